import { createHandler as createTicker } from "../../functions/schedule.ts";
import { createHandler as createWorker } from "../../functions/worker.ts";
import { openBucket } from "../aws/bucket.ts";
import { type Host, hostLog } from "../aws/lambda.ts";
import { openQueue, type QueueRecord } from "../aws/queue.ts";
import type { ChannelDefinition, ChannelSetup } from "../channels/channel.ts";
import {
  channelDefinitions,
  channelShapes,
  channelsNamed,
  generateSecrets,
  setupOf,
  unsetSecrets,
} from "../channels/registry.ts";
import { loadConfig } from "../config/config.ts";
import { agentDir, type Environment, optional } from "../config/environment.ts";
import { retentionDays } from "../config/retention.ts";
import { openModels } from "../models/open.ts";
import { SetupError } from "../runtime/failure.ts";
import { loadSchedules } from "../schedules/load.ts";
import { readQueueMessage } from "../turn/queue-message.ts";
import { hasOwnStores, startEmulator } from "./emulator.ts";
import { playgroundRoutes } from "./playground/routes.ts";
import { simulateChats } from "./playground/simulated-chats.ts";
import { startPoller } from "./poller.ts";
import { functionRoutes } from "./routes.ts";
import { startScheduler } from "./scheduler.ts";
import { serveOnLoopback } from "./serve.ts";

export type StackOptions = Host & {
  port: number;
  /** Where the emulator keeps its state. Without it, nothing outlives the stack. */
  dataDir?: string;
  /** Fetch the messages of the channels that can be polled, so that no tunnel is needed. */
  poll?: boolean;
  /** Fire the schedules. */
  clock?: boolean;
};

export type Stack = {
  url: string;
  /** The variables that the functions run with. */
  env: Environment;
  /** Where the emulator is, for other processes. */
  aws: Record<string, string>;
  /** What answers, if anything does: a model's id, or a remote agent. */
  model: string | undefined;
  stop(): Promise<void>;
};

const DEFAULT_PORT = 8787;

export function localPort(env: Environment): number {
  return Number(optional(env, "PORT") ?? DEFAULT_PORT);
}

type PolledChannel = ChannelDefinition & Required<Pick<ChannelSetup, "polling">>;

/** The channels that can be polled and have their secrets. If there is none, the error says what each lacks. */
export async function polledChannels(env: Environment): Promise<PolledChannel[]> {
  const polled: PolledChannel[] = [];
  const problems: string[] = [];
  for (const channel of channelDefinitions) {
    const { polling } = await setupOf(channel);
    if (!polling) continue;
    const unset = unsetSecrets(channel, env).map(({ name }) => name);
    if (unset.length === 0) polled.push({ ...channel, polling });
    else problems.push(`--poll needs ${unset.join(" and ")}. ${polling.hint}`);
  }
  if (polled.length === 0) throw new SetupError(problems.join("\n"));
  return polled;
}

/** The deployed handlers, unchanged, on loopback. If any part fails to start, those before it are stopped. */
export async function startStack({ env: given, sink, port, dataDir, poll, clock }: StackOptions): Promise<Stack> {
  const polled = poll ? await polledChannels(given) : [];
  const config = loadConfig(agentDir(given), channelShapes);
  const schedules = loadSchedules({ env: given, channels: channelDefinitions, limits: config.limits });
  const remote = config.agents.find(({ role }) => role === "main");
  const model = remote ? `the remote agent ${remote.name}` : openModels(config, given).main?.id;
  await using parts = new AsyncDisposableStack();
  const keep = <Part extends { stop(): Promise<void> }>(part: Part): Part => parts.adopt(part, () => part.stop());

  const server = keep(await serveOnLoopback(port));
  const stores = { dataDir, retentionDays: retentionDays(config, Object.keys(channelShapes)) };
  const emulator = hasOwnStores(given) ? undefined : keep(await startEmulator(stores));
  const env = {
    ...given,
    ...emulator?.env,
    LEDE_PUBLIC_URL: optional(given, "LEDE_PUBLIC_URL") ?? server.url,
    // When polling, only this process calls the webhook, so nobody needs to know its secret.
    ...generateSecrets(polled, given),
  };
  const host = { env, sink };
  const log = hostLog(host);
  const [bucket, queue] = [openBucket(env), openQueue(env)];

  const worker = await createWorker(host);
  const chats = await simulateChats(host, keep(await serveOnLoopback(0)));
  const app = await functionRoutes(host);
  app.route("/", playgroundRoutes({ chats, stores: { bucket, queue }, name: config.name, model }));
  server.use(async (request) => app.fetch(request));

  const workerFor = ({ body }: QueueRecord): typeof worker => {
    const message = readQueueMessage(body)?.message;
    return message && chats.owns(message) ? chats.worker : worker;
  };
  for (const { route, polling } of polled) parts.defer(await polling.start(env, server.url + route, log));
  parts.defer(startPoller({ queue, workerFor, log, hideSeconds: config.worker.lease_seconds }));
  if (clock) {
    const isOn = (name: string): boolean =>
      channelsNamed([name]).some(({ open }) => open({ env, settings: config.channels[name], bucket }));
    parts.defer(startScheduler({ schedules, isOn, fire: await createTicker(host), log }));
  }

  const running = parts.move();
  return { url: server.url, env, aws: emulator?.aws ?? {}, model, stop: () => running.disposeAsync() };
}
