import type { Bucket } from "../aws/bucket.ts";
import type { Queue, QueueRecord } from "../aws/queue.ts";
import { deriveId } from "../runtime/ids.ts";

/** With the body, since events that are written by hand tend to share a message id. */
function letterId({ messageId, body }: QueueRecord): string {
  return deriveId("letter", messageId, body);
}

/** Copies the record, unchanged, to the dead-letter queue. `false` if the queue has none. */
export async function deadLetter(queue: Queue, record: QueueRecord): Promise<boolean> {
  const redrive = await queue.redrive();
  const id = letterId(record);
  await redrive?.deadLetters.send({
    body: record.body,
    group: record.attributes.MessageGroupId ?? id,
    deduplication: id,
  });
  return redrive !== undefined;
}

/** The last resort, for a record that has neither a journal nor a dead-letter queue. Its bytes are kept as they came. */
export async function keepInBucket(bucket: Bucket, record: QueueRecord): Promise<void> {
  await bucket.put(`turns/letters/${letterId(record)}`, record.body, { contentType: "text/plain" });
}
