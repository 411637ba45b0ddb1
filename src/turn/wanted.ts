// A webhook function cannot read the bucket, so it queues some messages that may turn out to ask nothing of the bot.
import type { Bucket } from "../aws/bucket.ts";
import type { InboundMessage } from "../channels/message.ts";
import { readConversation } from "./conversation.ts";
import { asksForAnswer, POST_AFTER_COMMENT_WITHIN_MS } from "./fragments.ts";
import { conversationTurns } from "./journal/marks.ts";
import { readState } from "./journal/state.ts";

/** Whether a message gets a turn. It only reads, and for an ordinary message not even that. */
export async function isWanted(bucket: Bucket, message: InboundMessage): Promise<boolean> {
  const { onlyIf, forwarding, edits, moved } = message;
  if (onlyIf === "engaged") return isEngaged(bucket, message);
  if (onlyIf === "joined" && forwarding === "post") return followsComment(bucket, message);
  if (edits) return !(await wasAddressed(bucket, edits));
  if (moved) return wasUsed(bucket, moved.from);
  return true;
}

async function isEngaged(bucket: Bucket, message: InboundMessage): Promise<boolean> {
  const { lastAt, held } = await readConversation(bucket, message.conversation);
  return lastAt !== undefined || held.some(({ sender }) => sender.id === message.sender.id);
}

/** The comment was ahead in the queue, so by now it is held, or its turn learned of the post too late to give way. */
async function followsComment(bucket: Bucket, { conversation, sender, receivedAt }: InboundMessage): Promise<boolean> {
  const [{ held }, recent] = await Promise.all([
    readConversation(bucket, conversation),
    conversationTurns(bucket, conversation, receivedAt - POST_AFTER_COMMENT_WITHIN_MS),
  ]);
  if (held.some((one) => one.sender.id === sender.id && asksForAnswer(one))) return true;
  for (const turn of recent) {
    const { message, steps } = await readState(bucket, turn);
    const isComment = message?.forwarding === "comment" && asksForAnswer(message);
    // A comment that was over the rate limit has its refusal there.
    if (isComment && message.sender.id === sender.id && !steps.get("admit")?.value) return true;
  }
  return false;
}

/** Whether the message that an edit changes has had its answer. A turn that was forgotten has no message left. */
async function wasAddressed(bucket: Bucket, original: string): Promise<boolean> {
  const { status, message } = await readState(bucket, original);
  return status !== "new" && message?.onlyIf !== "joined";
}

/** Anyone can add the bot to a group and upgrade it. Only someone who is allowed can have left anything to move. */
async function wasUsed(bucket: Bucket, conversation: string): Promise<boolean> {
  const { lastAt } = await readConversation(bucket, conversation);
  return lastAt !== undefined || (await conversationTurns(bucket, conversation)).length > 0;
}
