import { execFileSync } from "node:child_process";
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { FORMATS } from "../../../src/documents/formats.ts";
import { builtFunctions } from "../../fakes/built.ts";
import { binaryWorkbookOf, epubOf, odfOf, pptxOf, shape, slide } from "./samples.ts";

const saved = (name) => readFileSync(new URL(`saved/${name}`, import.meta.url));

test.each([
  ...["docx", "doc", "odt", "rtf"].map((format) => [format, saved(`terms.${format}`), "Area 450²"]),
  ...["xlsx", "xls", "ods"].map((format) => [format, saved(`sales.${format}`), "2026-03-15,7.5%"]),
  ["xlsb", binaryWorkbookOf("xlsb", [["Bundled", 1]]), "Bundled,1"],
  ["pptx", pptxOf([{ xml: slide(shape("Bundled")) }]), "Bundled"],
  ["odp", odfOf("presentation", "<draw:page><text:p>Bundled</text:p></draw:page>"), "Bundled"],
  ["epub", epubOf(["<p>Bundled</p>"]), "Bundled"],
])("the built worker reads %s from its chunks, far from node_modules", async (_format, bytes, expected) => {
  const { dir } = await builtFunctions();
  const [chunk] = globSync(join(dir, "*/formats-????????.mjs"));
  const head = Buffer.from(bytes.subarray(0, 4096)).toString("latin1");
  const row = FORMATS.findIndex(({ matches }) => matches(head, { name: "a" }, bytes));
  const script = `const { moduleUrl } = await import("${pathToFileURL(chunk)}");
    const { openThread } = await import("${new URL("../../../src/runtime/thread.ts", import.meta.url)}");
    const input = [${row}, (await import("node:fs")).readFileSync(0), { name: "a" }];
    const thread = openThread();
    console.log((await thread.run({ moduleUrl, name: "convert", input }, new AbortController().signal)).text);
    await thread.close();`;
  const options = { input: bytes, encoding: "utf8", cwd: dir, env: {} };
  expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], options)).toContain(expected);
});
