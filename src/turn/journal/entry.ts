import * as z from "zod";
import { messageSchema } from "../../channels/message.ts";

const turnErrorSchema = z.object({ code: z.string(), message: z.string() });
export type TurnError = z.infer<typeof turnErrorSchema>;

const releaseSchema = z.object({
  type: z.literal("release"),
  /** `done` is final. Any other turn goes on when its message is delivered again. */
  status: z.enum(["done", "failed", "retrying", "handed-over", "waiting"]),
  error: turnErrorSchema.optional(),
});
export type Release = Omit<z.infer<typeof releaseSchema>, "type">;

const eventSchema = z.discriminatedUnion("type", [
  /** A worker takes the turn. The first claim holds the message, so that the turn can be replayed from here. */
  z.object({ type: z.literal("claim"), message: messageSchema.optional() }),
  /** An effect is about to run. */
  z.object({ type: z.literal("begin"), name: z.string() }),
  z.object({ type: z.literal("step"), name: z.string(), startedAt: z.number(), ms: z.number(), value: z.unknown() }),
  releaseSchema,
]);
export type JournalEvent = z.infer<typeof eventSchema>;

/** One write to a journal. An entry with no events only renews the lease. */
export const entrySchema = z.object({
  v: z.literal(1),
  /** Random for each claim. */
  owner: z.string(),
  at: z.number(),
  leaseUntil: z.number(),
  events: z.array(eventSchema),
});
export type JournalEntry = z.infer<typeof entrySchema>;

export function journalPrefix(turn: string): string {
  return `turns/${turn}/`;
}

export function entryKey(turn: string, position: number): string {
  return `${journalPrefix(turn)}${String(position).padStart(6, "0")}.json`;
}
