/** `npm run bench`. Each file of comparisons/ exports `compare()`, which gives rows as table.ts describes them. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { readdirSync, statSync } from "node:fs";
import { loadavg } from "node:os";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { installPeers } from "./peers.ts";
import { describeMachine, resultsTables } from "./table.ts";

const NAMES = readdirSync(join(import.meta.dirname, "comparisons")).map((file) => basename(file, ".ts"));
const USAGE = `npm run bench -- [name…] [--reports <reports.jsonl>] [--markdown]
npm run bench -- summaries <reports.jsonl> [--markdown]

  name        ${NAMES.join(", ")}; by default, all
  --reports   real reports, one {"prompt", "article"} a line; by default, LEDE_TEST_REPORTS
  --markdown  leave the tables unpadded, as in docs/performance.md`;

async function runComparison(name) {
  console.error(`Measuring ${name}…`);
  const child = fork(join(import.meta.dirname, "child.ts"), [name], {
    execArgv: ["--expose-gc"],
    stdio: ["ignore", 2, 2, "ipc"],
  });
  const stop = () => {
    child.kill();
    process.exit(1);
  };
  process.once("SIGTERM", stop);
  let rows;
  child.on("message", (sent) => {
    rows = sent;
  });
  await once(child, "close");
  process.off("SIGTERM", stop);
  if (!rows) process.exitCode = 1;
  return rows ?? [{ what: name, skipped: "it failed, with the error above" }];
}

/** npm runs a script in the package's folder, and a path is meant from where the command was typed. */
function reportsFile(given) {
  const path = resolve(process.env.INIT_CWD ?? ".", given);
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new Error(`There is no file of reports at ${path}.`);
  return path;
}

async function summaries([path, ...rest], aligned) {
  if (!path || rest.length > 0) throw new Error(`"summaries" takes one file of reports.\n\n${USAGE}`);
  const { scoreSummaries } = await import("./summaries.ts");
  console.log(await scoreSummaries(reportsFile(path), aligned));
}

async function main() {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { reports: { type: "string" }, markdown: { type: "boolean" }, help: { type: "boolean", short: "h" } },
  });
  if (values.help) return console.log(USAGE);
  if (positionals[0] === "summaries") return summaries(positionals.slice(1), !values.markdown);
  const unknown = positionals.find((name) => !NAMES.includes(name));
  if (unknown) throw new Error(`There is no comparison named "${unknown}".\n\n${USAGE}`);
  // test/fakes/real-reports.ts reads the variable in each child.
  const reports = values.reports ?? process.env.LEDE_TEST_REPORTS;
  if (reports) process.env.LEDE_TEST_REPORTS = reportsFile(reports);
  const machine = describeMachine(loadavg()[0]);
  installPeers();
  const rows = [];
  for (const name of positionals.length > 0 ? positionals : NAMES) rows.push(...(await runComparison(name)));
  console.log(`${machine}\n\n${resultsTables(rows, !values.markdown)}`);
}

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
