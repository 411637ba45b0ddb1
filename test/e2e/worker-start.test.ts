import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createStartingHandler } from "../../functions/worker.ts";
import { channelShapes } from "../../src/channels/registry.ts";
import { QUEUE_NAME } from "../../src/local/emulator.ts";
import { inspectTurn } from "../../src/turn/inspect.ts";
import { recentTurns } from "../../src/turn/journal/marks.ts";
import { readQueueMessage } from "../../src/turn/queue-message.ts";
import { salvageConfig } from "../../src/turn/salvage.ts";
import { startByHand } from "../fakes/by-hand.ts";
import { makeFolder } from "../fakes/folders.ts";

const WORKER = { max_attempts: 2, retry_seconds: 20 };
const YAML = `worker: ${JSON.stringify(WORKER)}\n`;
const FAULTS = {
  "own code that throws as it loads": [
    { "tools/shop.ts": "new URL(process.env.SHOP_URL);" },
    {},
    /shop\.ts.*Invalid URL/,
  ],
  "an unknown key in agent.yaml": [{ "agent.yaml": `${YAML}max_stepz: 3` }, {}, /agent\.yaml:2: max_stepz/],
  "an agent.yaml that is not YAML": [{ "agent.yaml": `${YAML}name: "open` }, {}, /agent\.yaml:2/],
  "a missing variable": [{}, { LEDE_PUBLIC_URL: "" }, /LEDE_PUBLIC_URL is not set/],
  "another channel's bad settings": [{}, { LEDE_WEBHOOK_SECRET: `whsec_${"A".repeat(44)}` }, /callback_url/],
};

async function start(files = {}, env = {}) {
  const world = await startByHand({ settings: { worker: WORKER } });
  onTestFinished(world.stop);
  const broken = makeFolder({ "agent.yaml": YAML, ...files });
  onTestFinished(broken.remove);
  const logs = [];
  const host = {
    env: { ...world.env, LEDE_AGENT_DIR: broken.dir, ...env },
    sink: (line) => logs.push(JSON.parse(line)),
  };
  const mend = () => Object.assign(host, { env: world.env });
  const { deadLetters } = await world.stores.queue.redrive();
  return { ...world, logs, mend, deadLetters, handler: createStartingHandler(() => host) };
}

test.each(Object.keys(FAULTS))("%s is retried soon, tells the sender, and can be replayed", async (fault) => {
  const [files, env, cause] = FAULTS[fault];
  const { handler, stores, deadLetters, ...world } = await start(files, env);
  const said = world.write("telegram", "Hi");
  await world.webhooks.fetch(said.request);
  const Records = await stores.queue.receive({ most: 1, waitSeconds: 1, hideSeconds: 960 });

  expect((await handler({ Records })).batchItemFailures).toHaveLength(1);
  const { messages } = await (await fetch(`${world.env.AWS_ENDPOINT_URL}/_fauxqs/queues/${QUEUE_NAME}`)).json();
  expect(messages.inflight[0].visibilityDeadline - Date.now()).toBeLessThanOrEqual(30_000);
  expect(world.posts(said)).toEqual([]);

  expect(await handler({ Records })).toEqual({ batchItemFailures: [] });
  expect(world.posts(said)).toMatchObject([{ text: expect.stringContaining(`Reference: ${said.turn}`) }]);
  const error = { code: "start-up", message: expect.stringMatching(cause) };
  expect(await inspectTurn(stores.bucket, said.turn)).toMatchObject({ status: "failed", attempts: 2, error });
  expect(await recentTurns(stores.bucket)).toEqual([said.turn]);
  expect(world.logs.flatMap(({ Retries, Failures }) => (Retries && "retry") ?? (Failures && "failure") ?? [])).toEqual([
    "retry",
    "failure",
  ]);

  world.mend();
  await handler({ Records: await deadLetters.receive({ most: 1, waitSeconds: 1 }) });
  expect([world.posts(said)[1].text.trim(), world.model.requests.length]).toEqual(["Hello.", 1]);
});

test("a good start between two tries answers as if nothing had happened, and is kept", async () => {
  const world = await start({ "agent.yaml": "max_stepz: 3" });
  const [first, second] = [await world.enqueue("slack", "Hi"), await world.enqueue("slack", "Hi")];
  await world.handler({ Records: [first.record] });
  world.mend();
  await world.handler({ Records: [first.record] });
  writeFileSync(join(world.dir, "agent.yaml"), "max_stepz: 3");
  await world.handler({ Records: [second.record] });
  expect([first, second].flatMap(world.posts).map(({ text }) => text)).toEqual(["Hello.", "Hello."]);
  expect(await world.deadLetters.count()).toBe(0);
});

test("a worker that is not told its bucket tells the sender, and keeps the message", async () => {
  const world = await start({}, { LEDE_BUCKET: "" });
  const said = await world.enqueue("slack", "Hi");
  await world.handler({ Records: [said.record] });
  expect([world.posts(said).length, await world.deadLetters.count()]).toEqual([1, 1]);
});

test("a worker that cannot start says nothing to talk that was not for it", async () => {
  const world = await start({ "agent.yaml": "worker: { max_attempts: 1 }\nmax_stepz: 3" });
  for (const onlyIf of ["engaged", "joined"]) {
    const said = await world.enqueue("telegram", "Hi");
    const body = JSON.stringify({ v: 1, message: { ...readQueueMessage(said.record.body).message, onlyIf } });
    expect(await world.handler({ Records: [{ ...said.record, body }] })).toEqual({ batchItemFailures: [] });
    expect(world.posts(said)).toEqual([]);
  }
});

test("the secrets that a broken agent.yaml names stay out of the journal", async () => {
  const world = await start({ "agent.yaml": "secrets: [SHOP]\nmax_stepz: 3" }, { SHOP: "hunter2-hunter2" });
  const said = await world.enqueue("slack", "It is hunter2-hunter2");
  await world.handler({ Records: [said.record] });
  expect((await inspectTurn(world.stores.bucket, said.turn)).text).toBe("It is [secret]");
});

test("with no record to count it against, the invocation itself fails", async () => {
  await expect((await start({}, { LEDE_PUBLIC_URL: "" })).handler({ Records: [] })).rejects.toThrow("cannot start");
});

test("a broken agent.yaml keeps the sections that are whole, so that the webhook's caller can be told", () => {
  const yaml =
    "worker: { max_attempts: 0 }\nchannels:\n  slack: { bad: 1 }\n  webhook:\n    callback_url: https://a.example/\n    response:\n";
  const { dir, remove } = makeFolder({ "agent.yaml": yaml });
  onTestFinished(remove);
  expect(salvageConfig(join(dir, "agent.yaml"), channelShapes).config).toMatchObject({
    worker: { max_attempts: 5 },
    channels: { slack: { allow_from: ["*"] }, webhook: { callback_url: "https://a.example/" } },
  });
});
