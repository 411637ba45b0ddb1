// How a running turn learns of a message that waits behind it. The webhook queues such a message twice: in its
// conversation's group, where it gets its turn as usual, and then in a group of its own, where it is only noted here.
// An arrival is a hint. One that is late or lost loses no message.
import * as z from "zod";
import type { Bucket } from "../aws/bucket.ts";
import { readDocument, updateDocument } from "../aws/documents.ts";
import type { InboundMessage } from "../channels/message.ts";
import { conversationPrefix } from "./conversation.ts";

const arrivalSchema = z.object({ turn: z.string(), sender: z.string(), receivedAt: z.number() });
export type Arrival = z.infer<typeof arrivalSchema>;

const arrivalsSchema = z.object({ v: z.literal(1), arrivals: z.array(arrivalSchema) });

/** Telegram forwards up to 100 posts at once. */
const ARRIVALS_KEPT = 200;

export function arrivalsKey(conversation: string): string {
  return `${conversationPrefix(conversation)}arrivals.json`;
}

export async function recordArrival(bucket: Bucket, message: InboundMessage): Promise<void> {
  const arrival = { turn: message.id, sender: message.sender.id, receivedAt: message.receivedAt };
  await updateDocument(bucket, arrivalsKey(message.conversation), arrivalsSchema, (stored) => {
    const { arrivals = [] } = stored ?? {};
    if (arrivals.some(({ turn }) => turn === arrival.turn)) return undefined;
    return { v: 1 as const, arrivals: [...arrivals, arrival].slice(-ARRIVALS_KEPT) };
  });
}

/** The latest arrivals from a comment's sender, whether or not their turns have run. A look that fails finds none. */
export async function arrivalsFrom(bucket: Bucket, message: InboundMessage): Promise<Arrival[]> {
  const { conversation, sender, forwarding } = message;
  if (forwarding !== "comment") return [];
  const stored = await readDocument(bucket, arrivalsKey(conversation), arrivalsSchema).catch(() => undefined);
  return stored?.value.arrivals.filter((arrival) => arrival.sender === sender.id) ?? [];
}
