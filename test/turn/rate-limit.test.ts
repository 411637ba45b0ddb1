import { expect, test } from "vitest";
import { startStepwise } from "./stepwise.ts";

const REFUSED = expect.stringContaining("limit of 1 messages in 10 min");

test.each([
  [540, REFUSED],
  [601, "Hello."],
])("with one message allowed in 600 s, another after %i s is judged by that window", async (seconds, reply) => {
  const world = await startStepwise({ settings: { limits: { sender_messages: 1, sender_window_seconds: 600 } } });
  await world.ask("telegram", "Hi");
  world.pass(seconds);
  expect(world.texts(await world.ask("telegram", "Hi"))).toEqual([reply]);
});
