import { createHmac } from "node:crypto";
import * as z from "zod";
import { deriveId } from "../../runtime/ids.ts";

/** `InboundMessage.address` on A2A: the task that a message begins, answers or cancels. Only optional keys may be added. */
export const taskAddress = z.object({
  /** The id that callers know. */
  task: z.string(),
  context: z.string(),
  /** The turn that began the task. */
  turn: z.string(),
  /** The message's own turn, if it was sent to a task that was already open. */
  followUp: z.string().optional(),
});
export type TaskAddress = z.infer<typeof taskAddress>;

/** A task's id holds its context, so this bounds both. */
export const MOST_CONTEXT_BYTES = 256;

const MAC_DIGITS = 24;
const TASK_ID = /^task_([0-9a-f]{24})[0-9a-f]{24}([\w-]{1,342})$/;

export function conversationOf(context: string): string {
  return deriveId("conv", "a2a", context);
}

/** The same message always has the same task, even when it leaves the choice of a context to us. */
export function newTask(token: string, messageId: string, given: string): TaskAddress {
  const context = given || deriveId("ctx", "a2a", messageId);
  const turn = deriveId("turn", "a2a", context, messageId);
  return { task: signedId(token, turn, context), context, turn };
}

/** What an id says. It may be invented: only `isIssued`, or a record with that id, shows that it is not. */
export function readTaskId(task: string): TaskAddress | undefined {
  const [, digits, context] = TASK_ID.exec(task) ?? [];
  return context ? { task, context: Buffer.from(context, "base64url").toString(), turn: `turn_${digits}` } : undefined;
}

/** Whoever gets this far holds the token, so the time that the comparison takes gives nothing away. */
export function isIssued(token: string, { task, turn, context }: TaskAddress): boolean {
  return task === signedId(token, turn, context);
}

/** A task is queued before its record is written, and if that write fails its id is all that is known of it. */
function signedId(token: string, turn: string, context: string): string {
  const mac = createHmac("sha256", token).update(`${turn}${context}`).digest("hex").slice(0, MAC_DIGITS);
  return `task_${turn.slice("turn_".length)}${mac}${Buffer.from(context).toString("base64url")}`;
}
