import * as z from "zod";
import { type Verdict, verdictSchema } from "../../agent/agent.ts";
import { updateDocument, writeDocument } from "../../aws/documents.ts";
import { Failure, Interruption } from "../../runtime/failure.ts";
import { deriveId } from "../../runtime/ids.ts";
import type { Steps } from "../../runtime/steps.ts";
import { updateConversation } from "../conversation.ts";
import { storedForm } from "../message.ts";
import type { Turn } from "../turn.ts";
import { type Approval, approvalKey, approvalSchema, EXPIRED, removeButtons } from "./approval.ts";

/** Shows the call and leaves the worker. The click resumes the turn, which then finds its verdict here. */
export async function requestApproval(
  call: { tool: string; arguments: string },
  turn: Turn,
  steps: Steps,
): Promise<Verdict> {
  const { message, channel, worker } = turn;
  const { approvals } = channel;
  if (!approvals) return { decision: "unasked" };
  const id = deriveId("apr", steps.key("approval"));
  const key = approvalKey(message.conversation, id);

  const lifetime = worker.config.approvals.expire_minutes * 60_000;
  const expiresAt = await steps.note("approval/expiry", z.number(), async () => Date.now() + lifetime);
  const shown = await steps.note("approval/shown", z.boolean(), async () => {
    const request = { id, ...call, expiresAt };
    const receipt = await approvals.ask(request, { ...turn, steps: steps.within("approval/ask") }).catch(unlessTooLong);
    if (receipt === undefined) return false;
    // No click can overtake this write: it waits behind this turn in the conversation's group.
    const approval: Approval = { v: 1, message: storedForm(message), request, receipt };
    await writeDocument(worker.bucket, key, approval, null);
    await updateConversation(worker.bucket, message.conversation, ({ asked = [], ...now }) =>
      asked.some((other) => other.id === id) ? undefined : { ...now, asked: [...asked, { id, expiresAt }] },
    );
    return true;
  });
  if (!shown) return { decision: "too-long" };

  return steps.run("approval/verdict", verdictSchema, async () => {
    const approval = await updateDocument(worker.bucket, key, approvalSchema, (open) =>
      open && !open.verdict && Date.now() >= expiresAt ? { ...open, verdict: EXPIRED } : undefined,
    );
    if (approval && !approval.verdict) throw new Interruption("waiting");
    // It expired just above, as when the turn is replayed. Whoever else gives a verdict takes the buttons away.
    if (approval && !approval.decidedIn) await removeButtons(approval, turn);
    return approval?.verdict ?? EXPIRED;
  });
}

function unlessTooLong(error: unknown): undefined {
  if (error instanceof Failure && error.code === "approval.too_long") return undefined;
  throw error;
}
