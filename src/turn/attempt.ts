import type { QueueRecord } from "../aws/queue.ts";
import { messageSchema } from "../channels/message.ts";
import { Failure, Interruption } from "../runtime/failure.ts";
import { maskedCopy } from "../runtime/mask.ts";
import { recordArrival } from "./arrivals.ts";
import { comeBack, type Disposition, FINISHED, type Received, receiveCount } from "./disposition.ts";
import { afterFailure, withoutJournal } from "./failures.ts";
import { claimTurn, type Journal } from "./journal/journal.ts";
import { markTurn } from "./journal/marks.ts";
import type { TurnState } from "./journal/state.ts";
import { journalSteps } from "./journal/steps.ts";
import { reportDone, reportStarted } from "./metrics.ts";
import type { QueueMessage } from "./queue-message.ts";
import { checkRate } from "./rate-limit.ts";
import { runTurn } from "./run.ts";
import { clearingOnRelease, openStatus, type Status } from "./status.ts";
import { openDelivery, type StartingWorker, started, type Worker } from "./turn.ts";
import { isWanted } from "./wanted.ts";

type Attempt = Received & { worker: Worker | StartingWorker; resumed: boolean; invocation: Invocation };

export type Invocation = { startedAt: number; endsAt: number };

type Deadline = {
  /** Aborts work in flight: to hand the turn over, or because its time in all invocations is used up. */
  signal: AbortSignal;
  /** No step begins after this, so that few are cut off in flight. */
  lastStartAt: number;
  /** Aborts whatever is still running. */
  end(): void;
};

/** Enough for most model calls and any send. */
const QUIET_BEFORE_END_MS = 120_000;
/** Enough to write the journal and release the message. */
const ABORT_BEFORE_END_MS = 10_000;

/** One delivery of a message: claim its turn, run it, and say what becomes of the queue's record. */
export async function attemptTurn(
  shared: Worker | StartingWorker,
  body: QueueMessage,
  record: QueueRecord,
  invocation: Invocation,
): Promise<Disposition> {
  const message = messageSchema.parse(maskedCopy(body.message, shared.mask));
  const { id: turn, conversation, channel } = message;
  const worker = { ...shared, log: shared.log.with({ turn, conversation, channel }) };
  if (body.arrival) {
    // The message itself is in its conversation's group, so this copy is never worth a retry.
    await recordArrival(worker.bucket, message).catch((error: unknown) => {
      worker.log.warn("an arrival was not recorded", { error });
    });
    return FINISHED;
  }
  const attempt = { worker, message, record, resumed: body.resume === true, invocation };
  try {
    return await claimAndSettle(attempt);
  } catch (error) {
    if (!(error instanceof Interruption && error.reason === "lease-lost")) return withoutJournal(attempt, error);
    worker.log.warn("lease lost");
    return comeBack(attempt, receiveCount(record));
  }
}

async function claimAndSettle(attempt: Attempt): Promise<Disposition> {
  const { worker, message, record } = attempt;
  // Before the claim, so that talk which is not for the bot is stored nowhere.
  if (!attempt.resumed && !(await isWanted(worker.bucket, message))) return FINISHED;
  if (!attempt.resumed && !(await isAdmitted(attempt))) return FINISHED;

  const claim = await claimTurn(worker.bucket, message, worker.config.worker.lease_seconds * 1000);
  // The stored message, not this copy: the two events of one post must lead to the same steps.
  if (claim.kind === "claimed")
    return settle({ ...attempt, message: claim.journal.state.message ?? message }, claim.journal);
  worker.log.info(claim.kind === "done" ? "turn already done" : "turn is with another worker");
  if (claim.kind === "done") return FINISHED;
  // The other worker may finish long before its lease ends, and this copy holds up the conversation meanwhile.
  return comeBack(attempt, Math.min((claim.until - Date.now()) / 1000, receiveCount(record)));
}

