import { constants, PerformanceObserver } from "node:perf_hooks";
import { setImmediate } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { read } from "./containers.ts";

test("garbage is collected before a large archive's text is made, and not for a small one", async () => {
  let forced = 0;
  const observer = new PerformanceObserver((list) => {
    forced += list
      .getEntries()
      .filter(({ detail }) => detail.flags & constants.NODE_PERFORMANCE_GC_FLAGS_FORCED).length;
  });
  observer.observe({ type: "gc" });
  onTestFinished(() => observer.disconnect());
  async function collectionsFor(rows) {
    const csv = "1,2\n".repeat(rows);
    expect((await read("a.csv.gz", gzipSync(csv))).text.length).toBe(csv.length);
    await setImmediate();
    await setImmediate();
    return forced;
  }
  expect(await collectionsFor(1000)).toBe(0);
  expect(await collectionsFor(5_000_000)).toBe(1);
});
