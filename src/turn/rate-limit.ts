import type { Bucket } from "../aws/bucket.ts";
import type { InboundMessage } from "../channels/message.ts";
import type { Settings } from "../config/config.ts";
import { deriveId } from "../runtime/ids.ts";
import { readConversation } from "./conversation.ts";
import { markKey, writeMark } from "./journal/marks.ts";

/** Telegram forwards up to 100 posts at once, after a comment. */
const MOST_FRAGMENTS = 101;

/**
 * The refusal for a sender who is over the limit. Each message leaves a mark named for its time and turn, and is judged
 * by the marks before it, so a retry gets the same verdict and conversations never contend for a counter.
 */
export async function checkRate(
  bucket: Bucket,
  message: InboundMessage,
  limits: Settings["limits"],
): Promise<string | undefined> {
  const { sender_messages: most, sender_window_seconds: seconds } = limits;
  if (most === 0 || (await continuesMessage(bucket, message))) return undefined;
  const prefix = `senders/${deriveId("sender", message.channel, message.sender.id)}/`;
  const mark = markKey(prefix, message.receivedAt, message.id);
  const startAfter = markKey(prefix, message.receivedAt - seconds * 1000);
  const [marks] = await Promise.all([bucket.list(prefix, { startAfter, limit: most }), writeMark(bucket, mark)]);
  if (marks.filter(({ key }) => key < mark).length < most) return undefined;
  const window = seconds % 60 === 0 ? `${seconds / 60} min` : `${seconds} s`;
  return `You have reached the limit of ${most} messages in ${window}, so I did not work on this one. Please wait, then send it again.`;
}

/** The fragments of one message get one answer, so only the first of them counts. */
async function continuesMessage(bucket: Bucket, { fragment, conversation, sender }: InboundMessage): Promise<boolean> {
  if (!fragment) return false;
  const own = (await readConversation(bucket, conversation)).held.filter((held) => held.sender.id === sender.id);
  return own.length > 0 && own.length < MOST_FRAGMENTS;
}
