import type { Message as A2aMessage, GetTaskRequest, SendMessageRequest, Task } from "@a2a-js/sdk";
import {
  PushNotificationNotSupportedError,
  RequestMalformedError,
  TaskNotCancelableError,
  TaskNotFoundError,
  UnsupportedOperationError,
} from "@a2a-js/sdk/errors";
import type { Bucket } from "../../aws/bucket.ts";
import type { Log } from "../../runtime/log.ts";
import { sleep } from "../../runtime/retry.ts";
import type { Submit } from "../channel.ts";
import type { InboundMessage } from "../message.ts";
import { isIssued, newTask, readTaskId, type TaskAddress } from "./address.ts";
import {
  cancellationOf,
  checkMessage,
  decisionOf,
  followUpOf,
  isDecision,
  partsToKeep,
  questionOf,
} from "./message.ts";
import { hasEnded, placeOf, readTask, type TaskRecord, updateTask } from "./record.ts";
import { taskOf } from "./task.ts";
import { afterAsking, afterCancel, isAnswered, openApprovals, openTurns } from "./transitions.ts";

/** What one request works with. A blocking send waits for `waitMs`, and nothing waits past `endsAt`. */
export type Call = { token: string; bucket: Bucket; submit: Submit; log: Log; waitMs: number; endsAt: number };

/** Without a record, the task is still in the queue. */
type Found = { address: TaskAddress; record: TaskRecord | undefined };

/** A message that was taken, and how to tell when a blocking send of it is over. */
type Accepted = { found: Found; settled(record: TaskRecord): boolean };

const MOST_MESSAGES_A_TASK = 20;
const FIRST_LOOK_MS = 100;
const LONGEST_BETWEEN_LOOKS_MS = 1000;
/** Enough for a worker to begin a task, or for the stop to get ahead of it. */
const QUEUED_CANCEL_WAIT_MS = 2_000;
/** A running turn stops within a second or two. */
const CANCEL_WAIT_MS = 10_000;

export async function sendMessage(call: Call, { message, configuration }: SendMessageRequest): Promise<Task> {
  if (configuration?.taskPushNotificationConfig) throw new PushNotificationNotSupportedError();
  const sent = checkMessage(message);
  const { found, settled } = await (sent.taskId ? continueTask(call, sent) : beginTask(call, sent));
  const waitMs = configuration?.returnImmediately ? 0 : call.waitMs;
  return taskOf(found.address, await watch(call, found, settled, waitMs), configuration?.historyLength);
}

async function beginTask(call: Call, sent: A2aMessage): Promise<Accepted> {
  const address = newTask(call.token, sent.messageId, sent.contextId);
  const question = questionOf(sent, address);
  const found = await find(call, address.task);
  return { found: found.record ? found : await ask(call, found, sent, question), settled: isAtRest };
}

async function continueTask(call: Call, sent: A2aMessage): Promise<Accepted> {
  const found = await find(call, sent.taskId);
  const { address, record } = found;
  if (sent.contextId && sent.contextId !== address.context) {
    throw new RequestMalformedError("That task is in another context. Leave contextId out, or give the task's own.");
  }
  const approval = record?.approval?.id;
  if (approval && isDecision(sent)) {
    await call.submit(decisionOf(sent, address, approval));
    return { found, settled: (now) => isAtRest(now) && now.approval?.id !== approval };
  }

  const followUp = followUpOf(sent, address);
  const requests = openApprovals(record).length;
  const settled = (now: TaskRecord): boolean =>
    isAtRest(now) && (hasEnded(now) || isAnswered(now, followUp.id) || openApprovals(now).length > requests);
  const asked = record?.asked ?? [];
  if (asked.some(({ turn }) => turn === followUp.id)) return { found, settled };
  // A decision that is sent again must not reach the model as a question.
  if (hasEnded(record) || isDecision(sent)) {
    throw new UnsupportedOperationError(
      `The task is ${record?.state ?? "submitted"}, and waits for no input. To go on with the conversation, send its contextId without a taskId.`,
    );
  }
  if (asked.length >= MOST_MESSAGES_A_TASK) {
    throw new UnsupportedOperationError(`A task takes ${MOST_MESSAGES_A_TASK} messages. Begin another in its context.`);
  }
  return { found: await ask(call, found, sent, followUp), settled };
}

