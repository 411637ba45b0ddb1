/** A PDF, a scan and a page at the usual size and at ten times it, each read in a process of its own. */
import { execFileSync } from "node:child_process";
import { at, pdfWith, SCAN } from "../../documents/pdf-samples.ts";
import { inTurns } from "../measure.ts";

const READ = `const { readDocument } = await import("${new URL("../../../src/documents/read.ts", import.meta.url)}");
  const bytes = process.getBuiltinModule("fs").readFileSync(0);
  const before = process.cpuUsage();
  const { text, losses } = await readDocument(bytes, { name: "" }, new AbortController().signal);
  if (losses || !text.includes(process.argv[1])) throw new Error("The file was not read to its end.");
  const { user, system } = process.cpuUsage(before);
  console.log(JSON.stringify({ ms: (user + system) / 1000, megabytes: process.resourceUsage().maxRSS / 1024 }));`;

const times = (count, write) => Array.from({ length: count }, (_, index) => write(index));
const sentence = (index) => `Line ${index} tells how pears, once picked, ripen in the cold and keep until spring.`;

function pdf(pages) {
  const prose = times(30, (line) => at(72, 740 - 12 * line, sentence(line))).join("");
  const table = times(60, (cell) => at(72 + 100 * (cell % 4), 340 - 14 * (cell >> 2), cell)).join("");
  return { input: pdfWith(times(pages, () => prose + table)), end: `[Page ${pages}]` };
}

function scan(pages) {
  return { input: pdfWith(times(pages, () => SCAN)), end: `page-${pages}.jpg` };
}

function page(size) {
  const menu = times(3 * size, (index) => `<li><a href="https://example.com/${index}">Section ${index}</a></li>`);
  const article = times(size, (index) => `<p>${sentence(index).repeat(6)} <b>450</b><sup>1</sup></p>`);
  const input = `<!doctype html><ul>${menu.join("")}</ul><article>${article.join("")}</article>`;
  return { input, end: `Line ${size - 1} ` };
}

const CASES = [
  { what: "a PDF of 200 pages", usual: "20 pages", make: pdf, size: 20, headline: true },
  { what: "a scan of 10 pages", usual: "1 page", make: scan, size: 1 },
  { what: "a web page of 9,000 elements", usual: "900 elements", make: page, size: 100 },
];

function reading({ input, end }) {
  return () => JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", READ, end], { input }));
}

export async function compare() {
  const rows = [];
  for (const { what, usual, make, size, headline } of CASES) {
    const sides = { small: reading(make(size)), large: reading(make(10 * size)) };
    const { small, large } = await inTurns(sides, { rounds: 3, warmUps: 0 });
    const row = (name, key, unit) => ({
      what: `${name} to read ${what}`,
      value: large[key],
      unit,
      detail: !headline,
      beside: { name: usual, value: small[key] },
    });
    rows.push(row("CPU time", "ms", "ms"), row("Peak memory", "megabytes", "MB"));
  }
  return rows;
}
