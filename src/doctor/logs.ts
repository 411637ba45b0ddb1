import pMap from "p-map";
import * as z from "zod";
import type { DeployedFunction } from "../aws/functions.ts";
import { type LogEvent, openLogGroups } from "../aws/logs.ts";
import type { Environment } from "../config/environment.ts";
import { Failure } from "../runtime/failure.ts";
import { parseJson } from "../runtime/json.ts";
import { sleep } from "../runtime/retry.ts";

export type LogLine = {
  /** The same each time that the line is read. */
  id: string;
  at: number;
  /** The function that wrote it. */
  source: string;
  level: string;
  message: string;
  fields: Record<string, unknown>;
};

/** The lines from `since` on (epoch milliseconds), oldest first. */
export type ReadLines = (since: number) => Promise<LogLine[]>;

const GROUPS_AT_ONCE = 3;

export function stageLines(env: Environment, functions: readonly DeployedFunction[], turn?: string): ReadLines {
  const read = openLogGroups(env);
  return async (since) => {
    const linesOf = async ({ name, logGroup }: DeployedFunction): Promise<LogLine[]> =>
      (await read(logGroup, { since, term: turn })).flatMap((event) => readLine(name, event) ?? []);
    return (await pMap(functions, linesOf, { concurrency: GROUPS_AT_ONCE })).flat().sort((a, b) => a.at - b.at);
  };
}

const ownSchema = z.looseObject({ time: z.string(), level: z.string(), message: z.string() });
/** What Lambda's runtime puts before `console` output and uncaught errors: a time, a request's id and a level. */
const CONSOLE_PREFIX = /^\d{4}-\S+Z\t\S+\t([A-Z]+)\t/;
const BOOKKEEPING = /^(START|END|REPORT|INIT_START|INIT_REPORT) /;
const PLATFORM_ERROR = /\bStatus: (error|timeout)|Task timed out|Runtime exited|Runtime\.\w+/;

/** `undefined` for what Lambda writes around every invocation, unless it tells of a crash or a timeout. */
export function readLine(source: string, { id, at, text }: LogEvent): LogLine | undefined {
  const line = { id: `${source}/${id}`, at, source };
  const own = ownSchema.safeParse(parseJson(text)).data;
  if (own) {
    const { time: _time, level, message, _aws: _directive, Stage: _stage, ...fields } = own;
    return { ...line, level, message, fields };
  }
  const failed = PLATFORM_ERROR.test(text);
  if (!text.trim() || (BOOKKEEPING.test(text) && !failed)) return undefined;
  const level = CONSOLE_PREFIX.exec(text)?.[1]?.toLowerCase() ?? (failed ? "error" : "info");
  return { ...line, level, message: text.replace(CONSOLE_PREFIX, "").trim(), fields: {} };
}

/** CloudWatch takes in each function's lines separately, so one can appear well after later ones. */
const LATEST_ARRIVAL_MS = 5 * 60_000;

type Following = { since: number; everyMs: number; onTrouble(failure: Failure): void };

/** Each line once, as it arrives. Every look reaches back over the last few minutes, and skips what it has given. */
export async function* followLines(read: ReadLines, { since, everyMs, onTrouble }: Following): AsyncGenerator<LogLine> {
  const given = new Map<string, number>();
  let troubled = false;
  for (let from = since; ; await sleep(everyMs)) {
    const lookedAt = Date.now();
    let lines: LogLine[];
    try {
      lines = await read(from);
    } catch (error) {
      if (!(error instanceof Failure) || error.kind === "permanent") throw error;
      if (!troubled) onTrouble(error);
      troubled = true;
      continue;
    }
    troubled = false;
    for (const line of lines) {
      if (given.has(line.id)) continue;
      given.set(line.id, line.at);
      yield line;
    }
    from = Math.max(from, lookedAt - LATEST_ARRIVAL_MS);
    for (const [id, at] of given) if (at < from) given.delete(id);
  }
}
