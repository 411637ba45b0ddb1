import pMap from "p-map";
import { expect, onTestFinished, test } from "vitest";
import { startByHand } from "../fakes/by-hand.ts";
import { startDoomed } from "../fakes/doomed.ts";
import { concurrency } from "./crash-cases.ts";

async function play(world, cutAt) {
  const { tag, webhooks, actions, drain, stop } = await startDoomed(world, cutAt);
  const said = world.write("telegram", { chat: tag, text: "Write a Makefile." });
  await webhooks.fetch(said.request);
  await drain();
  await stop();
  return { actions, posts: world.posts(said).map(({ text, file }) => file?.name ?? text) };
}

test("a Makefile's text and file survive a crash after any write or send", { timeout: 600_000 }, async () => {
  const world = await startByHand({
    answer: () => "```make\nall:\n\tcc a.c\n```",
    settings: { worker: { lease_seconds: 900 }, progress: { enabled: false } },
  });
  onTestFinished(world.stop);
  const [text, file] = ["all:\n    cc a.c", "Makefile"];
  const whole = await play(world, Infinity);
  expect(whole.posts).toEqual([text, file]);

  // Only the one send that was in flight may stand twice.
  const repeated = { sendMessage: [text, text, file], sendDocument: [text, file, file] };
  for (const { actions, posts } of await pMap(whole.actions, (_, cutAt) => play(world, cutAt), { concurrency })) {
    expect(posts, `cut after ${actions.at(-1)}`).toEqual(repeated[actions.at(-1)] ?? [text, file]);
  }
});
