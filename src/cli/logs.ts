import type { Command } from "commander";
import { findFunctions } from "../aws/functions.ts";
import type { Environment } from "../config/environment.ts";
import { findAccount } from "../deploy/account.ts";
import { followLines, type LogLine, type ReadLines, stageLines } from "../doctor/logs.ts";
import { dataDir } from "../local/data-dir.ts";
import { parseSince, parseTurnId, stageOption } from "./arguments.ts";
import { localLines } from "./local-log.ts";
import { projectEnvironment } from "./project.ts";
import { appName, noSuchStage } from "./stores.ts";
import { print, printError, printJsonLine } from "./terminal.ts";

const DEFAULT_SINCE = "1h";
const FOLLOW_EVERY_MS = 2_000;

type LogsFlags = { stage?: string; turn?: string; since?: number; follow?: boolean; json?: boolean };

export function logsCommand(program: Command): void {
  program
    .command("logs")
    .description("print the log of the local stack, or of all of a stage's functions, oldest first")
    .addOption(stageOption())
    .option("--turn <id>", "only this turn, whatever its age", parseTurnId)
    .option("--since <when>", `an age such as 2h, or a date (default: ${DEFAULT_SINCE})`, parseSince)
    .option("-f, --follow", "go on printing new lines, until Ctrl-C")
    .option("--json", "print one JSON object a line")
    .action(logs);
}

async function logs({
  stage,
  turn,
  follow,
  json,
  since = turn ? 0 : parseSince(DEFAULT_SINCE),
}: LogsFlags): Promise<void> {
  const env = projectEnvironment();
  const read = stage === undefined ? localLines(dataDir(env), turn) : await openStage(env, stage, turn);
  const show = ({ at, source, level, message, fields }: LogLine): void => {
    const time = new Date(at).toISOString();
    if (json) printJsonLine({ time, function: source, level, message, ...fields });
    else print([time, ...(stage ? [source.padEnd(8)] : []), level.padEnd(5), describe(message, fields)].join("  "));
  };
  const place = stage ? `stage ${stage}` : "the local stack";
  const hint = stage ? "" : " For a deployed stage, add --stage <name>.";

  if (follow) {
    printError(`Following the log of ${place}. Ctrl-C stops.${hint}`);
    const onTrouble = ({ message }: Error): void => printError(`${message} Trying again.`);
    for await (const line of followLines(read, { since, everyMs: FOLLOW_EVERY_MS, onTrouble })) show(line);
    return;
  }
  const lines = await read(since);
  for (const line of lines) show(line);
  if (lines.length > 0) return;
  const period = since > 0 ? ` since ${new Date(since).toISOString()}` : "";
  printError(`The log of ${place} has no lines${turn ? ` about ${turn}` : ""}${period}.${hint}`);
}

async function openStage(local: Environment, stage: string, turn: string | undefined): Promise<ReadLines> {
  const app = appName(local);
  const env = { ...local, ...(await findAccount(local)) };
  const functions = await findFunctions(env, app, stage);
  if (functions.length === 0) throw noSuchStage(app, stage);
  return stageLines(env, functions, turn);
}

/** Further lines are indented, so that no text in a message can pass for an entry of its own. */
function describe(message: string, { error, stack, ...fields }: LogLine["fields"]): string {
  const pairs = Object.entries(fields).map(([name, value]) => {
    const plain = typeof value === "string" && /^[\w.:/@-]+$/.test(value);
    return `${name}=${plain ? value : JSON.stringify(value)}`;
  });
  const detail = stack ?? error;
  const text = [[message, ...pairs].join("  "), ...(detail === undefined ? [] : [String(detail)])].join("\n");
  return text.replace(/\r\n?|[\n\u2028\u2029]/g, "\n    ");
}
