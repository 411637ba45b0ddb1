import type { Agent, Origin } from "../agent/agent.ts";
import type { Audit } from "../agent/audit.ts";
import type { Hooks } from "../agent/hooks.ts";
import type { Bucket } from "../aws/bucket.ts";
import type { Queue } from "../aws/queue.ts";
import type { Channel, Delivery } from "../channels/channel.ts";
import type { InboundMessage } from "../channels/message.ts";
import { type Config, responseSettings } from "../config/config.ts";
import { reportDays } from "../config/retention.ts";
import type { Model } from "../models/model.ts";
import { openFileStore } from "../reports/store.ts";
import { Failure, UNREACHABLE } from "../runtime/failure.ts";
import type { Log } from "../runtime/log.ts";
import type { Mask } from "../runtime/mask.ts";
import type { Steps } from "../runtime/steps.ts";
import type { RemoteAgent } from "../tools/remote/agents.ts";
import type { Uploads } from "../uploads/read.ts";
import type { JournalSteps } from "./journal/steps.ts";
import type { Message } from "./message.ts";
import type { Status } from "./status.ts";

/** What it takes to count a failure, tell the sender and keep the message. It needs no model and no own code. */
export type WorkerBase = {
  config: Config;
  bucket: Bucket;
  queue: Queue;
  /** Those whose secrets are set, by name. */
  channels: ReadonlyMap<string, Channel>;
  publicUrl: string | undefined;
  /** Names this deployment in metrics. */
  stage: string;
  mask: Mask;
  log: Log;
};

/** What every turn of a worker shares. */
export type Worker = WorkerBase & {
  /** Absent when no model is configured. */
  agent: Agent | undefined;
  remoteAgents: readonly RemoteAgent[];
  hooks: Hooks;
  audit: Audit;
  model: Model | undefined;
  summarizer: Model | undefined;
  uploads: Uploads;
  publicUrl: string;
};

/** A worker that loads its agent only once a turn is claimed, so that the journal counts a failure to do so. */
export type StartingWorker = WorkerBase & { start(): Promise<Worker> };

/** The code of the `Failure` that `start` throws. */
export const START_UP = "start-up";

export async function started(worker: Worker | StartingWorker): Promise<Worker> {
  return "start" in worker ? { ...(await worker.start()), log: worker.log } : worker;
}

/** One attempt at a turn. */
export type Turn<Kind extends InboundMessage = Message> = Omit<Delivery, "message"> & {
  message: Kind;
  worker: Worker;
  channel: Channel;
  steps: JournalSteps;
  status: Status;
  /** Whether this delivery of the message came from Lede or its operator, and not from the platform. */
  resumed: boolean;
  /** When its message was received, or when it was last replayed. */
  askedAt: number;
};

export function openDelivery(
  worker: WorkerBase,
  message: InboundMessage,
  steps: Steps,
): Delivery & { channel: Channel } {
  const { bucket, publicUrl, log } = worker;
  const channel = worker.channels.get(message.channel);
  if (!channel) {
    const cause = `The ${message.channel} channel is off in the worker. Set its secrets, then replay this turn.`;
    throw new Failure(cause, { kind: "permanent", code: UNREACHABLE });
  }
  const keptDays = reportDays(worker.config, [...worker.channels.keys()]);
  const files = openFileStore({ bucket, conversation: message.conversation, publicUrl, keptDays });
  return { message, channel, steps, files, log, response: responseSettings(worker.config, message.channel) };
}

export function originOf({ id, conversation, channel, sender }: InboundMessage): Origin {
  return { turn: id, conversation, channel, sender };
}

export function downloaderOf({ channel, message }: Turn): NonNullable<Channel["download"]> {
  const unsupported = new Failure(`The ${message.channel} channel takes no files.`, {
    kind: "permanent",
    code: "no-files",
  });
  return (file, limits) => channel.download?.(file, limits) ?? Promise.reject(unsupported);
}
