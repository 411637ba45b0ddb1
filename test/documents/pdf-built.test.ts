import { execFileSync } from "node:child_process";
import { globSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { builtFunctions } from "../fakes/built.ts";
import { at, JAPANESE, pdfWith, SCAN } from "./pdf-samples.ts";

test("the built worker reads a PDF, with character maps and scans, from its chunks, far from node_modules", async () => {
  const { dir: outDir } = await builtFunctions();
  const [chunk] = globSync(join(outDir, "*/formats-????????.mjs"));
  const script = `const { moduleUrl } = await import("${pathToFileURL(chunk)}");
    const { inThread } = await import("${new URL("../../src/runtime/thread.ts", import.meta.url)}");
    const input = [0, (await import("node:fs")).readFileSync(0), { name: "a" }];
    console.log((await inThread({ moduleUrl, name: "convert", input }, new AbortController().signal)).text);`;
  const options = { input: pdfWith([at(72, 700, "Bundled."), JAPANESE, SCAN]), encoding: "utf8", cwd: outDir, env: {} };
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toBe(
    "[Page 1]\nBundled.\n\n[Page 2]\n日本語\n\n[Page 3]\n[No text. Drawn as page-3.jpg.]\n",
  );
});
