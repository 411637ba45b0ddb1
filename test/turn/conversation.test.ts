import { expect, test } from "vitest";
import { startStepwise } from "./stepwise.ts";

test("in a group, the held part of one person's paste is not joined to another's message", async () => {
  const world = await startStepwise({ env: { LEDE_TELEGRAM_ALLOW_FROM: "700,800" } });
  const say = (user, text) => world.send(world.write("telegram", { chat: "a", group: true, user, text }));
  await say("700", "n".repeat(4060));
  await say("800", "What is for lunch?");
  world.pass(2);
  await world.drain();
  const prompts = world.model.requests.map(({ items }) => items.at(-1).text);
  expect(prompts.map((text) => text.match(/n{4060}|lunch/g))).toEqual([["lunch"], ["n".repeat(4060)]]);
});

test("a turn that failed can still be replayed from its dead letter after forget", async () => {
  const answers = [{ status: 401 }, "At last."];
  const world = await startStepwise({ answer: () => answers.shift() });
  const said = await world.ask("telegram", { chat: "a", text: "Hi" });
  await world.ask("telegram", { chat: "a", text: "/forget" });

  const { queue } = world.stores;
  const [letter] = await (await queue.redrive()).deadLetters.receive({ most: 1, waitSeconds: 0 });
  await queue.send({ body: letter.body, group: letter.attributes.MessageGroupId, deduplication: "redriven" });
  await world.drain();
  expect(world.texts(said)).toEqual([
    expect.stringContaining("could not finish"),
    expect.stringContaining("I have deleted"),
    "At last.",
  ]);
});
