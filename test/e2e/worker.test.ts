import { StartMessageMoveTaskCommand } from "@aws-sdk/client-sqs";
import { describe, expect, onTestFinished, test } from "vitest";
import { createHandler } from "../../functions/worker.ts";
import { sqsClient } from "../../src/aws/sender.ts";
import { DEAD_LETTER_QUEUE_NAME, QUEUE_NAME } from "../../src/local/emulator.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { claimTurn } from "../../src/turn/journal/journal.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { copyOf, silent, startByHand } from "../fakes/by-hand.ts";
import { shiftClock, skipSleeps } from "../fakes/clock.ts";
import { startProxy } from "../fakes/proxy.ts";
import { countRoundTrips } from "../fakes/round-trips.ts";
import { longReport, PLATFORMS, until } from "../fakes/system.ts";

async function started(options) {
  const world = await startByHand(options);
  onTestFinished(world.stop);
  const newWorker = async (env = world.env) => {
    const handler = await createHandler({ env, sink: silent });
    return async (Records, context) =>
      (await handler({ Records }, context)).batchItemFailures.map((item) => item.itemIdentifier);
  };
  const through = async (hooks) => {
    const proxy = await startProxy(world.env, hooks);
    onTestFinished(proxy.stop);
    return newWorker(proxy.env);
  };
  const texts = (said) => world.posts(said).map(({ text }) => text.trim());
  return { ...world, newWorker, through, texts, run: await newWorker() };
}

const lastWord = ({ items }) => items.at(-1).text.split(/\s/).at(-1);
const deadLetters = (world) => world.emulator.server.inspectQueue(DEAD_LETTER_QUEUE_NAME).messages.ready;

describe.each(PLATFORMS)("on %s", (platform) => {
  test("copies of a message, at once on several workers and again later, make one turn", async () => {
    const world = await started();
    const said = await world.enqueue(platform, "Hi");
    const workers = await Promise.all([1, 2, 3, 4].map(() => world.newWorker()));
    await Promise.all(workers.map((run) => run([copyOf(said.record)])));
    expect(await world.run([said.record, copyOf(said.record)])).toEqual([]);
    expect([world.texts(said), world.model.requests.length]).toEqual([["Hello."], 1]);
    expect((await readConversation(world.stores.bucket, said.conversation)).exchanges).toHaveLength(1);
  });

  test.each([
    ["a short answer", "Hello.", 5],
    ["a report", longReport(), 7],
  ])("%s is sent within its count of sequential round trips", async (_, answer, most) => {
    const world = await started({ answer: () => answer });
    const said = await world.enqueue(platform, "Hi");
    const trips = countRoundTrips();
    await (await world.through({ decide: trips.decide }))([said.record]);
    expect(trips.toReply).toBeGreaterThan(0);
    expect(trips.toReply).toBeLessThanOrEqual(most);
  });
});

test("in a batch, a failure holds back its own group and no other", async () => {
  let release;
  const othersDone = new Promise((resolve) => {
    release = resolve;
  });
  const answer = (request) =>
    lastWord(request) === "A1" ? othersDone.then(() => ({ status: 429, headers: { "retry-after": "30" } })) : "Done.";
  const world = await started({ answer });
  const said = [];
  for (const text of ["A1", "A2", "B1", "B2"]) said.push(await world.enqueue("slack", { chat: text[0], text }));

  const running = world.run(said.map(({ record }) => record));
  await until(() => world.posts(said[2]).length === 2);
  release();
  expect(await running).toEqual([said[0].record.messageId, said[1].record.messageId]);
  expect(world.model.requests.map(lastWord).sort()).toEqual(["A1", "B1", "B2"]);
});

test("a turn that outlasts many invocations uses no tries, sends nothing to the queue, and repeats no call", async () => {
  const STEPS = 6;
  const answer = ({ items }) => {
    const step = items.filter(({ role }) => role === "tool").length;
    // Each model call "takes" 50 of the invocation's 60 seconds.
    shiftClock(50_000);
    return step < STEPS ? { calls: [{ name: "read_report", arguments: { report_id: `rep_${step}` } }] } : "Done.";
  };
  const world = await started({ answer, settings: { worker: { max_attempts: 1, lease_seconds: 900 } } });
  const said = await world.enqueue("slack", "Dig");

  let invocations = 1;
  while ((await world.run([said.record], { getRemainingTimeInMillis: () => 60_000 })).length > 0) invocations++;
  expect([invocations, world.model.requests.length, world.texts(said)]).toEqual([STEPS + 2, STEPS + 1, ["Done."]]);
  expect([await world.stores.queue.count(), deadLetters(world)]).toEqual([0, []]);
});

test("a model call that Lambda's limit cuts off runs again in the next invocation", async () => {
  let calls = 0;
  const world = await started({ answer: () => (calls++ === 0 ? new Promise(() => {}) : "Done.") });
  const said = await world.enqueue("telegram", "Hi");
  expect(await world.run([said.record], { getRemainingTimeInMillis: () => 4000 })).toHaveLength(1);
  expect(await readState(world.stores.bucket, said.turn)).toMatchObject({ status: "handed-over", failures: 0 });
  expect([await world.run([said.record]), world.texts(said)]).toEqual([[], ["Done."]]);
});

