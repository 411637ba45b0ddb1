// Empty objects whose keys let a turn be found without its id.
import type { Bucket } from "../../aws/bucket.ts";
import { writeDocument } from "../../aws/documents.ts";
import type { InboundMessage } from "../../channels/message.ts";

const RECENT = "turns/recent/";
const BY_CONVERSATION = "turns/by-conversation/";
const FAILED = "turns/failed/";
/** S3 lists upwards only, so these keys count down from a time far ahead and the newest turn comes first. */
const COUNTDOWN_FROM = 9_999_999_999_999;

/** Marks sort by `time`. */
export function markKey(prefix: string, time: number, turn = ""): string {
  return `${prefix}${String(Math.floor(time)).padStart(13, "0")}-${turn}`;
}

export async function writeMark(bucket: Bucket, key: string): Promise<void> {
  await writeDocument(bucket, key, { v: 1 });
}

async function markedTurns(bucket: Bucket, prefix: string, range?: Parameters<Bucket["list"]>[1]): Promise<string[]> {
  const listed = await bucket.list(prefix, range);
  return listed.map(({ key }) => key.slice(key.lastIndexOf("-") + 1));
}

export async function markTurn(bucket: Bucket, { id, conversation, receivedAt }: InboundMessage): Promise<void> {
  const keys = [
    markKey(RECENT, COUNTDOWN_FROM - receivedAt, id),
    markKey(`${BY_CONVERSATION}${conversation}/`, receivedAt, id),
  ];
  await Promise.all(keys.map((key) => writeMark(bucket, key)));
}

/** Those received from `since` on, oldest first. */
export function conversationTurns(bucket: Bucket, conversation: string, since = 0): Promise<string[]> {
  const prefix = `${BY_CONVERSATION}${conversation}/`;
  return markedTurns(bucket, prefix, { startAfter: markKey(prefix, since) });
}

/** Newest first. */
export function recentTurns(bucket: Bucket, limit?: number): Promise<string[]> {
  return markedTurns(bucket, RECENT, { limit });
}

export function markFailed(bucket: Bucket, { id, conversation, receivedAt }: InboundMessage): Promise<void> {
  return writeMark(bucket, markKey(`${FAILED}${conversation}/`, receivedAt, id));
}

/** The conversation's turns that ever gave up, oldest first. */
export function failedTurns(bucket: Bucket, conversation: string): Promise<string[]> {
  return markedTurns(bucket, `${FAILED}${conversation}/`);
}
