import { describe, expect, test } from "vitest";
import { QUEUE_NAME } from "../../src/local/emulator.ts";
import { sleep } from "../../src/runtime/retry.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { replayDeadLetters, replayTurn } from "../../src/turn/replay.ts";
import { shiftClock } from "../fakes/clock.ts";
import { longReport, PLATFORMS, until } from "../fakes/system.ts";
import { testSystem } from "../fakes/test-system.ts";

const POST = { slack: "chat.postMessage", telegram: "sendMessage" };
const GONE = {
  slack: { error: "channel_not_found" },
  telegram: { error: "Forbidden: bot was blocked by the user", status: 403 },
};
const EVERY = { select: () => true, dryRun: false };

const texts = (posts) => posts.map(({ text }) => text.trim());
const echo = ({ items }) => `Re: ${items.at(-1).text.split(/\s/).at(-1)}`;
const deadLetters = async ({ stores }) => (await stores.queue.redrive()).deadLetters;
const deadCount = async (system) => (await deadLetters(system)).count();

/** When the message in flight will be delivered again, by the emulator's own account. */
async function hiddenUntil({ stack }) {
  const { messages } = await (await fetch(`${stack.env.AWS_ENDPOINT_URL}/_fauxqs/queues/${QUEUE_NAME}`)).json();
  return messages.inflight[0]?.visibilityDeadline;
}

describe.each(PLATFORMS)("on %s", (platform) => {
  test("a long 429 waits in the queue and resumes at the part that was refused", async () => {
    const settings = { channels: { response: { inline_max_chars: 0 } } };
    const system = await testSystem({ answer: () => longReport(30_000), settings });
    const whole = texts((await system.ask(platform, "Go")).posts);
    system.platforms.fail(POST[platform], { retryAfter: 600, skip: 1 });
    const said = await system.say(platform, "Go");
    const sends = () => system.platforms.callsTo(POST[platform]).slice(whole.length);
    await until(async () => (await hiddenUntil(system)) >= sends()[1]?.at + 600_000, "the message to be put back");
    expect(sends()).toHaveLength(2);
    shiftClock((await hiddenUntil(system)) - Date.now());
    const view = await system.reaches(said.turn);

    expect(texts(system.posts(said))).toEqual(whole);
    expect([view.attempts, system.model.requests.length]).toEqual([2, 2]);
  });

  test("a chat that is gone fails once, is recorded, and frees the conversation", async () => {
    const system = await testSystem({ answer: echo });
    system.platforms.fail(POST[platform], GONE[platform]);
    const first = await system.ask(platform, { chat: "a", text: "one" });
    const second = await system.ask(platform, { chat: "a", text: "two" });
    expect(first.view).toMatchObject({ status: "failed", attempts: 1, error: { code: "unreachable" } });
    expect(texts(second.posts)).toEqual(["Re: two"]);
    expect([system.platforms.callsTo(POST[platform]).length, await deadCount(system)]).toEqual([2, 1]);
  });

  test("a turn that gives up tells its sender once, and a replay finishes it", async () => {
    let broken = true;
    const answer = (request) => (broken ? { status: 503, headers: { "retry-after": "0" } } : echo(request));
    const system = await testSystem({ answer, settings: { worker: { max_attempts: 2 } } });
    const said = await system.ask(platform, "one");
    expect(said.view).toMatchObject({ status: "failed", attempts: 2 });
    expect(texts(said.posts)).toEqual([expect.stringContaining(`Reference: ${said.turn}`)]);

    await replayDeadLetters(system.stores, EVERY);
    await system.drained();
    expect([system.posts(said).length, await deadCount(system)]).toEqual([1, 1]);

    broken = false;
    expect(await replayTurn(system.stores, said.turn, { mode: "resume" })).toEqual({
      action: "resume",
      turn: said.turn,
    });
    await system.reaches(said.turn, ["done"]);
    expect([texts(system.posts(said)).slice(1), await deadCount(system)]).toEqual([["Re: one"], 0]);
  });
});

test("a delivered turn is left alone, sent again with no model call, or answered anew", async () => {
  const system = await testSystem({ answer: () => longReport() });
  const said = await system.ask("slack", "Go");
  const replay = async (mode, dryRun = false) => {
    const { action } = await replayTurn(system.stores, said.turn, { mode, dryRun });
    await system.drained();
    return [action, system.posts(said).length, system.model.requests.length];
  };
  expect(await replay("resume")).toEqual(["already-delivered", 2, 2]);
  expect(await replay("again", true)).toEqual(["again", 2, 2]);
  expect(await replay("redeliver")).toEqual(["redeliver", 4, 2]);
  expect((await fetch(system.posts(said)[2].links[0])).status).toBe(200);
  expect((await readConversation(system.stores.bucket, said.view.conversation)).turns).toBe(1);
  expect(await replay("again")).toEqual(["again", 6, 4]);
});

