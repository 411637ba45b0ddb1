import { execFileSync } from "node:child_process";
import { globSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { builtFunctions } from "../fakes/built.ts";
import { pageSaying, pdfOf } from "../uploads/samples.ts";

test("the built worker reads a PDF from its chunks, far from node_modules", async () => {
  const { dir: outDir } = await builtFunctions();
  const [chunk] = globSync(join(outDir, "*/formats-????????.mjs"));
  const script = `const { moduleUrl } = await import("${pathToFileURL(chunk)}");
    const { inThread } = await import("${new URL("../../src/runtime/thread.ts", import.meta.url)}");
    const input = [0, (await import("node:fs")).readFileSync(0), { name: "a" }];
    console.log((await inThread({ moduleUrl, name: "convert", input }, new AbortController().signal)).text);`;
  const options = { input: pdfOf([pageSaying("Bundled.")]), encoding: "utf8", cwd: outDir, env: {} };
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toBe("[Page 1]\nBundled.\n");
});
