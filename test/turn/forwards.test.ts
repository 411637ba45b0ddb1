import { expect, test } from "vitest";
import { createHandler } from "../../functions/worker.ts";
import { telegramConversationId } from "../../src/channels/telegram/address.ts";
import { arrivalsKey, recordArrival } from "../../src/turn/arrivals.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { replayTurn } from "../../src/turn/replay.ts";
import { silent } from "../fakes/by-hand.ts";
import { LEDGER_TOOL } from "../fakes/ledger-tool.ts";
import { until } from "../fakes/system.ts";
import { testSystem } from "../fakes/test-system.ts";
import { startStepwise } from "./stepwise.ts";

/** Says which of the test's words the model was given. */
const echo = ({ items }) =>
  items
    .at(-1)
    .text.match(/comment|post \d+/g)
    .join(", ");
const post = (n, more) => ({ chat: "a", text: `post ${n}`, forwardedFrom: "News", ...more });

/** Queues them all, and puts the clock past the wait for more. */
async function send(world, ...sayings) {
  const sent = [];
  for (const saying of sayings) sent.push(await world.send(world.write("telegram", saying)));
  world.pass(2);
  return sent;
}

test.each([false, true])("a comment whose model call has begun gives way to its post (group: %s)", async (group) => {
  const answer = (request) => (echo(request) === "comment" ? new Promise(() => {}) : echo(request));
  const system = await testSystem({ answer });
  await system.say("telegram", { chat: "a", group, text: "comment" });
  await until(() => system.model.requests.length === 1);
  const said = await system.say("telegram", post(1, { group }));
  await system.reaches(said.turn);
  await system.drained();
  expect(system.posts(said).map(({ text }) => text.trim())).toEqual(["comment, post 1"]);
  expect(system.model.requests[1].items).toHaveLength(1);
  expect(system.model.requests[1].items[0].text).toMatch(/comment\n\n\[Forwarded post, by News, 20.+Z\]\n> post 1$/m);
});

test("posts that are forwarded together get one answer, and count once towards the rate limit", async () => {
  const world = await startStepwise({ answer: echo, settings: { limits: { sender_messages: 1 } } });
  const [said] = await send(world, post(1), post(2), post(3));
  await world.drain();
  expect(world.texts(said)).toEqual(["post 1, post 2, post 3"]);
});

test("in a group, a post with no comment of its sender's is not answered", async () => {
  const world = await startStepwise({ answer: echo, settings: { channels: { telegram: { allow_from: ["*"] } } } });
  const [said] = await send(world, { chat: "a", group: true, text: "comment", user: "8" }, post(1, { group: true }));
  await world.drain();
  expect(world.texts(said)).toEqual(["comment"]);
});

test("a group's posts that follow no comment are not held, and leave only their arrivals", async () => {
  const world = await startStepwise();
  const [said] = await send(world, post(1, { group: true }), post(2, { group: true }));
  await world.drain();
  const { bucket } = world.stores;
  const key = arrivalsKey(telegramConversationId("42", Number(said.chat), undefined));
  expect((await bucket.list("")).map((object) => object.key)).toEqual([key]);
  expect(Buffer.from((await bucket.get(key)).bytes).toString()).not.toMatch(/post|News/);
});

test("in a group, posts that keep coming long after their comment are all answered", async () => {
  const world = await startStepwise({ answer: echo });
  const [said] = await send(world, { chat: "a", group: true, text: "comment" }, post(1, { group: true }));
  for (const n of [2, 3, 4]) await send(world, post(n, { group: true }));
  await world.drain();
  expect(world.texts(said)).toEqual(["comment", "post 1, post 2, post 3, post 4"]);
});

test("in a group, the post of a comment that was over the rate limit gets no answer", async () => {
  const world = await startStepwise({ answer: echo, settings: { limits: { sender_messages: 1 } } });
  const comment = { chat: "a", group: true, text: "comment" };
  await send(world, comment);
  world.pass(10);
  const [said] = await send(world, comment, post(1, { group: true }));
  await world.drain();
  expect(world.texts(said)).toEqual(["comment", expect.stringContaining("reached the limit")]);
});

test("an edit of a post that was answered leaves no journal", async () => {
  const world = await startStepwise();
  const said = await world.ask("telegram", { group: true, text: "lunch?" });
  const edit = await world.send(world.platforms.telegram.edit(said, "@lede_simulator_bot dinner?"));
  await world.drain();
  expect((await readState(world.stores.bucket, edit.turn)).status).toBe("new");
});

test("in a group, a post that its comment's turn missed is answered by itself", async () => {
  const world = await startStepwise({ answer: echo });
  const [said] = await send(world, { chat: "a", group: true, text: "comment" }, post(1, { group: true }));
  // One record at a time, so the comment's turn is over before the arrival is recorded.
  await world.drain();
  expect(world.texts(said)).toEqual(["comment", "post 1"]);
});

