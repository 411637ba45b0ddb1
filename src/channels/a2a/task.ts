import { Task } from "@a2a-js/sdk";
import { deriveId } from "../../runtime/ids.ts";
import type { TaskAddress } from "./address.ts";
import type { TaskAnswer, TaskApproval, TaskFile, TaskRecord } from "./record.ts";

type Answering = Omit<TaskAnswer, "turn">;

/** What a response has left beside a task's longest text. */
const MOST_HISTORY_BYTES = 1_000_000;

/** The task as callers see it, written as v1.0's JSON. The SDK translates it for v0.3. */
export function taskOf(address: TaskAddress, record: TaskRecord | undefined, historyLength?: number): Task {
  const { task, context, turn } = address;
  const ids = { id: task, contextId: context };
  if (!record) return Task.fromJSON({ ...ids, status: { state: stateName("submitted") }, metadata: { turn } });

  const message = agentMessage(address, record, record.approval ? approvalParts(record.approval) : replyParts(record));
  return Task.fromJSON({
    ...ids,
    status: { state: stateName(record.state), timestamp: new Date(record.at).toISOString(), message },
    artifacts: artifactsOf(record),
    history: historyOf(address, record, historyLength),
    metadata: { turn, ...metadataOf(record) },
  });
}

function agentMessage({ task, context, turn }: TaskAddress, reply: Answering, parts: object[]): object | undefined {
  if (parts.length === 0) return undefined;
  const messageId = deriveId("msg", turn, reply.at, reply.text ?? "");
  return { messageId, taskId: task, contextId: context, role: "ROLE_AGENT", parts, metadata: metadataOf(reply) };
}

/** A preview is an excerpt, so it is never called a summary. */
function metadataOf({ kind, text }: Answering): object | undefined {
  return kind && { kind, ...(kind === "summary" && { summary: text }) };
}

/** The latest messages before the status message, oldest first. */
function historyOf(address: TaskAddress, { asked = [], earlier = [] }: TaskRecord, most = Infinity): object[] {
  const ids = { taskId: address.task, contextId: address.context };
  const all = [
    ...asked.map(({ at, messageId, parts }) => ({ at, message: { ...ids, messageId, role: "ROLE_USER", parts } })),
    ...earlier.map((reply) => ({ at: reply.at, message: agentMessage(address, reply, replyParts(reply)) })),
  ];
  let bytes = 0;
  return all
    .sort((a, b) => a.at - b.at)
    .flatMap(({ message }) => message ?? [])
    .reverse()
    .filter((message, index) => {
      bytes += Buffer.byteLength(JSON.stringify(message));
      return index < most && bytes <= MOST_HISTORY_BYTES;
    })
    .reverse();
}

export function stateName(state: string): string {
  return `TASK_STATE_${state.toUpperCase().replace("-", "_")}`;
}

function replyParts({ text, report, files = [] }: Answering): object[] {
  const gone = [report, ...files].flatMap((file) => (file && !file.link ? `${file.name} is no longer stored.` : []));
  return [...(text ? [{ text, mediaType: "text/markdown" }] : []), ...gone.map((note) => ({ text: note }))];
}

function approvalParts({ id, tool, arguments: json, expiresAt }: TaskApproval): object[] {
  const expires = new Date(expiresAt).toISOString();
  const how = `Send a message with this task's id, and either the text "approve" or "deny", or the data {"approval":"${id}","approved":true} (or false).`;
  return [
    { text: `Approval needed for this call:\n\n${tool}\n${json}\n\n${how} This request expires at ${expires}.` },
    { data: { approval: id, tool, arguments: json, expiresAt: expires }, mediaType: "application/json" },
  ];
}

function artifactsOf(record: TaskRecord): object[] {
  const { state, kind, text, earlier = [] } = record;
  // Many clients look for a task's result only among its artifacts.
  const answer = { artifactId: "answer", name: "answer", parts: [{ text, mediaType: "text/markdown" }] };
  return [
    ...(state === "completed" && kind === "whole" && text ? [answer] : []),
    ...[record, ...earlier.toReversed()].flatMap((reply) => [
      ...(reply.report ? fileArtifact(reply.report, { ...metadataOf(reply), kind: "report" }) : []),
      ...(reply.files ?? []).flatMap((file) => fileArtifact(file, { kind: "file" })),
    ]),
  ];
}

function fileArtifact({ id, name, mediaType, size, link }: TaskFile, about: object): object[] {
  if (!link) return [];
  const metadata = { ...about, size, page: link.url, expiresAt: new Date(link.expiresAt).toISOString() };
  return [{ artifactId: id, name, parts: [{ url: `${link.url}/raw`, filename: name, mediaType }], metadata }];
}
