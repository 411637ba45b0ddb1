import type { Bucket } from "../aws/bucket.ts";
import type { InboundMessage } from "../channels/message.ts";
import type { Settings } from "../config/config.ts";
import { deriveId } from "../runtime/ids.ts";
import { markKey, writeMark } from "./journal/marks.ts";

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
  if (most === 0) return undefined;
  const prefix = `senders/${deriveId("sender", message.channel, message.sender.id)}/`;
  const mark = markKey(prefix, message.receivedAt, message.id);
  const startAfter = markKey(prefix, message.receivedAt - seconds * 1000);
  const [marks] = await Promise.all([bucket.list(prefix, { startAfter, limit: most }), writeMark(bucket, mark)]);
  if (marks.filter(({ key }) => key < mark).length < most) return undefined;
  const window = seconds % 60 === 0 ? `${seconds / 60} min` : `${seconds} s`;
  return `You have reached the limit of ${most} messages in ${window}, so I did not work on this one. Please wait, then send it again.`;
}
