/** saved/ holds one text and one workbook that were written for these tests, as LibreOffice 7.4 saves them in each format. */
import { readFileSync } from "node:fs";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { readOffice } from "./samples.ts";

const saved = (name) => readFileSync(new URL(`saved/${name}`, import.meta.url));

test.each([
  ["docx", " by Legal"],
  ["odt", " by Legal"],
  ["doc", ""],
  ["rtf", ""],
])("a text saved as %s arrives whole, whatever it is called", async (format, by) => {
  const blocks = [
    "# Terms",
    "Area 450², CO₂, price ~~20~~15.",
    `Pay in [deleted${by}: 90][inserted${by}: 75] days.`,
    "The fee is 450[^1] a month[comment by Sales: Too low?].",
    "4. Notice",
    "  (a) by post",
    "  (b) by hand",
    "5. Renewal",
    "| Region | Sales |  |\n| --- | --- | --- |\n| North |  | 7 |\n| North | 8 | 9 |",
    "See [the rates](https://example.com/rates). Größe, цена, 価格.",
    "End",
    "Boxed warning",
    "[^1]: Before tax.",
    "[page header: Draft only]",
  ];
  expect(await readOffice(saved(`terms.${format}`), "wrong.xlsx")).toEqual({ text: blocks.join("\n\n") });
});

test.each(["xlsx", "xls", "ods"])("a workbook saved as %s, with dates from 1904, arrives whole", async (format) => {
  const { text, files, losses } = await readOffice(saved(`sales.${format}`), `sales.${format}`);
  const csv = '"Größe, ""net""",,Cost\n2026-03-15,7.5%,1234.5\n02134,123456789012345,75\n123456789.123,#DIV/0!,0.3\n';
  expect(files).toEqual([
    { name: "sales-Q1.csv", text: csv },
    { name: "sales-Rates.csv", text: "3\n" },
  ]);
  const facts = [
    csv,
    "- Rates (hidden): A1:A1, in sales-Rates.csv",
    "Hidden rows, which are included: 3.",
    "Hidden columns, which are included: C.",
    "first cell: A1:B1.",
    "C2 as $1,234.50.",
    "C1 [comment by Sales: Check this]",
  ];
  for (const fact of facts) expect(text).toContain(fact);
  expect(losses).toBeUndefined();
});

test.each(["terms.docx", "terms.doc", "terms.odt", "sales.xlsx", "sales.xls"])(
  "half of %s is called damaged",
  (name) => {
    const bytes = saved(name);
    return expect(readOffice(bytes.subarray(0, bytes.length / 2), name)).rejects.toThrow("damaged or incomplete");
  },
);

test.each(["terms.doc", "terms.rtf", "terms.docx"])("%s with changed bytes is read or given a cause", async (name) => {
  const original = saved(name);
  const changes = fc.array(fc.tuple(fc.nat(original.length - 1), fc.nat(255)), {
    minLength: 5,
    maxLength: 30,
    size: "max",
  });
  const property = fc.asyncProperty(changes, async (pairs) => {
    const bytes = Buffer.from(original);
    for (const [at, byte] of pairs) bytes[at] = byte;
    const outcome = await readOffice(bytes, name).then(
      () => "read",
      (error) => error.stack,
    );
    expect(outcome).toMatch(/^(read$|Unreadable)/);
  });
  await fc.assert(property, { seed: 13, numRuns: 40 });
});
