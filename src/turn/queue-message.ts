import { randomUUID } from "node:crypto";
import * as z from "zod";
import { type Outgoing, queueJson } from "../aws/sender.ts";
import { messageSchema } from "../channels/message.ts";
import { storedForm } from "./message.ts";

/** The body of every SQS message. docs/formats.md describes it. */
const queueMessageSchema = z.object({
  v: z.literal(1),
  message: messageSchema,
  /** Set when Lede or its operator, and not the platform, sent the message again to continue its turn. */
  resume: z.literal(true).optional(),
  /** Set on a second copy, which only tells a running turn that the message waits behind it. See arrivals.ts. */
  arrival: z.literal(true).optional(),
  /** Set by `lede doctor --stage`: the message is no turn, and the worker only reports on itself. */
  probe: z.literal(true).optional(),
});
export type QueueMessage = z.infer<typeof queueMessageSchema>;

/** `undefined` if the body is damaged or of a version that this release does not know. */
export function readQueueMessage(body: string): QueueMessage | undefined {
  try {
    return queueMessageSchema.parse(JSON.parse(body));
  } catch {
    return undefined;
  }
}

/** A fresh deduplication id, or SQS would drop it as a copy of the original. The journal makes repeats harmless. */
export function resumeMessage(message: QueueMessage["message"]): Outgoing {
  const body: QueueMessage = { v: 1, message: storedForm(message), resume: true };
  return { body: queueJson(body), group: message.conversation, deduplication: randomUUID() };
}
