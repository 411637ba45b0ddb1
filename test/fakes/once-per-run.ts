import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { until } from "./system.ts";

const LONGEST_WORK_MS = 600_000;

/**
 * The first process of a test run to ask does `work`, in a folder that lasts as long as the run. Every caller gets its
 * result, as JSON, or its error.
 */
export async function oncePerRun(name, work) {
  const dir = join(inject("runDir"), name);
  const file = `${dir}.json`;
  // It gives a path only to the caller that made the folder.
  if (mkdirSync(dir, { recursive: true })) {
    const outcome = await work(dir).then(
      (value) => ({ value }),
      (error) => ({ error: error.stack }),
    );
    writeFileSync(`${file}.draft`, JSON.stringify(outcome));
    renameSync(`${file}.draft`, file);
  }
  await until(() => existsSync(file), name, LONGEST_WORK_MS);
  const { value, error } = JSON.parse(readFileSync(file, "utf8"));
  if (error) throw new Error(error);
  return value;
}
