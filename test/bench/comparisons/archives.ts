import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mailOf, zipOf } from "../../documents/containers.ts";
import { pageSaying, pdfOf } from "../../uploads/samples.ts";
import { inTurns } from "../measure.ts";

const ROUNDS = 3;
const READER = new URL("../../../src/documents/read.ts", import.meta.url);

/** A fresh process for each reading, so that its peak is its own. The CPU time takes in the reader's thread. */
const SCRIPT = `import { readFileSync } from "node:fs";
const { readDocument } = await import("${READER}");
const bytes = readFileSync(0);
const before = process.cpuUsage();
const { text, losses } = await readDocument(bytes, { name: process.argv[1] }, new AbortController().signal);
const { user, system } = process.cpuUsage(before);
const peak = Number(/VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status", "utf8"))[1]) / 1024;
console.log(JSON.stringify({ ms: (user + system) / 1000, peak, losses, found: text.match(/Invoice \\d+\\./g).length }));`;

/** As many one-page PDFs as tables, and each table is about 100 KB. */
function filesOf(pairs) {
  const table = (n) =>
    Array.from({ length: 4000 }, (_, row) => `${row},vendor ${(row * n) % 97},${(row * 7919) % 100_003},paid\n`).join(
      "",
    );
  return Object.fromEntries(
    Array.from({ length: pairs }, (_, n) => [
      [`invoice-${n}.pdf`, pdfOf([pageSaying(`Invoice ${n}.`)])],
      [`costs-${n}.csv`, table(n)],
    ]).flat(),
  );
}

const KINDS = [
  { what: "a zip", name: "a.zip", pairs: 10, pack: zipOf },
  { what: "a mail", name: "a.eml", pairs: 2, pack: (files) => mailOf("Costs", "See the files.", files) },
];

function reading({ name, pack }, pairs) {
  const input = pack(filesOf(pairs));
  return () => {
    const output = execFileSync(process.execPath, ["--input-type=module", "-e", SCRIPT, name], { input });
    const { losses, found, ...figures } = JSON.parse(output);
    assert.deepEqual({ losses, found }, { losses: [], found: pairs });
    return figures;
  };
}

export async function compare() {
  const rows = [];
  for (const kind of KINDS) {
    const sides = { usual: reading(kind, kind.pairs), large: reading(kind, 10 * kind.pairs) };
    const { usual, large } = await inTurns(sides, { rounds: ROUNDS, warmUps: 0 });
    const [what, name] = [`${kind.what} of ${20 * kind.pairs} files`, `${2 * kind.pairs} files`];
    rows.push(
      {
        what: `CPU time to read ${what}`,
        value: large.ms,
        unit: "ms",
        beside: { name, value: usual.ms },
        detail: true,
      },
      {
        what: `Peak memory with ${what}`,
        value: large.peak,
        unit: "MB",
        beside: { name, value: usual.peak },
        detail: true,
      },
    );
  }
  return rows;
}
