import { execFileSync } from "node:child_process";
import { globSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { buildFunctions } from "../../src/build/bundle.ts";
import { pageSaying, pdfOf } from "../uploads/samples.ts";

test("the built worker reads a PDF from its chunks, far from node_modules", async () => {
  const outDir = mkdtempSync(join(tmpdir(), "lede-pdf-"));
  onTestFinished(() => rmSync(outDir, { recursive: true }));
  await buildFunctions({ outDir });
  const [chunk] = globSync(join(outDir, "*/formats-????????.mjs"));
  const script = `const { moduleUrl } = await import("${pathToFileURL(chunk)}");
    const { inThread } = await import("${new URL("../../src/runtime/thread.ts", import.meta.url)}");
    const input = [0, (await import("node:fs")).readFileSync(0), { name: "a" }];
    console.log((await inThread({ moduleUrl, name: "convert", input }, new AbortController().signal)).text);`;
  const options = { input: pdfOf([pageSaying("Bundled.")]), encoding: "utf8", cwd: outDir, env: {} };
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toBe("[Page 1]\nBundled.\n");
});
