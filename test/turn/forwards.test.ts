import { expect, test } from "vitest";
import { telegramConversationId } from "../../src/channels/telegram/address.ts";
import { recordArrival } from "../../src/turn/arrivals.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { readState } from "../../src/turn/journal/state.ts";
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
