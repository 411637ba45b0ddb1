import { appendFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findFunctions } from "../../src/aws/functions.ts";
import { keepingLog, localLines } from "../../src/cli/local-log.ts";
import { followLines, readLine, stageLines } from "../../src/doctor/logs.ts";
import { LOCAL_AWS } from "../../src/local/emulator.ts";
import { Failure } from "../../src/runtime/failure.ts";
import { createLog } from "../../src/runtime/log.ts";
import { startControl } from "../aws/control.ts";
import { shiftClock } from "../fakes/clock.ts";
import { makeFolder } from "../fakes/folders.ts";

const messages = (lines) => lines.map(({ message }) => message);

async function start() {
  const control = await startControl();
  const [worker, slack] = [control.addFunction("worker"), control.addFunction("slack")];
  const env = { ...LOCAL_AWS, ...control.env };
  const open = async (turn, app = "lede", stage = "dev") => stageLines(env, await findFunctions(env, app, stage), turn);
  return { control, worker, slack, open };
}

test("every page of every function is read, in order of time, and no other stage's", async () => {
  const { control, worker, slack, open } = await start();
  control.addFunction("reports");
  control.addFunction("worker", { stage: "old-dev" })("another stage", 5);
  control.addFunction("worker", { app: "lede-old" })("another app", 5);
  const written = Array.from({ length: 20 }, (_, n) => `line ${n}`);
  for (const [n, line] of written.entries()) (n % 3 ? worker : slack)(line, 100 + n);
  expect(messages(await (await open())(0))).toEqual(written);
  expect(messages(await (await open())(118))).toEqual(["line 18", "line 19"]);
  expect(await (await open("line 9"))(0)).toMatchObject([{ source: "slack", at: 109 }]);
  expect(messages(await (await open(undefined, "lede-old"))(0))).toEqual(["another app"]);
});

test("a missing permission is named", async () => {
  const { control, open } = await start();
  const read = await open();
  control.refuse = () => [400, "AccessDeniedException"];
  await expect(read(0)).rejects.toMatchObject({
    kind: "permanent",
    message: expect.stringContaining("logs:FilterLogEvents"),
  });
  await expect(open()).rejects.toThrow("lambda:ListFunctions");
});

test("following loses no late line, repeats none, and outlasts an outage", async () => {
  const { worker, slack, open } = await start();
  const read = await open();
  const now = Date.now();
  const outage = () => {
    shiftClock(3_600_000);
    throw new Failure("down", { kind: "passing", code: "logs" });
  };
  const script = [
    () => [worker("a", now), worker("a", now)],
    () => worker("same time", now),
    () => shiftClock(240_000),
    () => slack("late", now - 1),
    () => [worker("before the outage"), outage()],
    outage,
    () => {},
    () => worker("end"),
  ];
  const [seen, troubles] = [[], []];
  const scripted = async (since) => [script.shift()(), await read(since)][1];
  for await (const line of followLines(scripted, { since: 0, everyMs: 0, onTrouble: (each) => troubles.push(each) })) {
    if (seen.push(line.message) && line.message === "end") break;
  }
  expect([seen, troubles.length]).toEqual([["a", "a", "same time", "late", "before the outage", "end"], 1]);
});

test.each([
  ["START RequestId: 8f5 Version: $LATEST", undefined],
  ["REPORT RequestId: 8f5\tDuration: 12.34 ms\tBilled Duration: 13 ms\tMemory Size: 1024 MB\t", undefined],
  ["REPORT RequestId: 8f5\tDuration: 10000.00 ms\tStatus: timeout", "error"],
  ["INIT_REPORT Init Duration: 99.00 ms\tPhase: init\tStatus: error\tError Type: Runtime.Unknown", "error"],
  ["RequestId: 8f5 Error: Runtime exited with error: signal: killed", "error"],
  ['2026-01-31T09:00:00.000Z\t8f5\tERROR\tInvoke Error \t{"errorType":"Error"}', "error"],
  ["2026-01-31T09:00:00.000Z\tundefined\tWARN\tfrom console.warn", "warn"],
  ["[1, 2]", "info"],
])("Lambda's line %j has the level %s", (text, level) => {
  expect(readLine("worker", { id: "1", at: 0, text })?.level).toBe(level);
});

test("the local log keeps two files, whose lines keep their ids, and waits for a line to end", async () => {
  const { dir, remove } = makeFolder();
  onTestFinished(remove);
  const [log, read] = [createLog(String, keepingLog(dir)), localLines(dir)];
  expect(await read(0)).toEqual([]);
  const write = (...names) => {
    for (const name of names) log.info(name, { padding: "x".repeat(1_000_000) });
  };
  write("1", "2", "3", "4");
  const before = await read(0);
  write("5");
  appendFileSync(join(dir, "log.jsonl"), `{"time":"${new Date().toISOString()}","level":"in`);
  const after = await read(0);
  expect([messages(before), messages(after)]).toEqual([[..."1234"], [..."345"]]);
  expect(after[0].id).toBe(before[2].id);
  expect(readdirSync(dir).map((name) => statSync(join(dir, name)).mode & 0o777)).toEqual([0o600, 0o600]);
});
