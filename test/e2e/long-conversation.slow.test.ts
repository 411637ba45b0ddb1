import { expect, test } from "vitest";
import { readConversation } from "../../src/turn/conversation.ts";
import { testSystem } from "../fakes/test-system.ts";

test("500 turns stay inside an 8,000-token window, and the first turn's fact survives", {
  timeout: 600_000,
}, async () => {
  const locker = (request) => /locker is (\d+)/.exec(JSON.stringify(request.body))?.[0] ?? "locker is unknown";
  const system = await testSystem({
    window: 8000,
    answer: (request) =>
      request.items.at(-1).text === "Which locker?" ? `Your ${locker(request)}.` : "Noted, with thanks. ".repeat(10),
    summarize: (request) => `The user's ${locker(request)}.`,
    settings: { limits: { sender_messages: 0 }, progress: { enabled: false } },
  });
  const say = (text) => system.say("telegram", { chat: "long", text });
  await say("My locker is 208.");
  for (let turn = 2; turn < 500; turn++) await say(`Note ${turn}: ${"the harbour was calm today. ".repeat(6)}`);
  const last = await say("Which locker?");
  await expect.poll(() => system.posts(last).length, { timeout: 540_000 }).toBe(500);
  const { conversation } = await system.reaches(last.turn);

  expect(system.posts(last).at(-1).text).toBe("Your locker is 208.");
  expect(system.model.requests.filter(({ refusal, tokens }) => refusal || tokens > 8000)).toEqual([]);
  expect((await readConversation(system.stores.bucket, conversation)).turns).toBe(500);
});
