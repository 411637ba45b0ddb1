// The local stack's log, kept in its data folder for `lede logs`.
import { appendFileSync, renameSync, statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type LogLine, type ReadLines, readLine } from "../doctor/logs.ts";
import type { LogSink } from "../runtime/log.ts";

const [CURRENT, PREVIOUS] = ["log.jsonl", "log.1.jsonl"];
/** At this size the file replaces the one before it. */
const MOST_FILE_BYTES = 2_000_000;

/** Only the process that holds the folder's lock may write. A full disk costs the copy of a line, never a turn. */
export function keepingLog(dir: string, next?: LogSink): LogSink {
  const path = join(dir, CURRENT);
  return (line) => {
    next?.(line);
    try {
      const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
      if (size >= MOST_FILE_BYTES) renameSync(path, join(dir, PREVIOUS));
      appendFileSync(path, `${line}\n`, { mode: 0o600 });
    } catch {}
  };
}

export function localLines(dir: string, turn = ""): ReadLines {
  async function linesOf(name: string, since: number): Promise<LogLine[]> {
    const text = await readFile(join(dir, name), "utf8").catch((error: NodeJS.ErrnoException) =>
      error.code === "ENOENT" ? "" : Promise.reject(error),
    );
    // What follows the last line break is still being written.
    return text
      .split("\n")
      .slice(0, -1)
      .flatMap((line, index) => {
        const at = Date.parse(/^\{"time":"([^"]+)"/.exec(line)?.[1] ?? "");
        return (
          (at >= since && line.includes(turn) && readLine("local", { id: `${at}/${index}`, at, text: line })) || []
        );
      });
  }
  return async (since) => {
    // In this order, a file that is renamed between the two reads is read twice, and never missed.
    const [current, previous] = [await linesOf(CURRENT, since), await linesOf(PREVIOUS, since)];
    return [...new Map([...previous, ...current].map((line) => [line.id, line])).values()];
  };
}
