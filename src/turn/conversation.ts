import * as z from "zod";
import { compactionSchema, exchangeSchema } from "../agent/agent.ts";
import type { Bucket } from "../aws/bucket.ts";
import { readDocument, updateDocument } from "../aws/documents.ts";
import { type InboundMessage, messageSchema } from "../channels/message.ts";
import { type Reply, replySchema } from "../reply/reply.ts";
import { addUsage, NO_USAGE, totalTokens, type Usage, usageSchema } from "../runtime/usage.ts";

const conversationSchema = z.object({
  v: z.literal(1),
  /** Stands for the turns that were compacted. */
  summary: z.string().optional(),
  exchanges: z.array(exchangeSchema),
  /** The latest turns that were recorded. It outlives compaction, so a resumed turn is never recorded twice. */
  recorded: z.array(z.string()),
  /** Fragments that wait for the rest of their message. */
  held: z.array(messageSchema),
  /** Requests for approval that may still be open, so that a later turn can end those that expire. */
  asked: z.array(z.object({ id: z.string(), expiresAt: z.number() })).optional(),
  turns: z.number(),
  spent: usageSchema,
  /** When the latest message that the agent knows of was received. */
  lastAt: z.number().optional(),
  /** When a turn was last stopped. */
  stoppedAt: z.number().optional(),
  /** The latest reply that had a report. */
  lastReport: replySchema.optional(),
  /** The conversation that this chat was before it got a new id, and how many of its turns have been taken over. */
  formerly: z.object({ conversation: z.string(), turns: z.number() }).optional(),
});
export type Conversation = z.infer<typeof conversationSchema>;

/** What a turn leaves in its conversation once its reply is delivered. */
export const memorySchema = z.object({ exchange: exchangeSchema, compaction: compactionSchema.optional() });
type Memory = z.infer<typeof memorySchema>;

export const NEW_CONVERSATION: Conversation = {
  v: 1,
  exchanges: [],
  recorded: [],
  held: [],
  turns: 0,
  spent: NO_USAGE,
};
const RECORDED_IDS_KEPT = 100;

export function conversationPrefix(conversation: string): string {
  return `conversations/${conversation}/`;
}

function keyOf(conversation: string): string {
  return `${conversationPrefix(conversation)}history.json`;
}

export async function readConversation(bucket: Bucket, conversation: string): Promise<Conversation> {
  const stored = await readDocument(bucket, keyOf(conversation), conversationSchema);
  return stored?.value ?? NEW_CONVERSATION;
}

/** Gives `null`, the value of a step that has nothing to keep. */
export async function updateConversation(
  bucket: Bucket,
  conversation: string,
  change: (current: Conversation) => Conversation | undefined,
): Promise<null> {
  await updateDocument(bucket, keyOf(conversation), conversationSchema, (current = NEW_CONVERSATION) =>
    change(current),
  );
  return null;
}

/** Counts what a turn spent before it left the answer to another. */
export function recordUsage(bucket: Bucket, { id, conversation }: InboundMessage, usage: Usage): Promise<null> {
  return updateConversation(bucket, conversation, (current) => {
    if (totalTokens(usage) === 0 || current.recorded.includes(id)) return undefined;
    const recorded = [...current.recorded, id].slice(-RECORDED_IDS_KEPT);
    return { ...current, recorded, spent: addUsage(current.spent, usage) };
  });
}

export function recordTurn(
  bucket: Bucket,
  message: InboundMessage,
  { memory, reply, usage }: { memory: Memory; reply: Reply | undefined; usage: Usage },
): Promise<null> {
  const { exchange, compaction } = memory;
  return updateConversation(bucket, message.conversation, (current) => {
    if (current.recorded.includes(exchange.turn)) return undefined;
    // A turn that waited may bring a compaction of turns that are gone by now. That one is dropped.
    const compacted = current.exchanges.findIndex(({ turn }) => turn === compaction?.through) + 1;
    return {
      ...current,
      summary: compacted > 0 ? compaction?.summary : current.summary,
      exchanges: [...current.exchanges.slice(compacted), exchange],
      recorded: [...current.recorded, exchange.turn].slice(-RECORDED_IDS_KEPT),
      turns: current.turns + 1,
      spent: addUsage(current.spent, usage),
      lastAt: Math.max(current.lastAt ?? 0, message.receivedAt),
      stoppedAt: reply?.outcome === "stopped" ? Date.now() : current.stoppedAt,
      lastReport: reply?.report ? { ...reply, notes: undefined, files: [] } : current.lastReport,
    };
  });
}
