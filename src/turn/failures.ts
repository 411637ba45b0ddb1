import { notice } from "../reply/reply.ts";
import { clip } from "../runtime/characters.ts";
import { describeError, Failure, Interruption, UNREACHABLE } from "../runtime/failure.ts";
import { backoff } from "../runtime/retry.ts";
import type { Steps } from "../runtime/steps.ts";
import {
  again,
  type Disposition,
  deadLetter,
  FINISHED,
  isLastReceive,
  keepInBucket,
  type Received,
  receiveCount,
} from "./disposition.ts";
import type { TurnError } from "./journal/entry.ts";
import type { Journal } from "./journal/journal.ts";
import { markFailed } from "./journal/marks.ts";
import { journalSteps, unrecordedSteps } from "./journal/steps.ts";
import { metrics } from "./metrics.ts";
import { openDelivery, START_UP, type WorkerBase } from "./turn.ts";

const LONGEST_BACKOFF_SECONDS = 900;
/** How often giving up is put off because the sender could not be told: by default, for about an hour of outage. */
const EXTRA_TRIES_TO_TELL = 6;
const LONGEST_STORED_ERROR = 2000;

/** The causes that a sender can do something about. The rest are for the operator's eyes. */
const CAUSES: Readonly<Record<string, string>> = {
  "out-of-time": "this took longer than I am allowed",
  "model.context_length": "this was more than my model can take in at once",
};

/** A passing failure goes back to the queue until its tries are used up. Then, or if it is permanent, the turn gives up. */
export async function afterFailure(failed: Received, journal: Journal, thrown: unknown): Promise<Disposition> {
  const { worker, record } = failed;
  const { max_attempts } = worker.config.worker;
  const failure = asFailure(thrown, worker);
  const error: TurnError = { code: failure.code, message: clip(worker.mask(failure.message), LONGEST_STORED_ERROR) };
  const tries = journal.state.failures + 1;
  const lastReceive = await isLastReceive(worker.queue, record);

  const retry = async (statedMs?: number): Promise<Disposition> => {
    const waitSeconds = statedMs === undefined ? backoffSeconds(worker, tries) : statedMs / 1000;
    await journal.release({ status: "retrying", error });
    const fields = { code: error.code, error: error.message, tries, waitSeconds };
    worker.log.warn("turn will be tried again", { ...fields, ...metrics(worker.stage, { Retries: 1 }) });
    return again(waitSeconds);
  };

  if (failure.kind === "passing" && tries < max_attempts && !lastReceive) return retry(failure.retryAfterMs);
  await journal.confirm();
  const rules = { mask: worker.mask, signal: journal.signal, lastStartAt: Number.POSITIVE_INFINITY };
  const untold = await tellSender(failed, failure, journalSteps(journal, rules));
  journal.signal.throwIfAborted();
  if (untold && tries < max_attempts + EXTRA_TRIES_TO_TELL && !lastReceive) return retry(untold.retryAfterMs);
  try {
    await markFailed(worker.bucket, failed.message);
    await giveUp(failed, error);
  } catch (cause) {
    worker.log.error("the message could not be dead-lettered", { error: cause });
    return retry();
  }
  await journal.release({ status: "failed", error });
  return FINISHED;
}

/** The journal cannot be read or written, so failures are counted by the queue instead. */
export async function withoutJournal(failed: Received, thrown: unknown): Promise<Disposition> {
  const { worker, message, record } = failed;
  const failure = asFailure(thrown, worker);
  worker.log.error("the journal is out of reach", { error: failure });
  if (failure.kind === "passing" && !(await isLastReceive(worker.queue, record))) {
    return again(backoffSeconds(worker, receiveCount(record)));
  }
  await tellSender(failed, failure, unrecordedSteps(message.id));
  // With no journal, the message itself is all that there is to replay.
  if (!(await giveUp(failed, failure))) await keepInBucket(worker.bucket, record);
  return FINISHED;
}

/** Gives what kept the sender from being told, if it is worth trying again later. */
async function tellSender({ worker, message }: Received, failure: Failure, steps: Steps): Promise<Failure | undefined> {
  if (failure.code === UNREACHABLE) return undefined;
  // It did not address the bot. If another piece of the same album or paste did, that one's turn speaks.
  if (failure.code === START_UP && message.onlyIf === "joined") return undefined;
  const what = CAUSES[failure.code] ?? "something went wrong";
  const [task, saved] = message.unattended ? ["a task that runs by itself", "It"] : ["answering", "Your message"];
  const text = `Sorry, ${what}, and I could not finish ${task}. ${saved} is saved, and whoever runs me can replay it. Reference: ${message.id}`;
  try {
    const delivery = openDelivery(worker, message, steps.within("notice"));
    await delivery.channel.deliver(notice("failed", text), delivery);
    return undefined;
  } catch (error) {
    worker.log.error("the sender could not be told of the failure", { error });
    const obstacle = asFailure(error, worker);
    return obstacle.kind === "passing" ? obstacle : undefined;
  }
}

/** `false` if no dead-letter queue took the message. */
async function giveUp({ worker, record }: Received, { code, message }: TurnError): Promise<boolean> {
  const deadLettered = await deadLetter(worker.queue, record);
  worker.log.error("turn failed", { code, error: message, deadLettered, ...metrics(worker.stage, { Failures: 1 }) });
  return deadLettered;
}

function backoffSeconds(worker: WorkerBase, tries: number): number {
  return Math.min(backoff(worker.config.worker.retry_seconds, tries), LONGEST_BACKOFF_SECONDS);
}

function asFailure(thrown: unknown, { config, log }: WorkerBase): Failure {
  if (thrown instanceof Failure) return thrown;
  if (thrown instanceof Interruption && thrown.reason === "out-of-time") {
    const cause = `The turn worked for longer than worker.max_turn_seconds (${config.worker.max_turn_seconds}).`;
    return new Failure(cause, { kind: "permanent", code: "out-of-time" });
  }
  if (thrown instanceof Interruption) return new Failure(thrown.message, { kind: "passing", code: thrown.reason });
  log.error("unexpected error", { error: thrown, stack: thrown instanceof Error ? thrown.stack : undefined });
  return new Failure(describeError(thrown), { kind: "passing", code: "unexpected" });
}