async function isAdmitted({ worker, message }: Attempt): Promise<boolean> {
  const { bucket, config, channels, log } = worker;
  // Under another name, so that these are counted apart from the sender's other messages.
  const counted = { ...message, sender: { id: `${message.sender.id}/admitted` } };
  const exceeds = async (sender_messages: number, sender_window_seconds: number): Promise<boolean> =>
    (await checkRate(bucket, counted, { ...config.limits, sender_messages, sender_window_seconds })) !== undefined;
  return (await channels.get(message.channel)?.admits?.(message, { exceeds, log })) ?? true;
}

async function settle(attempt: Attempt, claimed: Journal): Promise<Disposition> {
  const { worker, message } = attempt;
  let journal = claimed;
  let ready: Worker;
  try {
    reportStarted(worker, journal.state);
    const status = openStatus(worker, message, claimed);
    journal = clearingOnRelease(claimed, status);
    ready = await readyFor(attempt, journal.state);
    await runWithinLimits({ ...attempt, worker: ready }, journal, status);
  } catch (error) {
    journal.signal.throwIfAborted();
    const reason = error instanceof Interruption ? error.reason : undefined;
    if (reason !== "waiting" && reason !== "hand-over") return afterFailure(attempt, journal, error);
    await journal.release({ status: reason === "waiting" ? "waiting" : "handed-over" });
    worker.log.info(`turn ${journal.state.status}`);
    return reason === "waiting" ? FINISHED : comeBack(attempt, 0);
  }
  await journal.release({ status: "done" });
  reportDone(ready, journal.state);
  return FINISHED;
}

/** The worker that can run the turn. Deaths are counted first, since loading the agent may be what causes them. */
async function readyFor({ worker, message }: Attempt, { crashed, failures }: TurnState): Promise<Worker> {
  try {
    if (!crashed || failures < worker.config.worker.max_attempts) return await started(worker);
    const cause = `The worker died ${failures} times on this turn. Look in its log for a lack of memory, or for own code that ends the process.`;
    throw new Failure(cause, { kind: "permanent", code: "crashes" });
  } catch (error) {
    // A turn's first step puts it in `lede turns list`, and this one may never get that far.
    await markTurn(worker.bucket, message);
    throw error;
  }
}

async function runWithinLimits(
  { worker, message, resumed, invocation }: Attempt & { worker: Worker },
  journal: Journal,
  status: Status,
): Promise<void> {
  const { state } = journal;
  const { max_turn_seconds } = worker.config.worker;
  const deadline = startDeadline(invocation, max_turn_seconds * 1000 - state.workedMs);
  const signal = AbortSignal.any([journal.signal, deadline.signal]);
  try {
    const steps = journalSteps(journal, { mask: worker.mask, signal, lastStartAt: deadline.lastStartAt });
    const askedAt = state.replayedAt ?? message.receivedAt;
    await runTurn({ ...openDelivery(worker, message, steps), worker, steps, status, resumed, askedAt });
  } catch (error) {
    // Libraries wrap an abort in errors of their own; the signal knows the real reason.
    throw signal.aborted ? signal.reason : error;
  } finally {
    deadline.end();
  }
}

/** Both margins shrink in a short invocation, so that it still gets work done. */
function startDeadline(invocation: Invocation, turnTimeLeftMs: number): Deadline {
  const length = invocation.endsAt - invocation.startedAt;
  const untilHandOver = invocation.endsAt - Math.min(ABORT_BEFORE_END_MS, length / 10) - Date.now();
  const controller = new AbortController();
  const timer = setTimeout(
    () => controller.abort(new Interruption(turnTimeLeftMs <= untilHandOver ? "out-of-time" : "hand-over")),
    Math.max(0, Math.min(untilHandOver, turnTimeLeftMs)),
  );
  return {
    signal: controller.signal,
    lastStartAt: invocation.endsAt - Math.min(QUIET_BEFORE_END_MS, length / 4),
    end() {
      clearTimeout(timer);
      controller.abort(new Interruption("over"));
    },
  };
}
