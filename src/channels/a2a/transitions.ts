// How a task's record changes. A task is one turn, and one more for each message that is sent to it while it is open.
// Each function gives the next record, or `undefined` to leave it, and recognises its own work when it is tried again.
import type { TaskAddress } from "./address.ts";
import { type AskedMessage, hasEnded, type Standing, type TaskAnswer, type TaskApproval } from "./record.ts";

/** A caller's message is in the queue. The worker may have got to it first. */
export function afterAsking(current: Standing | undefined, asked: AskedMessage): Standing | undefined {
  if (!current) return { state: "submitted", asked: [asked] };
  if (current.state === "forgotten" || current.asked?.some(({ turn }) => turn === asked.turn)) return undefined;
  // The task ended in the moment since the caller's message was let in.
  const reopens = hasEnded(current) && current.state !== "canceled" && !isAnswered(current, asked.turn);
  const next: Standing = reopens ? { state: "working", earlier: withOwnAnswer(current) } : current;
  return { ...next, asked: [...(current.asked ?? []), asked] };
}

/** A turn has replied. The task ends only if that was the last of its messages, so that nobody stops polling too soon. */
export function afterReply(
  current: Standing | undefined,
  ending: Standing,
  address: TaskAddress,
): Standing | undefined {
  if (!current) return ending;
  const { asked } = current;
  const { endedBy } = ending;
  const isFollowUp = endedBy === address.followUp;
  if (isForgotten(current, address)) return undefined;
  if (current.earlier?.some(({ turn }) => turn === endedBy) && !isLastOpen(current, address, endedBy)) {
    // It has replied before, and a later turn speaks for the task. A replay's answer takes the place of its failure.
    if (ending.state !== "completed") return undefined;
    const earlier = current.earlier.map((old) => (old.turn === endedBy ? { ...answerOf(ending), at: old.at } : old));
    return { ...current, earlier };
  }
  if (hasEnded(current)) {
    if (replaces(ending, current, isFollowUp)) {
      return { ...ending, asked, earlier: isFollowUp ? withOwnAnswer(current, endedBy) : current.earlier };
    }
    // Unless its reply is noted, a message that is recorded after this would open the task again, for ever.
    const isUnnoted = isFollowUp && current.state !== "canceled" && current.endedBy !== endedBy;
    return isUnnoted ? { ...current, earlier: [...(current.earlier ?? []), answerOf(ending)] } : undefined;
  }
  const earlier = current.earlier?.filter(({ turn }) => turn !== endedBy);
  // Any other turn is an operator's replay, which answers for the whole task.
  const isOwn = isFollowUp || endedBy === address.turn;
  if (!isOwn || ending.state === "canceled" || isLastOpen(current, address, endedBy)) {
    return { ...ending, asked, earlier };
  }
  const next = { ...current, earlier: withOwnAnswer({ ...ending, earlier }) };
  return current.approval ? next : { ...next, state: "working", text: undefined };
}

/** A message that was added to a task cannot bring it back, since the task's first turn would never be answered. */
function isForgotten(task: Standing | undefined, { followUp }: TaskAddress): boolean {
  return task?.state === "forgotten" && followUp !== undefined;
}

function isLastOpen(task: Standing, address: TaskAddress, turn: string | undefined): boolean {
  return !hasEnded(task) && openTurns(task, address).every((open) => open === turn);
}

/** A failure is the one end that a turn can take back, when it is replayed. Only another turn's answer replaces an answer. */
function replaces(ending: Standing, current: Standing, isFollowUp: boolean): boolean {
  if (current.state === "failed") return ending.state !== "failed";
  if (current.state === "canceled" && isFollowUp) return false;
  return ending.state === "completed" && ending.endedBy !== current.endedBy;
}

/** These writes can land late, so they only begin a task or describe one that is still working. */
export function afterProgress(current: Standing | undefined, text: string | undefined): Standing | undefined {
  const applies = !current || current.state === "submitted" || (current.state === "working" && text !== undefined);
  return applies ? { ...current, state: "working", text } : undefined;
}

/** A caller is shown one request at a time. A replayed turn's request opens its task again, which keeps the others' answers. */
export function afterRequest(
  current: Standing | undefined,
  approval: TaskApproval,
  address: TaskAddress,
): Standing | undefined {
  const open = openApprovals(current);
  if (current?.state === "canceled" || isForgotten(current, address)) return undefined;
  if (open.some(({ id }) => id === approval.id)) return undefined;
  const turn = address.followUp ?? address.turn;
  const answers = current && hasEnded(current) ? withOwnAnswer(current) : current?.earlier;
  const earlier = answers?.filter((answer) => answer.turn !== turn);
  return showing([...open, { ...approval, turn }], { asked: current?.asked, earlier });
}

export function afterVerdict(current: Standing | undefined, id: string, text: string): Standing | undefined {
  const open = openApprovals(current);
  if (!open.some((approval) => approval.id === id)) return undefined;
  const next = showing(
    open.filter((approval) => approval.id !== id),
    current,
  );
  return next.approval ? next : { ...next, state: "working", text };
}

/** For a task that no worker has begun. Its turn finds the stop when it comes up, and leaves this as it is. */
export function afterCancel(current: Standing | undefined, turn: string): Standing | undefined {
  if (current && current.state !== "submitted") return undefined;
  return { ...current, state: "canceled", text: "Stopped.", endedBy: turn };
}

/** Oldest first. A turn can ask for approval before its message is recorded. */
export function openTurns(task: Standing | undefined, address: TaskAddress): string[] {
  const known = [...(task?.asked ?? []), ...openApprovals(task)];
  const turns = new Set([address.turn, ...known.flatMap(({ turn }) => turn ?? [])]);
  return [...turns].filter((turn) => !task || !isAnswered(task, turn));
}

export function isAnswered({ endedBy, earlier = [] }: Standing, turn: string): boolean {
  return endedBy === turn || earlier.some((answer) => answer.turn === turn);
}

export function openApprovals(task: Standing | undefined): TaskApproval[] {
  return task?.approval ? [task.approval, ...(task.laterApprovals ?? [])] : [];
}

function showing([approval, ...later]: TaskApproval[], { asked, earlier }: Partial<Standing> = {}): Standing {
  return { state: "input-required", asked, earlier, approval, laterApprovals: later.length > 0 ? later : undefined };
}

/** The task's earlier answers and its latest, without those of the turn `except`. */
function withOwnAnswer(task: Standing, except = ""): TaskAnswer[] {
  return [...(task.earlier ?? []), answerOf(task)].filter(({ turn }) => turn !== except);
}

function answerOf({ endedBy = "", kind, text, report, files }: Standing): TaskAnswer {
  return { turn: endedBy, at: Date.now(), kind, text, report, files };
}
