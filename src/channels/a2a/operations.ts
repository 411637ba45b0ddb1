import {
  type ListTasksRequest,
  type ListTasksResponse,
  type SendMessageRequest,
  Task,
  TaskState,
  taskStateToJSON,
} from "@a2a-js/sdk";
import {
  PushNotificationNotSupportedError,
  RequestMalformedError,
  TaskNotCancelableError,
  TaskNotFoundError,
  UnsupportedOperationError,
} from "@a2a-js/sdk/errors";
import pMap from "p-map";
import type { Bucket } from "../../aws/bucket.ts";
import { deriveId } from "../../runtime/ids.ts";
import type { Log } from "../../runtime/log.ts";
import { sleep } from "../../runtime/retry.ts";
import type { Submit } from "../channel.ts";
import { conversationOf, isIssued, newTask, readTaskId, type TaskAddress } from "./address.ts";
import { cancellationOf, checkMessage, decisionOf, questionOf } from "./message.ts";
import {
  type Change,
  hasEnded,
  listChanges,
  placeOf,
  readChange,
  readTask,
  type TaskFile,
  type TaskRecord,
} from "./record.ts";

/** What one request works with. It waits for no task past `deadline`. */
export type Call = { token: string; bucket: Bucket; submit: Submit; log: Log; deadline: number };

/** Without a record, the task is still in the queue. */
type Found = { address: TaskAddress; record: TaskRecord | undefined };

const FIRST_LOOK_MS = 100;
const LONGEST_BETWEEN_LOOKS_MS = 1000;
/** A running turn stops within a second or two. One that is behind another stops only when it comes up. */
const CANCEL_WAIT_MS = 10_000;

export async function sendMessage(call: Call, { message, configuration }: SendMessageRequest): Promise<Task> {
  if (configuration?.taskPushNotificationConfig) throw new PushNotificationNotSupportedError();
  const sent = checkMessage(message);
  const deadline = configuration?.returnImmediately ? 0 : call.deadline;

  if (!sent.taskId) {
    const address = newTask(call.token, sent.messageId, sent.contextId);
    const question = questionOf(sent, address);
    const found = await find(call, address.task);
    if (!found.record) await call.submit(question);
    return taskOf(address, await watch({ ...call, deadline }, found, (now) => now.state !== "working"));
  }

  const found = await find(call, sent.taskId);
  const { address, record } = found;
  if (sent.contextId && sent.contextId !== address.context) {
    throw new RequestMalformedError("That task is in another context. Leave contextId out, or give the task's own.");
  }
  if (!record?.approval) {
    throw new UnsupportedOperationError(
      `The task is ${record?.state ?? "submitted"}, and waits for no input. To go on with the conversation, send its contextId without a taskId.`,
    );
  }
  const answered = record.approval.id;
  await call.submit(decisionOf(sent, address, answered));
  const settled = (now: TaskRecord): boolean => now.state !== "working" && now.approval?.id !== answered;
  return taskOf(address, await watch({ ...call, deadline }, found, settled));
}

export async function getTask(call: Call, id: string): Promise<Task> {
  const { address, record } = await find(call, id);
  return taskOf(address, record);
}

