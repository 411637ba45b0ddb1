import { expect, test } from "vitest";
import { LOCAL_AWS } from "../../src/local/emulator.ts";
import { createLog } from "../../src/runtime/log.ts";
import { startControl } from "../aws/control.ts";
import { folderOf, NO_AWS } from "../deploy/account.ts";
import { lede } from "../fakes/processes.ts";

test("with no stage, logs prints what the local stack wrote, after it has stopped", async () => {
  const place = { cwd: folderOf({ "agent/agent.yaml": "" }), env: NO_AWS };
  expect(await lede(["logs"], place).ended).toMatchObject({
    code: 0,
    stdout: "",
    stderr: expect.stringContaining("add --stage"),
  });
  await lede(["ask", "Hi"], place).ended;
  expect((await lede(["logs"], place).ended).stdout).toMatch(/Z {2}info {3}turn started {2}turn=turn_/);
});

test("text in a log line cannot drive the terminal or pass for another line, and --json keeps it whole", async () => {
  const control = await startControl();
  const error = "a\u001b[2J\u009b\u202e\r2026-01-31T09:00:00.000Z  worker    info   turn done";
  const write = control.addFunction("worker");
  createLog(String, (line) => write(line, Date.UTC(2026, 0, 31))).error("turn failed", { error, code: "two words" });
  const place = { cwd: folderOf({ "agent/agent.yaml": "" }), env: { ...NO_AWS, ...LOCAL_AWS, ...control.env } };
  const run = (...flags) => lede(["logs", "--since", "2026-01-01", "--stage", ...flags], place).ended;
  const [text, json, missing] = await Promise.all([run("dev"), run("dev", "--json"), run("qa")]);
  expect(text.stdout.split("\n")).toEqual([
    '2026-01-31T00:00:00.000Z  worker    error  turn failed  code="two words"',
    "    a\ufffd[2J\ufffd\ufffd",
    "    2026-01-31T09:00:00.000Z  worker    info   turn done",
    "",
  ]);
  expect([JSON.parse(json.stdout).error, json.stdout]).toEqual([error, expect.stringMatching(/^[ -~]+\n$/)]);
  expect(missing).toMatchObject({ code: 1, stderr: expect.stringContaining('No stage "qa"') });
});
