/** Office files of a usual size and of ten times that. Each is read in a new process, whose peak is its own. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import {
  binaryWorkbookOf,
  docxOf,
  epubOf,
  odfOf,
  para,
  pptxOf,
  shape,
  slide,
  xlsxOf,
} from "../../documents/office/samples.ts";
import { words } from "../inputs.ts";
import { inTurns } from "../measure.ts";

const ROUNDS = 3;
const LAST = "The door code is 4417.";

/** Plain text goes first, to load what a worker loads only once. The time includes starting the thread. */
const READER = `import { readFileSync } from "node:fs";
const { readDocument } = await import("${new URL("../../../src/documents/read.ts", import.meta.url)}");
const read = (bytes) => readDocument(bytes, { name: "a" }, new AbortController().signal);
await read(Buffer.from("a"));
const before = process.cpuUsage();
const { text, files = [] } = await read(readFileSync(0));
const { user, system } = process.cpuUsage(before);
const megabytes = /VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1] / 1024;
const isWhole = (files[0]?.text ?? text).includes("${LAST}");
console.log(JSON.stringify({ ms: (user + system) / 1000, megabytes, isWhole }));`;

const passages = (count, length = 50) => [
  ...Array.from({ length: count - 1 }, (_, n) => words(`passage ${n}`, length)),
  LAST,
];
const grid = (rows) =>
  passages(rows, 3).map((text, row) => [text, ...Array.from({ length: 9 }, (_, n) => row * 7.25 + n)]);
const each = (items, write) => items.map(write).join("");

const xlsxCell = (value) =>
  typeof value === "string" ? `<c t="inlineStr"><is><t>${value}</t></is></c>` : `<c><v>${value}</v></c>`;
const odsCell = (value) => {
  const type = typeof value === "string" ? "" : `office:value-type="float" office:value="${value}"`;
  return `<table:table-cell ${type}><text:p>${value}</text:p></table:table-cell>`;
};
const odsRow = (row) => `<table:table-row>${each(row, odsCell)}</table:table-row>`;

const CASES = [
  {
    format: "docx",
    unit: "paragraphs",
    usual: 500,
    make: (count) => docxOf(each(passages(count), (text) => para(text))),
    headline: true,
  },
  {
    format: "xlsx",
    unit: "rows of 10 cells",
    usual: 5000,
    make: (count) => xlsxOf([{ rows: each(grid(count), (row) => `<row>${each(row, xlsxCell)}</row>`) }]),
    headline: true,
  },
  {
    format: "pptx",
    unit: "slides",
    usual: 30,
    make: (count) => pptxOf(passages(count).map((text) => ({ xml: slide(shape(text)) }))),
  },
  {
    format: "odt",
    unit: "paragraphs",
    usual: 500,
    make: (count) =>
      odfOf(
        "text",
        each(passages(count), (text) => `<text:p>${text}</text:p>`),
      ),
  },
  {
    format: "ods",
    unit: "rows of 10 cells",
    usual: 5000,
    make: (count) => odfOf("spreadsheet", `<table:table>${each(grid(count), odsRow)}</table:table>`),
  },
  { format: "xls", unit: "rows of 10 cells", usual: 2500, make: (count) => binaryWorkbookOf("xls", grid(count)) },
  {
    format: "rtf",
    unit: "paragraphs",
    usual: 500,
    make: (count) => Buffer.from(`{\\rtf1 ${passages(count).join("\\par ")}}`),
  },
  {
    format: "epub",
    unit: "chapters",
    usual: 20,
    make: (count) => epubOf(passages(count, 3000).map((text) => `<p>${text}</p>`)),
  },
];

function costOf(input) {
  const { isWhole, ...cost } = JSON.parse(
    execFileSync(process.execPath, ["--input-type=module", "-e", READER], { input }),
  );
  assert(isWhole);
  return cost;
}

export async function compare() {
  if (process.platform !== "linux") return [{ what: "Reading office files", skipped: "needs Linux" }];
  const rows = [];
  for (const { format, unit, usual, make, headline } of CASES) {
    const files = { small: make(usual), large: make(10 * usual) };
    const sides = { small: () => costOf(files.small), large: () => costOf(files.large) };
    const { small, large } = await inTurns(sides, { rounds: ROUNDS, warmUps: 0 });
    const what = `Reading ${(10 * usual).toLocaleString("en")} ${unit} as ${format}`;
    const measured = (key) => ({ value: large[key], beside: { name: usual.toLocaleString("en"), value: small[key] } });
    rows.push(
      { what: `${what}: CPU time`, unit: "ms", ...measured("ms"), detail: !headline },
      { what: `${what}: peak memory`, unit: "MB", ...measured("megabytes"), detail: !headline },
    );
  }
  return rows;
}