export async function cancelTask(call: Call, id: string): Promise<Task> {
  const found = await find(call, id);
  let { record } = found;
  if (!hasEnded(record)) {
    await call.submit(cancellationOf(found.address));
    record = await watch({ ...call, deadline: Math.min(call.deadline, Date.now() + CANCEL_WAIT_MS) }, found, hasEnded);
    if (!hasEnded(record) || record?.state === "canceled") return taskOf(found.address, record);
  }
  throw new TaskNotCancelableError(`The task has already ended as ${record?.state}.`);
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
  { bucket, log, deadline }: Call,
  found: Found,
  settled: (record: TaskRecord) => boolean,
): Promise<TaskRecord | undefined> {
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

/** The specification's. */
const DEFAULT_PAGE_SIZE = 50;
const LARGEST_PAGE_SIZE = 100;
/** Three listings of S3. Most tasks change twice. */
const NEWEST_CHANGES = 3000;
/** A function's response is at most 6 MB, and escaping its body can double it. */
const MOST_PAGE_BYTES = 2_500_000;
const READ_AT_ONCE = 16;

/** The tasks that changed last come first. */
export async function listTasks(bucket: Bucket, request: ListTasksRequest): Promise<ListTasksResponse> {
  const { contextId, status, pageToken, pageSize = DEFAULT_PAGE_SIZE, includeArtifacts } = request;
  const since = request.statusTimestampAfter ? Date.parse(request.statusTimestampAfter) : 0;
  if (!Number.isInteger(pageSize) || pageSize < 1 || pageSize > LARGEST_PAGE_SIZE) {
    throw new RequestMalformedError(`pageSize must be a whole number from 1 to ${LARGEST_PAGE_SIZE}.`);
  }
  if (Number.isNaN(since)) throw new RequestMalformedError("statusTimestampAfter must be a time in ISO 8601.");
  if (status === TaskState.UNRECOGNIZED) throw new RequestMalformedError("status must be like TASK_STATE_WORKING.");
  if (pageToken && !readChange(pageToken)) throw new RequestMalformedError("pageToken must be a nextPageToken.");

  const wanted = (state: string): boolean => !status || stateName(state) === taskStateToJSON(status);
  const changes = await listChanges(bucket, contextId ? conversationOf(contextId) : undefined, NEWEST_CHANGES);
  const matching = latestOfEach(changes).filter(({ at, state }) => at >= since && wanted(state));
  const remaining = matching.filter(({ name }) => name > pageToken);
  const page = await pMap(
    remaining.slice(0, pageSize),
    async (change) => ({ name: change.name, record: await readTask(bucket, change) }),
    { concurrency: READ_AT_ONCE },
  );

  const tasks: Task[] = [];
  let bytes = 0;
  let last = pageToken;
  for (const { name, record } of page) {
    // A record can be ahead of its latest change.
    if (record?.address && wanted(record.state)) {
      const task = { ...taskOf(record.address, record), ...(!includeArtifacts && { artifacts: [] }) };
      bytes += Buffer.byteLength(JSON.stringify(task));
      if (bytes > MOST_PAGE_BYTES && tasks.length > 0) break;
      tasks.push(task);
    }
    last = name;
  }
  const more = remaining.some(({ name }) => name > last);
  return { tasks, nextPageToken: more ? last : "", pageSize, totalSize: matching.length };
}

function latestOfEach(newestFirst: readonly Change[]): Change[] {
  const latest = new Map<string, Change>();
  for (const change of newestFirst) if (!latest.has(change.turn)) latest.set(change.turn, change);
  return [...latest.values()];
}

/** The task as callers see it, written as v1.0's JSON. The SDK translates it for v0.3. */
function taskOf({ task, context, turn }: TaskAddress, record: TaskRecord | undefined): Task {
  const ids = { id: task, contextId: context };
  if (!record) return Task.fromJSON({ ...ids, status: { state: stateName("submitted") }, metadata: { turn } });

  const { state, at, kind, text = "" } = record;
  const parts = statusParts(record);
  const message = {
    messageId: deriveId("msg", turn, at, text),
    taskId: task,
    contextId: context,
    role: "ROLE_AGENT",
    parts,
    metadata: kind && { kind },
  };
  return Task.fromJSON({
    ...ids,
    status: { state: stateName(state), timestamp: new Date(at).toISOString(), ...(parts.length > 0 && { message }) },
    artifacts: artifactsOf(record),
    metadata: { turn, ...message.metadata },
  });
}

function stateName(state: string): string {
  return `TASK_STATE_${state.toUpperCase().replace("-", "_")}`;
}

function statusParts({ text, approval, report, files = [] }: TaskRecord): object[] {
  if (approval) return approvalParts(approval);
  const gone = [report, ...files].flatMap((file) => (file && !file.link ? `${file.name} is no longer stored.` : []));
  return [...(text ? [{ text, mediaType: "text/markdown" }] : []), ...gone.map((note) => ({ text: note }))];
}

function approvalParts({ id, tool, arguments: json, expiresAt }: NonNullable<TaskRecord["approval"]>): object[] {
  const expires = new Date(expiresAt).toISOString();
  const how = `Send a message with this task's id, and either the text "approve" or "deny", or the data {"approval":"${id}","approved":true} (or false).`;
  return [
    { text: `Approval needed for this call:\n\n${tool}\n${json}\n\n${how} This request expires at ${expires}.` },
    { data: { approval: id, tool, arguments: json, expiresAt: expires }, mediaType: "application/json" },
  ];
}

function artifactsOf({ state, kind, text, report, files = [] }: TaskRecord): object[] {
  // Many clients look for a task's result only among its artifacts.
  const answer = { artifactId: "answer", name: "answer", parts: [{ text, mediaType: "text/markdown" }] };
  return [
    ...(state === "completed" && kind === "whole" && text ? [answer] : []),
    ...(report ? fileArtifact(report, "report") : []),
    ...files.flatMap((file) => fileArtifact(file, "file")),
  ];
}

function fileArtifact({ id, name, mediaType, size, link }: TaskFile, kind: "report" | "file"): object[] {
  if (!link) return [];
  const metadata = { kind, size, page: link.url, expiresAt: new Date(link.expiresAt).toISOString() };
  return [{ artifactId: id, name, parts: [{ url: `${link.url}/raw`, filename: name, mediaType }], metadata }];
}
