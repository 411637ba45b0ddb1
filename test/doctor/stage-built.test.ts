import { expect, test } from "vitest";
import { probeStage } from "../../src/doctor/stage.ts";
import { folderOf, NO_AWS } from "../deploy/account.ts";
import { shiftClock } from "../fakes/clock.ts";
import { lede } from "../fakes/processes.ts";
import { until } from "../fakes/system.ts";
import { startBuiltStage } from "./built-stage.ts";

const lines = (findings) => findings.map(({ level, subject, message }) => `${level} ${subject}: ${message}`);
const probe = async ({ env, outputs }) => lines(await probeStage({ env, app: "lede", stage: "dev", outputs }));
const run = ({ env }, ...args) =>
  lede([...args, "--stage", "dev"], { cwd: folderOf({ "agent/agent.yaml": "" }), env: { ...NO_AWS, ...env } });

async function expectNoTrace({ world, queue, bucket }) {
  await until(async () => (await queue.count()) === 0, "the queue to drain");
  expect([await bucket.list(""), await (await queue.redrive()).deadLetters.count()]).toEqual([[], 0]);
  expect([world.model.requests, world.platforms.calls]).toEqual([[], []]);
}

test("doctor --stage proves a sound stage, and logs follows a turn through its functions", async () => {
  const stage = await startBuiltStage();
  const doctor = await run(stage, "doctor", "--json").ended;
  expect(lines(JSON.parse(doctor.stdout)).filter((line) => /^\w+ stage/.test(line))).toEqual([
    "ok stage queue: It took the probe.",
    expect.stringMatching(/^ok stage worker: It loaded the agent/),
    expect.stringMatching(/^ok stage bucket/),
    expect.stringMatching(/^ok stage link/),
    "ok stage slack: Its webhook refuses an unsigned request.",
    "ok stage telegram: Its webhook refuses an unsigned request.",
  ]);
  expect(doctor.code).toBe(0);
  await expectNoTrace(stage);

  const following = run(stage, "logs", "--follow");
  await until(() => following.output.stdout.includes("probe answered"), "the earlier lines");
  const said = stage.world.write("telegram", "Hi", new URL(stage.outputs.telegramUrl).origin);
  await fetch(said.request);
  await until(() => following.output.stdout.includes("turn done"), "the new lines");
  expect(following.output.stdout.match(/probe answered|webhook refused|START|Failures|Retries/g).sort()).toEqual([
    "probe answered",
    "webhook refused",
    "webhook refused",
  ]);
  const { stdout } = await run(stage, "logs", "--turn", said.turn).ended;
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => line.split(/ {2,}/).slice(1, 4).join("|"))
      .sort(),
  ).toEqual(["telegram|info|message queued", "worker|info|turn done", "worker|info|turn started"]);
});

test("a tool that reads a variable which was not deployed is named, and a sender is told", async () => {
  const files = { "tools/shop.ts": "new URL(process.env.SHOP_URL);\nexport default [];" };
  const stage = await startBuiltStage({ files, settings: { worker: { max_attempts: 2 } } });
  expect((await probe(stage)).filter((line) => !line.startsWith("ok"))).toEqual([
    expect.stringMatching(/^error stage worker: The worker cannot start: .*shop.*Invalid URL.*"secrets".*deploy again/),
  ]);
  await expectNoTrace(stage);

  const said = stage.world.write("slack", "Hi", new URL(stage.outputs.slackUrl).origin);
  await fetch(said.request);
  await expect.poll(() => JSON.stringify(stage.world.posts(said))).toContain(`Reference: ${said.turn}`);
  await expect.poll(async () => (await stage.queue.redrive()).deadLetters.count()).toBe(1);
});

test("own code that ends the process as it loads is named, and a sender is told", async () => {
  const settings = { worker: { max_attempts: 1, lease_seconds: 2 } };
  const stage = await startBuiltStage({ files: { "tools/shop.ts": "process.exit(1);" }, settings });
  const probing = probe(stage);
  await until(
    async () => (await stage.bucket.list("")).length > 0 && (await stage.queue.count()) === 0,
    "the probe to be dropped",
  );
  shiftClock(90_000);
  expect(await probing).toContainEqual(
    expect.stringMatching(/^error stage worker: .*died.*Runtime.ExitError.*own code/),
  );
  await expectNoTrace(stage);

  const said = stage.world.write("telegram", "Hi", new URL(stage.outputs.telegramUrl).origin);
  await fetch(said.request);
  await expect.poll(() => JSON.stringify(stage.world.posts(said))).toContain(`Reference: ${said.turn}`);
});
