// The worker's half of `lede doctor --stage`, and what both halves agree on. The other is src/doctor/stage.ts.
import { randomUUID } from "node:crypto";
import * as z from "zod";
import { writeDocument } from "../aws/documents.ts";
import type { QueueRecord } from "../aws/queue.ts";
import { type Outgoing, queueJson } from "../aws/sender.ts";
import type { InboundMessage } from "../channels/message.ts";
import { openFileStore } from "../reports/store.ts";
import { describeError } from "../runtime/failure.ts";
import { deriveId } from "../runtime/ids.ts";
import { type Disposition, FINISHED, receiveCount } from "./disposition.ts";
import type { QueueMessage } from "./queue-message.ts";
import { type StartingWorker, started, type Worker, type WorkerBase } from "./turn.ts";

export const probeAnswerSchema = z.object({
  v: z.literal(1),
  /** `taken` is written before the agent is loaded, so it is all that a worker which dies of that leaves. */
  status: z.enum(["taken", "answered"]),
  /** What went wrong, by step. */
  problems: z.partialRecord(z.enum(["worker", "queue", "bucket"]), z.string()),
  /** The channels on which the worker can reply. */
  channels: z.array(z.string()),
  /** A signed link to a report that holds the probe's text. */
  link: z.string().optional(),
});
export type ProbeAnswer = z.infer<typeof probeAnswerSchema>;

/** A probe that keeps killing its worker is dropped, long before it could become a dead letter. */
const MOST_RECEIVES = 2;
const LINK_DAYS = 1 / 24;

/** Under `turns/`, whose lifecycle rule removes an answer that came too late for its sender to delete. */
export function probeKey({ id }: InboundMessage): string {
  return `turns/probes/${id}.json`;
}

/**
 * A worker that predates probes ignores `probe`. It then sees talk that is not for the bot, in a conversation that
 * does not exist, and drops that without a write, a metric or a reply.
 */
export function newProbe(): { message: InboundMessage; outgoing: Outgoing } {
  const nonce = randomUUID();
  const message: InboundMessage = {
    id: deriveId("turn", "probe", nonce),
    conversation: deriveId("conv", "probe", nonce),
    channel: "probe",
    address: {},
    sender: { id: "probe" },
    group: false,
    text: `Probe ${nonce}`,
    files: [],
    receivedAt: Date.now(),
    onlyIf: "engaged",
  };
  const body: QueueMessage = { v: 1, message, probe: true };
  return { message, outgoing: { body: queueJson(body), group: message.conversation, deduplication: message.id } };
}

/** Whatever happens, the record is deleted: a probe is never retried, dead-lettered or counted in a metric. */
export async function answerProbe(
  worker: Worker | StartingWorker,
  message: InboundMessage,
  record: QueueRecord,
): Promise<Disposition> {
  const log = worker.log.with({ turn: message.id });
  if (receiveCount(record) > MOST_RECEIVES) return FINISHED;
  const answer: ProbeAnswer = { v: 1, status: "taken", problems: {}, channels: [...worker.channels.keys()] };
  async function step<T>(name: keyof ProbeAnswer["problems"], work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      answer.problems[name] = worker.mask(describeError(error));
      return undefined;
    }
  }

  try {
    await writeDocument(worker.bucket, probeKey(message), answer);
    await step("worker", () => started(worker));
    await step("queue", () => useQueue(worker, record));
    const link = await step("bucket", () => useBucket(worker, message));
    await writeDocument(worker.bucket, probeKey(message), { ...answer, status: "answered", link });
    log.info("probe answered", answer.problems);
  } catch (error) {
    log.error("a probe could not be answered", { error });
  }
  return FINISHED;
}

async function useQueue({ queue, config }: WorkerBase, record: QueueRecord): Promise<void> {
  await queue.redrive();
  if (record.receiptHandle) await queue.hide(record, config.worker.lease_seconds);
}

/** Makes each kind of call that a turn makes, and gives the link to a report. */
async function useBucket({ bucket, publicUrl }: WorkerBase, message: InboundMessage): Promise<string | undefined> {
  const key = `${probeKey(message)}.claim`;
  await writeDocument(bucket, key, { v: 1 });
  const overwritten = await writeDocument(bucket, key, { v: 1 }, null);
  await bucket.delete([key]);
  if (overwritten) throw new Error("It ignores If-None-Match, so two workers could both answer a message.");
  if (await bucket.get(key)) throw new Error("It still holds an object that was deleted.");

  const files = openFileStore({ bucket, conversation: message.conversation, publicUrl });
  const report = { name: "probe.md", mediaType: "text/markdown", bytes: Buffer.from(message.text) };
  const { id } = await files.save({ id: deriveId("rep", message.id), ...report });
  return (await files.link(id, LINK_DAYS))?.url;
}
