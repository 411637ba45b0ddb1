import { randomUUID } from "node:crypto";
import type { Bucket } from "../aws/bucket.ts";
import type { Queue, QueueRecord } from "../aws/queue.ts";
import { isTooLarge } from "../aws/sender.ts";
import type { InboundMessage } from "../channels/message.ts";
import { deriveId } from "../runtime/ids.ts";
import { sleep } from "../runtime/retry.ts";
import type { WorkerBase } from "./turn.ts";

/** A message in a worker's hands, with the queue record that brought it. */
export type Received = { worker: WorkerBase; message: InboundMessage; record: QueueRecord };

/** What becomes of a queue record: it is deleted, or delivered again after a wait. */
export type Disposition = { finished: true } | { finished: false; waitSeconds: number };

export const FINISHED: Disposition = { finished: true };
const LONGEST_PAUSE_SECONDS = 5;

export function again(waitSeconds: number): Disposition {
  return { finished: false, waitSeconds };
}

export function receiveCount(record: QueueRecord): number {
  return Number(record.attributes.ApproximateReceiveCount ?? 1);
}

/** Whether SQS would dead-letter the record by itself, telling nobody, if it were released now. */
export async function isLastReceive(queue: Queue, record: QueueRecord): Promise<boolean> {
  const redrive = await queue.redrive().catch(() => undefined);
  return redrive !== undefined && receiveCount(record) >= redrive.maxReceives;
}

/**
 * For a record that must come back though nothing failed. Releasing it keeps its place in the conversation, and is no
 * Lambda-to-queue loop. Only when the queue would dead-letter it is a copy sent instead.
 */
export async function comeBack({ worker, message, record }: Received, waitSeconds: number): Promise<Disposition> {
  if (!(await isLastReceive(worker.queue, record))) return again(waitSeconds);
  // A FIFO queue cannot delay one message.
  await sleep(Math.min(waitSeconds, LONGEST_PAUSE_SECONDS) * 1000);
  const group = record.attributes.MessageGroupId ?? message.conversation;
  await worker.queue.send({ body: record.body, group, deduplication: randomUUID() });
  return FINISHED;
}

/** With the body, since events that are written by hand tend to share a message id. */
function letterId({ messageId, body }: QueueRecord): string {
  return deriveId("letter", messageId, body);
}

/** Copies the record, unchanged, to the dead-letter queue. `false` if there is none, or it takes only smaller ones. */
export async function deadLetter(queue: Queue, record: QueueRecord): Promise<boolean> {
  const redrive = await queue.redrive();
  if (!redrive) return false;
  const id = letterId(record);
  try {
    await redrive.deadLetters.send({
      body: record.body,
      group: record.attributes.MessageGroupId ?? id,
      deduplication: id,
    });
    return true;
  } catch (error) {
    if (isTooLarge(error)) return false;
    throw error;
  }
}

/** The last resort, for a record that has neither a journal nor a dead-letter queue. Its bytes are kept as they came. */
export async function keepInBucket(bucket: Bucket, record: QueueRecord): Promise<void> {
  await bucket.put(`turns/letters/${letterId(record)}`, record.body, { contentType: "text/plain" });
}
