import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { parseJson } from "../runtime/json.ts";

const LOGS = { sst: ".sst/log/sst.log", pulumi: ".sst/log/pulumi.err.log" };
const MOST_LINES = 10;
/** Go's structured log, which quotes a value only if it must. */
const LOGGED_ERROR = /^time=\S+ level=ERROR .*?\berr=("(?:[^"\\]|\\.)*"|\S+)/gm;

const FIXES: readonly [cause: RegExp, fix: string][] = [
  [
    /AccessDenied|not authorized to perform/,
    "AWS refused a call. Add the action that it names to your policy; docs/guides/deployer-policy.json lists those that Lede needs.",
  ],
  [/MemorySize.*less than or equal to/, "A new account gets at most 3,008 MB. Lower deploy.worker_memory_mb."],
  [
    /dial tcp|no such host|TLS handshake timeout/,
    "Check this machine's network. SST must reach AWS, and on its first run GitHub and the npm registry too.",
  ],
];

/** So that an earlier command's error is never taken for the next one's. */
export function clearLogs(dir: string): void {
  for (const path of Object.values(LOGS)) rmSync(join(dir, path), { force: true });
}

/** For an error that it did not foresee, SST prints only "Unexpected error occurred", and logs the cause. */
export function loggedCauses(dir: string): string[] {
  const read = (path: string): string => (existsSync(join(dir, path)) ? readFileSync(join(dir, path), "utf8") : "");
  const errors = [...read(LOGS.sst).matchAll(LOGGED_ERROR)].map(([, value = ""]) => {
    const unquoted = parseJson(value);
    return typeof unquoted === "string" ? unquoted : value;
  });
  const lines = stripVTControlCharacters([read(LOGS.pulumi), ...errors].join("\n")).split("\n");
  return [...new Set(lines.map((line) => line.trim()))].filter((line) => line && line !== "<nil>").slice(-MOST_LINES);
}

export function fixesFor(output: string): string[] {
  return FIXES.flatMap(([cause, fix]) => (cause.test(output) ? fix : []));
}
