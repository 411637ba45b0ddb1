import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openQueue } from "../../src/aws/queue.ts";
import { startEmulator } from "../../src/local/emulator.ts";
import { startStack } from "../../src/local/stack.ts";
import { startControl } from "../aws/control.ts";
import { folderOf, NO_AWS } from "../deploy/account.ts";
import { createStores } from "../doctor/built-stage.ts";
import { lede } from "../fakes/processes.ts";
import { startWorld, until } from "../fakes/system.ts";

const PROFILE = "[profile work]\nregion=us-east-1\naws_access_key_id=dummy\naws_secret_access_key=dummy\n";

test("with only a profile in .env, --stage finds a dead letter and replays it", { timeout: 150_000 }, async () => {
  const emulator = await startEmulator();
  onTestFinished(emulator.stop);
  await createStores(emulator, "old-dev");
  const stage = await createStores(emulator, "dev");
  let broken = true;
  const world = await startWorld({ answer: () => (broken ? { status: 401 } : "Hello at last.") });
  onTestFinished(world.stop);
  const stack = await startStack({ env: { ...world.env, ...stage }, port: 0, sink() {} });
  onTestFinished(stack.stop);

  const said = world.write("telegram", "hi", stack.url);
  await fetch(said.request);
  const { deadLetters } = await openQueue(stage).redrive();
  await until(() => deadLetters.count(), "a dead letter");

  const cwd = folderOf({ "agent/agent.yaml": "", config: PROFILE, ".env": "AWS_PROFILE=work" });
  const env = {
    ...NO_AWS,
    ...(await startControl()).env,
    AWS_CONFIG_FILE: join(cwd, "config"),
    AWS_ENDPOINT_URL: stage.AWS_ENDPOINT_URL,
  };
  async function run(...args) {
    const { code, stdout, stderr } = await lede([...args, "--json", "--stage", "dev"], { cwd, env }).ended;
    expect(code, stdout + stderr).toBe(0);
    return JSON.parse(stdout);
  }

  const [turns, findings, audit, missing] = await Promise.all([
    run("turns", "list"),
    run("doctor"),
    run("audit"),
    lede(["turns", "list", "--stage", "qa"], { cwd, env }).ended,
  ]);
  expect([turns, audit]).toMatchObject([[{ id: said.turn, status: "failed" }], []]);
  expect(findings.find(({ subject }) => subject === "dead letters").message).toMatch(/^1 message.*--stage dev/);
  expect(missing).toMatchObject({ code: 1, stderr: expect.stringContaining('No stage "qa"') });

  broken = false;
  expect(await run("replay", "--dead-letters")).toMatchObject([{ turn: said.turn, action: "resume" }]);
  await until(() => JSON.stringify(world.posts(said)).includes("Hello at last."), "the answer");
  expect(await deadLetters.count()).toBe(0);
});