test("a message that keeps killing workers gives up without being run again", async () => {
  const world = await started({ settings: { worker: { max_attempts: 2 } } });
  const said = await world.enqueue("slack", "Hi");
  for (const _death of [1, 2]) {
    const dying = { ...world.stores.bucket };
    await claimTurn(dying, JSON.parse(said.record.body).message, 900_000);
    dying.put = () => new Promise(() => {});
    shiftClock(900_001);
  }
  expect(await world.run([said.record])).toEqual([]);
  expect([world.model.requests, world.texts(said)]).toEqual([[], [expect.stringContaining(said.turn)]]);
  expect(deadLetters(world).map(({ body }) => body)).toEqual([said.record.body]);
});

test("while S3 is down a message waits, and on its last receive its sender is told", async () => {
  const world = await started();
  const said = await world.enqueue("telegram", "Hi");
  skipSleeps();
  const run = await world.through({ decide: ({ service }) => (service === "s3" ? "error" : undefined) });
  expect([await run([said.record]), world.texts(said)]).toEqual([[said.record.messageId], []]);
  expect(await run([copyOf(said.record, { ApproximateReceiveCount: "100" })])).toEqual([]);
  expect([world.texts(said), deadLetters(world).length]).toEqual([[expect.stringContaining(said.turn)], 1]);
});

test("through an outage of the platform the waits keep growing, a stated one is kept, and the answer arrives", async () => {
  const world = await started({ settings: { worker: { max_attempts: 1, retry_seconds: 100 } } });
  const said = await world.enqueue("telegram", "Hi");
  skipSleeps();
  const waits = [];
  let down = true;
  const decide = ({ action, body }) => {
    if (action === "ChangeMessageVisibility") waits.push(JSON.parse(body).VisibilityTimeout);
    return down && action === "sendMessage" ? "error" : undefined;
  };
  const run = await world.through({ decide });
  const nextWait = async () => (await run([said.record])).length === 1 && waits.at(-1);
  for (const least of [100, 200, 400]) expect(await nextWait()).toBeGreaterThanOrEqual(least);
  down = false;
  world.platforms.fail("sendMessage", { retryAfter: 77, times: 2 });
  expect(await nextWait()).toBe(77);
  expect([await run([said.record]), world.texts(said), deadLetters(world)]).toEqual([[], ["Hello."], []]);
});

test("a message whose turn is still leased to a dead worker is not let go on its last receive", async () => {
  const world = await started();
  const said = await world.enqueue("slack", "Hi");
  const dying = { ...world.stores.bucket };
  await claimTurn(dying, JSON.parse(said.record.body).message, 900_000);
  dying.put = () => new Promise(() => {});
  skipSleeps();
  expect(await world.run([copyOf(said.record, { ApproximateReceiveCount: "100" })])).toEqual([]);
  const copies = await world.stores.queue.receive({ most: 1, waitSeconds: 1 });
  expect([copies.length, world.texts(said)]).toEqual([1, []]);
  shiftClock(900_000);
  expect([await world.run(copies), world.texts(said)]).toEqual([[], ["Hello."]]);
});

test("events written by hand with one message id each leave a dead letter", async () => {
  const world = await started({ answer: () => ({ status: 401 }) });
  for (const text of ["one", "two"]) {
    await world.run([{ messageId: "by hand", body: (await world.enqueue("slack", text)).record.body }]);
  }
  expect(deadLetters(world)).toHaveLength(2);
});

test("with no dead-letter queue, an unreadable body soon moves to the bucket and frees its group", async () => {
  const world = await started();
  const { queueUrl } = world.emulator.server.createQueue("bare.fifo", { attributes: { FifoQueue: "true" } });
  const run = await world.newWorker({ ...world.env, LEDE_QUEUE_URL: queueUrl });
  const receive = (count) => run([{ messageId: "1", body: "{", attributes: { ApproximateReceiveCount: count } }]);
  expect([await receive("1"), await receive("3")]).toEqual([["1"], []]);
  const [{ key }] = await world.stores.bucket.list("turns/letters/");
  expect(Buffer.from((await world.stores.bucket.get(key)).bytes).toString()).toBe("{");
});

test("a redrive from the console resumes a failed turn where it stopped", async () => {
  const world = await started({ answer: () => longReport() });
  const said = await world.enqueue("slack", "Hi");
  world.platforms.fail("chat.postMessage", { error: "token_revoked" });
  await world.run([said.record]);

  const arn = (name) => world.emulator.server.inspectQueue(name).arn;
  await sqsClient(world.env).send(
    new StartMessageMoveTaskCommand({ SourceArn: arn(DEAD_LETTER_QUEUE_NAME), DestinationArn: arn(QUEUE_NAME) }),
  );
  expect(await world.run(await world.stores.queue.receive({ most: 1, waitSeconds: 5 }))).toEqual([]);
  expect([world.posts(said).length, world.model.requests.length]).toEqual([2, 2]);
});

test("an event that is not from SQS gets an error that shows the right shape", async () => {
  const worker = await createHandler({ env: (await started()).env, sink: silent });
  await expect(worker({ text: "Hi" })).rejects.toThrow(/takes an SQS event/);
});
