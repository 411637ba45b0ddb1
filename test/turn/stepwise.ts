import { expect, onTestFinished } from "vitest";
import { createHandler } from "../../functions/worker.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";

/** A `startByHand` world whose worker runs only when the test says so, with a clock that the test can put forward. */
export async function startStepwise(options) {
  const realNow = Date.now;
  let ahead = 0;
  // Not a spy, which would keep a record of every call.
  Date.now = () => realNow() + ahead;
  onTestFinished(() => {
    Date.now = realNow;
  });
  const world = await startByHand(options);
  onTestFinished(world.stop);
  const { queue } = world.stores;
  const worker = await createHandler({ env: world.env, sink: silent });

  /** Hands what a simulator made to its webhook. */
  async function send(said) {
    expect((await world.webhooks.fetch(said.request)).status).toBe(200);
    return said;
  }

  async function drain() {
    const [record] = await queue.receive({ most: 1, waitSeconds: 0 });
    if (!record) return;
    expect(await worker({ Records: [record] })).toEqual({ batchItemFailures: [] });
    await queue.delete(record);
    await drain();
  }

  return {
    ...world,
    send,
    drain,
    async ask(platform, saying) {
      const said = await send(world.write(platform, saying));
      await drain();
      return said;
    },
    texts: (said) => world.posts(said).map(({ text }) => text.trim()),
    pass(seconds) {
      ahead += seconds * 1000;
    },
  };
}