test.each([
  ["comes", "comment, post 1", 20],
  ["never gets its turn", "comment", 10],
])("a post that arrives just before the answer, and %s, leaves one answer: %s", async (fate, reply, inputTokens) => {
  const world = await startStepwise({
    async answer(request) {
      if (world.model.requests.length === 1) {
        const { message } = await readState(world.stores.bucket, said.turn);
        await recordArrival(world.stores.bucket, { ...message, id: "turn_behind" });
      }
      return { text: echo(request), usage: { input: 10, output: 1 } };
    },
  });
  const [said] = await send(world, { chat: "a", text: "comment" }, ...(fate === "comes" ? [post(1)] : []));
  await world.drain();
  const { message, steps } = await readState(world.stores.bucket, said.turn);
  expect([world.texts(said), steps.get("followed").value]).toEqual([[reply], true]);
  const { held, spent } = await readConversation(world.stores.bucket, message.conversation);
  expect([held, spent.inputTokens]).toEqual([[], inputTokens]);
});

/** A world in which a comment and its post are queued, and the post's arrival is recorded. */
async function commentKnowingItsPost(options) {
  const world = await startStepwise({ answer: echo, ...options });
  const [comment, said] = await send(world, { chat: "a", text: "comment" }, post(1));
  const conversation = telegramConversationId("42", Number(said.chat), undefined);
  const arrival = { id: said.turn, conversation, sender: { id: "7" }, receivedAt: Date.now() - 2000 };
  await recordArrival(world.stores.bucket, arrival);
  return { ...world, comment, said };
}

test("a stop that overtakes a held post does not say that nothing was running", async () => {
  const world = await startStepwise({ answer: echo });
  const { queue } = world.stores;
  const [said] = await send(world, post(1), { chat: "a", text: "stop", slash: true });
  // The stop is handled while the post waits for more, so it rejoins the conversation's group first.
  const records = await queue.receive({ most: 10, waitSeconds: 0 });
  const isStop = ({ attributes }) => attributes.MessageGroupId.endsWith("-stop");
  const worker = await createHandler({ env: world.env, sink: silent });
  for (const Records of [records.filter(isStop), records.filter((record) => !isStop(record))])
    await worker({ Records });
  await Promise.all(records.map(queue.delete));
  await world.drain();
  expect([world.texts(said), world.model.requests]).toEqual([["Stopped."], []]);
});

test("forget deletes a held comment and its post, and neither is answered afterwards", async () => {
  const world = await commentKnowingItsPost();
  await send(world, { chat: "a", text: "forget", slash: true });
  await world.drain();
  const { bucket } = world.stores;
  const stored = await Promise.all((await bucket.list("")).map(async ({ key }) => (await bucket.get(key)).bytes));
  expect(Buffer.concat(stored).toString()).not.toMatch(/comment|post 1/);
  expect(world.texts(world.said)).toEqual([expect.stringContaining("I have deleted")]);
});

test("a comment and its post are answered once through a failure and late copies, and whole in a replay", async () => {
  let calls = 0;
  const answer = (request) => (calls++ === 0 ? { status: 400 } : echo(request));
  const world = await commentKnowingItsPost({ answer });
  await world.drain();
  const replay = (mode) => replayTurn(world.stores, world.said.turn, { mode, dryRun: false }).then(world.drain);
  await replay("resume");
  world.pass(301);
  for (const { payload } of [world.comment, world.said]) {
    await world.send({ request: world.platforms.telegram.webhook(payload) });
  }
  await world.drain();
  expect(world.texts(world.said)).toEqual([expect.stringMatching(/^Sorry/), "comment, post 1"]);
  await replay("again");
  expect(world.texts(world.said).slice(2)).toEqual(["comment, post 1"]);
});

test("a post that comes much later is a message of its own", async () => {
  const world = await startStepwise({ answer: echo });
  const [said] = await send(world, { chat: "a", text: "comment" });
  const conversation = telegramConversationId("42", Number(said.chat), undefined);
  const later = { id: "turn_behind", conversation, sender: { id: "7" }, receivedAt: Date.now() + 4000 };
  await recordArrival(world.stores.bucket, later);
  await world.drain();
  const { steps } = await readState(world.stores.bucket, said.turn);
  expect([world.texts(said), steps.get("followed").value]).toEqual([["comment"], false]);
});

test("a turn that has asked for approval does not give way", async () => {
  const answer = (request) =>
    echo(request) === "comment" ? { calls: [{ name: "pay", arguments: { to: "x" } }] } : echo(request);
  const world = await startStepwise({ answer, files: LEDGER_TOOL });
  const [said] = await send(world, { chat: "a", text: "comment" }, post(1));
  await world.drain();
  const { status, steps } = await readState(world.stores.bucket, said.turn);
  expect([status, steps.get("followed").value, world.texts(said).at(-1)]).toEqual(["waiting", false, "post 1"]);
});

test.each([
  ["adds the mention", { mention: false }],
  ["had the mention before", { mention: true }],
  [
    "adds it to an album's item",
    { mention: false, album: "1", file: { name: "a.txt", mediaType: "text/plain", bytes: Buffer.from("x") } },
  ],
])("a post whose edit %s gets one answer, however many edits follow", async (_name, saying) => {
  const world = await startStepwise({ settings: { limits: { sender_messages: 1 } } });
  const [said] = await send(world, { chat: "a", group: true, text: "lunch?", ...saying });
  for (const text of ["lunch?", "dinner?", "tea?"]) {
    await world.drain();
    // Past the queue's own memory of duplicates.
    world.pass(301);
    await world.send(world.platforms.telegram.edit(said, `@lede_simulator_bot ${text}`));
  }
  await world.drain();
  expect(world.texts(said)).toEqual([expect.stringContaining("Hello.")]);
});
