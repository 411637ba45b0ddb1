import { randomUUID } from "node:crypto";
import * as reports from "../../../functions/reports.ts";
import { channelFunction } from "../../../src/build/channel-function.ts";
import { channelDefinitions } from "../../../src/channels/registry.ts";
import { startEmulator } from "../../../src/local/emulator.ts";
import { functionUrl } from "../../../src/local/function-url.ts";
import { startPoller } from "../../../src/local/poller.ts";
import { serveOnLoopback } from "../../../src/local/serve.ts";
import { Failure } from "../../../src/runtime/failure.ts";
import { handleBatch } from "../../../src/turn/batch.ts";
import { openWorker } from "../../../src/turn/worker.ts";
import { silent } from "../../fakes/by-hand.ts";
import { startProxy } from "../../fakes/proxy.ts";
import { startWorld, until } from "../../fakes/system.ts";
import type { Adapter } from "./adapter.ts";

/** One channel's function, the queue, the worker and the reports function. `options` are those of `startWorld`. */
export async function startRig(adapter: Adapter, options = {}) {
  await using parts = new AsyncDisposableStack();
  const keep = (part) => parts.adopt(part, () => part.stop?.());
  const peer = keep(await adapter.start());
  const channels = { [adapter.name]: peer.settings };
  const world = keep(await startWorld({ ...options, env: peer.env, settings: { channels, ...options.settings } }));
  const emulator = keep(await startEmulator({}));
  const [server, reportServer] = [keep(await serveOnLoopback(0)), keep(await serveOnLoopback(0))];
  const env = { ...world.env, ...emulator.env, LEDE_PUBLIC_URL: reportServer.url };
  reportServer.use(functionUrl(await reports.createHandler({ env, sink: silent })));

  /** `queueDown` refuses the function's sends. Each of `afterDelivery` fails a turn that has just delivered. */
  const faults = { queueDown: false, afterDelivery: 0 };
  /** Every message that the function has put on the queue, even one that the queue then dropped as a repeat. */
  const enqueued = [];
  const proxy = keep(
    await startProxy(env, {
      decide: ({ service }) => (service === "sqs" && faults.queueDown ? "error" : undefined),
      observe({ action, body }) {
        if (action === "SendMessage") enqueued.push(JSON.parse(JSON.parse(body).MessageBody).message);
      },
    }),
  );
  const definitions = [...channelDefinitions, ...(adapter.definition ? [adapter.definition] : [])];
  const { inbound } = await import(definitions.find(({ name }) => name === adapter.name).inbound.module.href);
  const { createHandler } = channelFunction(inbound);
  const openFunction = async (changes) =>
    functionUrl(await createHandler({ env: { ...proxy.env, ...changes }, sink: silent }));
  server.use(await openFunction({}));

  const worker = await openWorker({ env, sink: silent }, definitions);
  const channel = worker.channels.get(adapter.name);
  const { deliver } = channel;
  channel.deliver = async (reply, delivery) => {
    await deliver(reply, delivery);
    if (faults.afterDelivery === 0) return;
    faults.afterDelivery--;
    throw new Failure("The test failed this turn.", { kind: "passing", code: "test" });
  };
  const { queue, log } = worker;
  parts.defer(startPoller({ queue, log, workerFor: () => (event, context) => handleBatch(worker, event, context) }));

  const system = { ...world, env, url: server.url };
  const write = (text, chat = randomUUID()) => peer.write(system, { chat, text });
  const drained = () => until(async () => (await queue.count()) === 0, "the queue to drain");
  async function send(said) {
    const response = await fetch(said.request.clone());
    if (!response.ok) throw new Error(`The function answered ${response.status}: ${await response.text()}`);
    return said;
  }
  /** What the sender has got once every turn is over. */
  async function settled(said) {
    await drained();
    return peer.received(system, said);
  }
  const running = parts.move();
  return {
    system,
    peer,
    worker,
    faults,
    enqueued,
    openFunction,
    write,
    send,
    settled,
    ask: async (text, chat) => settled(await send(write(text, chat))),
    stop: () => running.disposeAsync(),
  };
}