test("dead letters of one conversation are all listed, filtered by age, and replayed in order", async () => {
  let broken = true;
  const system = await testSystem({ answer: (request) => (broken ? { status: 401 } : echo(request)) });
  const said = [];
  for (const text of ["one", "two", "three"]) said.push(await system.ask("telegram", { chat: "a", text }));
  broken = false;
  const turns = (results) => results.map(({ turn }) => turn);

  expect(turns(await replayDeadLetters(system.stores, { ...EVERY, dryRun: true }))).toEqual(turns(said));
  expect(await deadCount(system)).toBe(3);

  const select = ({ receivedAt }) => receivedAt >= Date.parse(said[1].view.receivedAt);
  expect(turns(await replayDeadLetters(system.stores, { select, dryRun: false }))).toEqual(turns(said.slice(1)));
  await system.drained();
  await replayDeadLetters(system.stores, EVERY);
  await system.drained();
  expect(texts(system.posts(said[0])).slice(3)).toEqual(["Re: two", "Re: three", "Re: one"]);
  expect(await deadCount(system)).toBe(0);
});

test("unreadable bodies and later versions are kept as they are, and do not block their group", async () => {
  const system = await testSystem({ answer: echo });
  const { view } = await system.ask("slack", { chat: "a", text: "one" });
  const bodies = ["not json", '{"v":2,"message":{}}'];
  for (const [at, body] of bodies.entries()) {
    await system.stores.queue.send({ body, group: view.conversation, deduplication: `bad-${at}` });
  }
  expect(texts((await system.ask("slack", { chat: "a", text: "two" })).posts)).toEqual(["Re: one", "Re: two"]);
  expect(await replayDeadLetters(system.stores, EVERY)).toMatchObject([{ action: "unreadable" }]);

  const letters = await deadLetters(system);
  for (const body of bodies) {
    const [record] = await letters.receive({ most: 1, waitSeconds: 1 });
    expect(record.body).toBe(body);
    await letters.delete(record);
  }
});

test("work that outlasts the visibility timeout is done once", async () => {
  const system = await testSystem({
    answer: () => sleep(5000).then(() => "Done."),
    settings: { worker: { lease_seconds: 2 } },
  });
  const { posts } = await system.ask("slack", "Take your time");
  expect([texts(posts), system.model.requests.length]).toEqual([["Done."], 1]);
});

test("a turn that works for longer than its total is ended with a plain message", async () => {
  const system = await testSystem({
    answer: () => new Promise(() => {}),
    settings: { worker: { max_turn_seconds: 1 } },
  });
  const { posts, view } = await system.ask("telegram", "Forever");
  expect(view).toMatchObject({ status: "failed", error: { code: "out-of-time" } });
  expect(texts(posts)).toEqual([expect.stringContaining("took longer than I am allowed")]);
});

test("a sender over the limit is told so, in any chat, and others are not affected", async () => {
  const system = await testSystem({ settings: { limits: { sender_messages: 2, sender_window_seconds: 600 } } });
  const replies = [];
  for (const user of ["U01", "U01", "U01", "U02"])
    replies.push(...texts((await system.ask("slack", { text: "Hi", user })).posts));
  expect(replies).toEqual(["Hello.", "Hello.", expect.stringContaining("limit of 2 messages in 10 min"), "Hello."]);
});

test("a turn that uses up its tokens ends with a clear message", async () => {
  let n = 0;
  const call = () => ({
    calls: [{ name: "read_report", arguments: { report_id: `rep_${n++}` } }],
    usage: { input: 4000 },
  });
  const system = await testSystem({ answer: call, settings: { limits: { turn_tokens: 10_000 } } });
  const { posts, view } = await system.ask("slack", "Dig");
  expect([view.status, texts(posts)]).toEqual(["done", [expect.stringMatching(/token/)]]);
  expect(system.model.requests.length).toBeLessThanOrEqual(4);
});

test("Telegram's token stays out of the log and the journal when its calls fail", async () => {
  const system = await testSystem({ settings: { worker: { max_attempts: 1 } } });
  system.platforms.fail("sendMessage", { reset: true, times: 6 });
  const said = await system.say("telegram", "Hi");
  await until(() => system.logs.some(({ message }) => message === "turn will be tried again"));
  const view = await system.reaches(said.turn);
  expect(JSON.stringify([view, system.logs])).not.toContain(system.env.TELEGRAM_BOT_TOKEN.split(":")[1]);
  expect(texts(system.posts(said))).toEqual(["Hello."]);
});
