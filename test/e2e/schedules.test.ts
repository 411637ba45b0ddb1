import { expect, onTestFinished, test, vi } from "vitest";
import { createHandler } from "../../functions/schedule.ts";
import { channelDefinitions } from "../../src/channels/registry.ts";
import { TEAM } from "../../src/local/simulator/slack-workspace.ts";
import { startStack } from "../../src/local/stack.ts";
import { loadSchedules } from "../../src/schedules/load.ts";
import { readTick, tickEvent } from "../../src/schedules/tick.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { longReport, startWorld, until } from "../fakes/system.ts";
import { testSystem } from "../fakes/test-system.ts";

const PRIVATE = { channel: "telegram", chat: 555 };
const entry = (more) => ({
  name: "watch",
  cron: "* * * * *",
  prompt: "Check the site.",
  destination: PRIVATE,
  ...more,
});

async function scheduled(more, options) {
  const system = await testSystem({ ...options, settings: { schedules: [entry(more)] } });
  const { env } = system.stack;
  const [{ job }] = loadSchedules({ env, channels: channelDefinitions, limits: { sender_messages: 0 } });
  const handler = await createHandler({ env, sink: () => {} });
  return {
    ...system,
    job,
    texts: () =>
      system.platforms[job.channel].transcript(String(job.address.chat ?? job.address.channel)).map(({ text }) => text),
    sentTo: (model) =>
      system.model.requests.filter((each) => each.model === model).map(({ items }) => JSON.stringify(items)),
    async tick(minute) {
      const event = JSON.parse(tickEvent(job, `2027-01-04T09:0${minute}:00Z`));
      await handler(event);
      await system.drained();
      return system.reaches(readTick(event, 0).id);
    },
  };
}

test.each([
  [PRIVATE, { chat: "555" }],
  [
    { channel: "telegram", chat: -100123, thread: 7 },
    { chat: "-100123", group: true, thread: "7" },
  ],
  [{ channel: "slack", chat: `${TEAM}/D123` }, { chat: "D123" }],
])("a tick to %j runs once, and a follow-up there knows of it", async (destination, chat) => {
  const system = await scheduled({ destination }, { answer: () => "The site is up." });
  await system.tick(0);
  await system.tick(0);
  expect(system.texts()).toEqual(["The site is up."]);
  await system.ask(destination.channel, { ...chat, text: "Since when?" });
  expect(system.sentTo("main")).toEqual([
    expect.any(String),
    expect.stringMatching(/Check the site.*is up.*Since when/),
  ]);
});

test("a reply to a tick's post in a Slack channel is answered with that post in view", async () => {
  const system = await scheduled(
    { destination: { channel: "slack", chat: "C123" } },
    { answer: () => "The site is up." },
  );
  await system.tick(0);
  const [post] = system.platforms.slack.transcript("C123");
  await system.ask("slack", { chat: "C123", thread: post.id, text: "Since when?" });
  expect(system.sentTo("main")[1]).toMatch(/The site is up.*Since when/);
});

test("a tick to a Slack thread joins its conversation", async () => {
  const thread = "1712345678.123450";
  const system = await scheduled({ destination: { channel: "slack", chat: `${TEAM}/C123`, thread } });
  await system.tick(0);
  expect(system.platforms.callsTo("chat.postMessage")[0].args.thread_ts).toBe(thread);
  await system.ask("slack", { chat: "C123", thread, text: "Why?" });
  expect((await readConversation(system.stores.bucket, system.job.conversation)).turns).toBe(2);
});

test("a silent tick leaves no post, report or history, and the next is compared with the last that was sent", async () => {
  const answers = ["Down.", longReport(), "Up again.", "Still up."];
  const verdicts = ["SEND", "SKIP", { status: 400 }, "SKIP"];
  const system = await scheduled(
    { notify: "when_relevant" },
    { answer: () => answers.shift(), summarize: () => verdicts.shift() },
  );
  for (const minute of [0, 1, 2]) await system.tick(minute);
  expect(system.texts()).toEqual(["Down.", "Up again."]);
  expect(system.sentTo("small")[2]).toMatch(/<last_sent_\w+>\\nDown\.\\n/);
  expect(await system.stores.bucket.list("reports/")).toEqual([]);
  expect((await readConversation(system.stores.bucket, system.job.conversation)).exchanges).toHaveLength(2);

  await system.ask("telegram", { chat: "555", text: "/forget" });
  await system.tick(3);
  expect(system.sentTo("small")[3]).toContain("No earlier result");
});

test("a result that could not be delivered does not count as sent", async () => {
  const answers = ["Up.", "Down.", "Down still."];
  const system = await scheduled(
    { notify: "when_relevant" },
    { answer: () => answers.shift(), summarize: () => "SEND" },
  );
  await system.tick(0);
  system.platforms.fail("sendMessage", {
    status: 403,
    error: "Forbidden: bot was blocked by the user",
    times: Infinity,
  });
  expect((await system.tick(1)).status).toBe("failed");
  system.platforms.heal();
  await system.tick(2);
  expect(system.sentTo("small")[2]).toMatch(/<last_sent_\w+>\\nUp\.\\n/);
});

test("a tick that fails says so, even when it would have been silent", async () => {
  const system = await scheduled({ notify: "when_relevant" }, { answer: () => ({ status: 400 }) });
  await system.tick(0);
  expect(system.texts()).toEqual([expect.stringContaining("could not finish")]);
});

test("the local stack fires a schedule by the clock", async () => {
  const world = await startWorld({ settings: { schedules: [entry()] } });
  onTestFinished(world.stop);
  const stack = await startStack({ env: world.env, port: 0, clock: true, sink: () => {} });
  onTestFinished(stack.stop);
  vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 60_000, shouldAdvanceTime: true });
  onTestFinished(() => vi.useRealTimers());
  expect((await until(() => world.platforms.telegram.transcript("555")[0])).text).toBe("Hello.");
});
