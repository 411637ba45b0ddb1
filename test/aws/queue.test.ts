import { expect, test } from "vitest";
import { openQueue } from "../../src/aws/queue.ts";
import { startFront } from "./front.ts";

async function withOneInFlight() {
  const { env, calls } = await startFront();
  const queue = openQueue(env);
  for (const group of ["a", "b"]) await queue.send({ body: group, group, deduplication: group });
  const [record] = await queue.receive({ most: 1, waitSeconds: 0 });
  return { queue, record, calls };
}

test("the count includes a message that a worker has in hand", async () => {
  const { queue, record } = await withOneInFlight();
  expect(await queue.count()).toBe(2);
  await queue.delete(record);
  expect(await queue.count()).toBe(1);
});

test("a wait is sent in whole seconds, and ends within SQS's 12 hours from the receive", async () => {
  const { queue, record, calls } = await withOneInFlight();
  const sent = async (seconds) => {
    await queue.hide(record, seconds);
    return JSON.parse(calls.at(-1).body).VisibilityTimeout;
  };
  expect([await sent(2.5), await sent(3600)]).toEqual([3, 3600]);
  // A worker can have held the message for Lambda's 900 seconds by then.
  expect(await sent(86_400)).toBeLessThanOrEqual(43_200 - 900);
});
