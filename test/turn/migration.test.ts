import { expect, test } from "vitest";
import { openOutputStore } from "../../src/tools/output/store.ts";
import { openWorkspace } from "../../src/tools/workspace/store.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { longReport, until } from "../fakes/system.ts";
import { testSystem } from "../fakes/test-system.ts";

async function migrate(system, { chat }) {
  const notices = system.platforms.telegram.migrate(chat, system.stack.url);
  for (const { request } of notices) await fetch(request);
  return notices[1];
}

test("a supergroup keeps the group's history, report and files, and forget reaches both", async () => {
  const system = await testSystem({ answer: () => `${longReport()} Zanzibar.` });
  const { bucket } = system.stores;
  const file = { name: "z.txt", mediaType: "text/plain", bytes: Buffer.from("Zanzibar\n".repeat(9000)) };
  const before = await system.ask("telegram", { group: true, text: "Zanzibar?", file });
  const { chat } = await migrate(system, before);

  const [summary, report] = (await system.ask("telegram", { chat, text: "report", slash: true })).posts;
  expect(report.file.bytes).toEqual(before.posts[1].file.bytes);
  const statuses = () =>
    Promise.all([before.posts[0], summary].map(async ({ links }) => (await fetch(links[0])).status));
  expect(await statuses()).toEqual([200, 200]);

  const { view } = await system.ask("telegram", { chat, text: "And?" });
  expect(system.model.requests.findLast(({ model }) => model === "main").items[0].text).toContain("Zanzibar?");
  expect((await openWorkspace(bucket, view.conversation).list()).map(({ size }) => size)).toEqual([file.bytes.length]);
  expect(await openOutputStore(bucket, view.conversation).list()).toHaveLength(1);

  await system.drained();
  await system.ask("telegram", { chat, text: "forget", slash: true });
  const stored = await Promise.all(
    (await bucket.list("")).map(async ({ key }) => [key, (await bucket.get(key)).bytes]),
  );
  expect(stored.filter(([, bytes]) => Buffer.from(bytes).includes("Zanzibar")).map(([key]) => key)).toEqual([]);
  expect(await statuses()).toEqual([404, 404]);
});

test("an answer that was under way during the upgrade reaches the supergroup and its history", async () => {
  const { promise: slow, resolve } = Promise.withResolvers();
  const system = await testSystem({ answer: ({ items }) => (items.length > 1 ? slow : "First.") });
  const before = await system.ask("telegram", { chat: "a", group: true, text: "One" });
  const running = await system.say("telegram", { chat: "a", group: true, text: "Two" });
  await until(() => system.model.requests.length === 2);
  const notice = await migrate(system, before);
  const { conversation } = await system.reaches(notice.turn);
  resolve("Second.");
  await system.drained();
  const { exchanges, turns } = await readConversation(system.stores.bucket, conversation);
  expect([exchanges.map(({ turn }) => turn), turns]).toEqual([[before.turn, running.turn], 2]);
  expect(system.platforms.telegram.transcript(notice.chat).map(({ text }) => text.trim())).toEqual(["Second."]);
});

test("the upgrade of a group in which nobody was ever answered stores nothing", async () => {
  const system = await testSystem();
  await migrate(system, await system.say("telegram", { group: true, user: "666", text: "Hi" }));
  await system.drained();
  expect(await system.stores.bucket.list("")).toEqual([]);
});

test("a group's very first answer, if under way during the upgrade, joins the supergroup's history", async () => {
  const { promise: slow, resolve } = Promise.withResolvers();
  const system = await testSystem({ answer: () => slow });
  const running = await system.say("telegram", { group: true, text: "One" });
  await until(() => system.model.requests.length === 1);
  const { conversation } = await system.reaches((await migrate(system, running)).turn);
  resolve("First.");
  await system.drained();
  const { exchanges } = await readConversation(system.stores.bucket, conversation);
  expect(exchanges.map(({ turn }) => turn)).toEqual([running.turn]);
});
