import * as z from "zod";
import { type Verdict, verdictSchema } from "../../agent/agent.ts";
import { messageSchema } from "../../channels/message.ts";
import { rethrowInterruption } from "../../runtime/failure.ts";
import { conversationPrefix } from "../conversation.ts";
import type { Turn } from "../turn.ts";

/** Where a turn that waits and the click that answers it meet. */
export const approvalSchema = z.object({
  v: z.literal(1),
  /** The waiting turn's message, with which it is resumed. */
  message: messageSchema,
  request: z.object({ id: z.string(), tool: z.string(), arguments: z.string(), expiresAt: z.number() }),
  /** What the channel needs to take the buttons away. */
  receipt: z.string(),
  verdict: verdictSchema.optional(),
  /** The turn that gave the verdict, so that it knows its own work when it is tried again. */
  decidedIn: z.string().optional(),
});
export type Approval = z.infer<typeof approvalSchema>;

export const EXPIRED: Verdict = { decision: "expired" };

export function approvalsPrefix(conversation: string): string {
  return `${conversationPrefix(conversation)}approvals/`;
}

export function approvalKey(conversation: string, id: string): string {
  return `${approvalsPrefix(conversation)}${id}.json`;
}

/** The verdict stands even if this fails: a second click is refused anyway. */
export async function removeButtons(
  { request, receipt, message, verdict = EXPIRED }: Approval,
  turn: Turn,
): Promise<void> {
  const { decision, by, name = by } = verdict;
  const words =
    decision === "expired"
      ? "Expired, so it did not run."
      : `${decision === "approved" ? "Approved" : "Denied"} by ${name}.`;
  try {
    await turn.channel.approvals?.close(request, receipt, words, {
      ...turn,
      message,
      steps: turn.steps.within(request.id),
    });
  } catch (error) {
    rethrowInterruption(error, turn.steps.signal);
    turn.log.warn("an approval's buttons could not be removed", { error });
  }
}
