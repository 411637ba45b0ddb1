import * as z from "zod";
import type { Verdict } from "../../agent/agent.ts";
import { updateDocument } from "../../aws/documents.ts";
import { notice, type Reply } from "../../reply/reply.ts";
import { type Conversation, updateConversation } from "../conversation.ts";
import { readState } from "../journal/state.ts";
import type { CommandMessage, DecisionMessage } from "../message.ts";
import { resumeMessage } from "../queue-message.ts";
import { originOf, type Turn } from "../turn.ts";
import { type Approval, approvalKey, approvalSchema, approvalsPrefix, EXPIRED, removeButtons } from "./approval.ts";

const REFUSALS = {
  gone: "That request is no longer open.",
  answered: "That request has already been answered.",
  stranger: "Only the person who asked, or a listed approver, can answer that request.",
};
const refusalSchema = z.enum(["gone", "answered", "stranger"]);
type Refusal = z.infer<typeof refusalSchema>;

/** A click on Approve or Deny. When it counts there is no reply: the turn that waited speaks next. */
export async function decide(turn: Turn<DecisionMessage>): Promise<Reply | undefined> {
  const { message, steps, worker } = turn;
  const { id } = message.sender;
  const { approval, approved } = message.decision;
  const mayAnswer = ({ message: asked }: Approval): boolean =>
    message.channel === asked.channel && (id === asked.sender.id || worker.config.approvals.approvers.includes(id));

  const refusal = await steps.run("decide", refusalSchema.nullable(), async () => {
    const reason = await settle(
      approvalKey(message.conversation, approval),
      approved ? "approved" : "denied",
      turn,
      mayAnswer,
    );
    if (typeof reason !== "string") return null;
    await worker.audit(originOf(message), steps.key("decide"), { type: "click.refused", by: id, reason });
    return reason;
  });
  return refusal ? notice("refused", REFUSALS[refusal]) : undefined;
}

/** Denies the open requests that a `stop` covers, which resumes their turns. Says whether there were any. */
export async function denyOpenRequests(turn: Turn<CommandMessage>): Promise<boolean> {
  const { message, steps, worker } = turn;
  const covered = ({ message: asked }: Approval): boolean =>
    message.stops ? asked.id === message.stops : asked.receivedAt <= message.receivedAt;
  let any = false;
  for (const { key } of await worker.bucket.list(approvalsPrefix(message.conversation))) {
    const settled = await settle(key, "denied", turn, covered);
    if (typeof settled === "string") continue;
    any = true;
    // A stopped turn never gets as far as its verdict, where it would have recorded this itself.
    const event = { tool: settled.request.tool, outcome: "denied", reason: "stopped", by: message.sender.id };
    await worker.audit(originOf(settled.message), steps.key(key), { type: "approval.decided", ...event });
  }
  return any;
}

/** No timer runs, so it falls to the next message to end the requests that expired before it came. */
export async function expireRequests(turn: Turn, { asked = [] }: Conversation): Promise<void> {
  const { message, worker } = turn;
  const due = new Set(asked.filter(({ expiresAt }) => expiresAt <= message.receivedAt).map(({ id }) => id));
  if (due.size === 0) return;
  for (const id of due) await settle(approvalKey(message.conversation, id), "expired", turn, () => true);
  await updateConversation(worker.bucket, message.conversation, (now) => ({
    ...now,
    asked: now.asked?.filter(({ id }) => !due.has(id)),
  }));
}

/** The first verdict wins. Resuming twice is harmless, so a retry only has to recognise its own verdict. */
async function settle(
  key: string,
  decision: Verdict["decision"],
  turn: Turn,
  mayAnswer: (approval: Approval) => boolean,
): Promise<Approval | Refusal> {
  const { id, sender, receivedAt } = turn.message;
  const { bucket, queue } = turn.worker;
  const approval = await updateDocument(bucket, key, approvalSchema, (open) => {
    if (!open || open.verdict || !mayAnswer(open)) return undefined;
    // By when the click was received, so that waiting behind another turn does not make it late.
    const verdict = receivedAt < open.request.expiresAt ? { decision, by: sender.id, name: sender.name } : EXPIRED;
    return { ...open, verdict, decidedIn: id };
  });
  if (!approval) return "gone";
  if (!mayAnswer(approval)) return "stranger";
  if (approval.decidedIn !== id) return approval.verdict?.decision === "expired" ? "gone" : "answered";
  // A request can outlive its turn's journal, and resuming would then answer the message anew.
  if ((await readState(bucket, approval.message.id)).message) await queue.send(resumeMessage(approval.message));
  await removeButtons(approval, turn);
  return approval;
}
