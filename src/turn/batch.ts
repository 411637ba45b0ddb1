import * as z from "zod";
import { type QueueRecord, recordSchema } from "../aws/queue.ts";
import type { Invocation } from "./attempt.ts";
import { attemptTurn } from "./attempt.ts";
import { again, type Disposition, deadLetter, FINISHED, keepInBucket, receiveCount } from "./disposition.ts";
import { RENEWALS_PER_LEASE } from "./journal/journal.ts";
import { metrics } from "./metrics.ts";
import { answerProbe } from "./probe.ts";
import { readQueueMessage } from "./queue-message.ts";
import { type StartingWorker, started, type Worker, type WorkerBase } from "./turn.ts";

export type LambdaContext = { getRemainingTimeInMillis?: () => number };
export type BatchResponse = { batchItemFailures: { itemIdentifier: string }[] };

type Unfinished = { record: QueueRecord; waitSeconds: number };

const eventSchema = z.object({ Records: z.array(recordSchema) });
const LAMBDA_LIMIT_MS = 900_000;
/** On a queue with no dead-letter queue. Meanwhile a worker of a later release may get to read it. */
const MOST_RECEIVES_OF_UNREADABLE = 3;

/** Handles Lambda's SQS event. Groups run side by side, and the records of one group in order. */
export async function handleBatch(
  worker: Worker | StartingWorker,
  event: unknown,
  context?: LambdaContext,
): Promise<BatchResponse> {
  const records = eventSchema.safeParse(event).data?.Records;
  if (!records) throw new Error('The worker takes an SQS event: {"Records": [{"messageId": "…", "body": "…"}]}.');
  // With no turn to count it against, a failure to start is the invocation's own.
  if (records.length === 0) await started(worker);
  const startedAt = Date.now();
  const invocation = { startedAt, endsAt: startedAt + (context?.getRemainingTimeInMillis?.() ?? LAMBDA_LIMIT_MS) };
  const groups = Map.groupBy(records, (record) => record.attributes.MessageGroupId);

  const stopHiding = keepHidden(worker, records);
  const results = await Promise.all([...groups.values()].map((group) => handleGroup(worker, group, invocation)));
  await stopHiding();

  const unfinished = results.flat();
  await Promise.all(unfinished.map(({ record, waitSeconds }) => hide(worker, record, waitSeconds)));
  return { batchItemFailures: unfinished.map(({ record }) => ({ itemIdentifier: record.messageId })) };
}

/** Stops at the first record that does not finish: those behind it must wait with it. */
async function handleGroup(
  worker: Worker | StartingWorker,
  group: QueueRecord[],
  invocation: Invocation,
): Promise<Unfinished[]> {
  for (const [at, record] of group.entries()) {
    const disposition = await handleRecord(worker, record, invocation).catch((error: unknown) => {
      worker.log.error("a queue message could not be settled", { messageId: record.messageId, error });
      return again(worker.config.worker.retry_seconds);
    });
    if (!disposition.finished)
      return group.slice(at).map((behind) => ({ record: behind, waitSeconds: disposition.waitSeconds }));
  }
  return [];
}

async function handleRecord(
  worker: Worker | StartingWorker,
  record: QueueRecord,
  invocation: Invocation,
): Promise<Disposition> {
  const body = readQueueMessage(record.body);
  if (body?.probe) return answerProbe(worker, body.message, record);
  if (body) return attemptTurn(worker, body, record, invocation);
  const fields = { messageId: record.messageId, ...metrics(worker.stage, { Failures: 1 }) };
  worker.log.error("a queue message is unreadable or of a later version", fields);
  if (await deadLetter(worker.queue, record)) return FINISHED;
  if (receiveCount(record) < MOST_RECEIVES_OF_UNREADABLE) return again(worker.config.worker.retry_seconds);
  await keepInBucket(worker.bucket, record);
  return FINISHED;
}

/**
 * The queue hides a message for longer than Lambda can run. Shortening that to the lease, and renewing it, is what
 * brings a dead worker's message back within a lease. The returned function ends the renewals.
 */
function keepHidden(worker: WorkerBase, records: readonly QueueRecord[]): () => Promise<unknown> {
  const seconds = worker.config.worker.lease_seconds;
  const renew = (): Promise<unknown> => Promise.all(records.map((record) => hide(worker, record, seconds)));
  let renewing = renew();
  const timer = setInterval(
    () => {
      renewing = Promise.all([renewing, renew()]);
    },
    (seconds * 1000) / RENEWALS_PER_LEASE,
  );
  return () => {
    clearInterval(timer);
    return renewing;
  };
}

/** Never fatal: the lease guards the turn, and an event that is replayed by hand has no live receipt. */
async function hide({ queue, log }: WorkerBase, record: QueueRecord, seconds: number): Promise<void> {
  if (!record.receiptHandle) return;
  await queue.hide(record, seconds).catch((error: unknown) => {
    log.warn("a message's visibility was not changed", { messageId: record.messageId, error });
  });
}