/** The queue comes first: a message that was recorded but never queued would keep its task open for ever. */
async function ask(call: Call, found: Found, sent: A2aMessage, question: InboundMessage): Promise<Found> {
  await call.submit(question);
  const { id: turn, receivedAt: at, command } = question;
  const asked = { turn, at, messageId: sent.messageId, parts: partsToKeep(sent), command };
  return changed(call, found, (current) => afterAsking(current, asked));
}

function isAtRest({ state }: TaskRecord): boolean {
  return state !== "submitted" && state !== "working";
}

export async function getTask(call: Call, { id, historyLength }: GetTaskRequest): Promise<Task> {
  const { address, record } = await find(call, id);
  return taskOf(address, record, historyLength);
}

export async function cancelTask(call: Call, id: string): Promise<Task> {
  const found = await find(call, id);
  const { address } = found;
  let { record } = found;
  if (!hasEnded(record)) {
    // A command ignores a stop, so /forget would still delete everything after it was reported as canceled.
    if (record?.asked?.[0]?.command) throw new TaskNotCancelableError("A command cannot be canceled.");
    // The last first, or it could begin when the one before it stops.
    for (const turn of openTurns(record, address).reverse()) await call.submit(cancellationOf(address, turn));
    record = await watch(call, found, ({ state }) => state !== "submitted", QUEUED_CANCEL_WAIT_MS);
    const queued = await changed(call, { address, record }, (current) => afterCancel(current, address.turn));
    record = await watch(call, queued, hasEnded, CANCEL_WAIT_MS);
    if (!hasEnded(record) || record?.state === "canceled") return taskOf(address, record);
  }
  throw new TaskNotCancelableError(`The task has already ended as ${record?.state}.`);
}

/** For after something was queued, when no error may hide the task. */
async function changed(
  { bucket, log }: Call,
  { address, record }: Found,
  change: Parameters<typeof updateTask>[2],
): Promise<Found> {
  try {
    return { address, record: await updateTask(bucket, address, change) };
  } catch (error) {
    log.warn("a task could not be written, so it is returned as it last stood", { turn: address.turn, error });
    return { address, record };
  }
}

async function find({ token, bucket }: Call, id: string): Promise<Found> {
  if (!id) throw new RequestMalformedError("The task's id is required.");
  const address = readTaskId(id);
  const record = address && (await readTask(bucket, placeOf(address)));
  if (record?.state === "forgotten") throw new TaskNotFoundError("The task was deleted with its conversation.");
  // The record vouches for an id that was issued under an earlier token.
  if (address && (record?.address?.task === id || isIssued(token, address))) return { address, record };
  throw new TaskNotFoundError();
}

/** The record once it is `settled`, or as it stands at the deadline. The message is queued, so no error may hide its task. */
async function watch(
  { bucket, log, endsAt }: Call,
  found: Found,
  settled: (record: TaskRecord) => boolean,
  waitMs: number,
): Promise<TaskRecord | undefined> {
  const deadline = Math.min(Date.now() + waitMs, endsAt);
  let { record } = found;
  for (let wait = FIRST_LOOK_MS; !(record && settled(record)) && Date.now() < deadline; wait *= 1.2) {
    await sleep(Math.min(wait, LONGEST_BETWEEN_LOOKS_MS, deadline - Date.now()));
    try {
      const latest = await readTask(bucket, placeOf(found.address));
      if (latest?.state === "forgotten") break;
      record = latest;
    } catch (error) {
      log.warn("a task could not be read, so it is returned as it last stood", { turn: found.address.turn, error });
      break;
    }
  }
  return record;
}
