import { type Message as A2aMessage, Part, Role } from "@a2a-js/sdk";
import { ContentTypeNotSupportedError, RequestMalformedError, UnsupportedOperationError } from "@a2a-js/sdk/errors";
import * as z from "zod";
import { deriveId } from "../../runtime/ids.ts";
import { commandNamed } from "../commands.ts";
import type { InboundMessage, IncomingFile } from "../message.ts";
import { conversationOf, MOST_CONTEXT_BYTES, type TaskAddress } from "./address.ts";

const MOST_KEPT_CHARS = 50_000;

const decisionSchema = z.object({ approved: z.boolean(), approval: z.string().optional() });

/** Refuses what no task could take. */
export function checkMessage(sent: A2aMessage | undefined): A2aMessage {
  if (!sent?.messageId) throw new RequestMalformedError("A message with a messageId is required.");
  if (sent.role !== Role.ROLE_USER) throw new RequestMalformedError("message.role must be the user's.");
  if (!sent.contextId.isWellFormed() || Buffer.byteLength(sent.contextId) > MOST_CONTEXT_BYTES) {
    throw new RequestMalformedError(`contextId must be at most ${MOST_CONTEXT_BYTES} bytes of UTF-8.`);
  }
  for (const { content } of sent.parts) {
    if (content?.value === undefined) throw new RequestMalformedError("Each part must hold text, data or a file.");
    if (content.$case === "url") {
      throw new ContentTypeNotSupportedError("A file is never fetched from a URL. Send its bytes in the part.");
    }
  }
  return sent;
}

/** The message that begins a task. */
export function questionOf({ parts }: A2aMessage, address: TaskAddress): InboundMessage {
  const text = textOf(parts);
  const files = parts.flatMap(fileOf);
  if (!text.trim() && files.length === 0) throw new RequestMalformedError("The message has no text, data or file.");
  // A program's one-word message may well be "new" or "report", so a command needs its slash.
  const command = text.startsWith("/") && files.length === 0 ? commandNamed(text.slice(1)) : undefined;
  if (command === "stop") throw new UnsupportedOperationError("To stop a task, cancel it.");

  return { ...about(address, address.followUp ?? address.turn), text, files, command };
}

/** A further question in a task that is still open. It is a turn of its own, behind the task's others. */
export function followUpOf(sent: A2aMessage, address: TaskAddress): InboundMessage {
  const message = questionOf(sent, { ...address, followUp: deriveId("turn", address.turn, "message", sent.messageId) });
  if (message.command) throw new UnsupportedOperationError("A command is a task of its own. Leave taskId out.");
  return message;
}

/** For a task's history. The caller has the original, so a file's bytes and a very long part are only named. */
export function partsToKeep({ parts }: A2aMessage): unknown[] {
  let room = MOST_KEPT_CHARS;
  return parts.map((part) => {
    if (part.content?.$case === "raw") {
      return { text: `[The file ${part.filename || "with no name"} is not kept in the history.]` };
    }
    const json = Part.toJSON(part);
    const { length } = JSON.stringify(json);
    if (length > room) return { text: "[This part is too long to keep in the history.]" };
    room -= length;
    return json;
  });
}

/** Whether it is meant as an answer to a request for approval, well formed or not. */
export function isDecision({ parts }: A2aMessage): boolean {
  const data = answerIn(parts);
  return data instanceof Object && ("approved" in data || "approval" in data);
}

function answerIn(parts: readonly Part[]): unknown {
  const word = /^(approve|deny)$/.exec(textOf(parts).trim().toLowerCase())?.[0];
  return word
    ? { approved: word === "approve" }
    : parts.find(({ content }) => content?.$case === "data")?.content?.value;
}

/** A message that answers the task's open request for approval. */
export function decisionOf({ parts, messageId }: A2aMessage, address: TaskAddress, approval: string): InboundMessage {
  const answer = decisionSchema.safeParse(answerIn(parts)).data;
  if (!answer) {
    throw new RequestMalformedError(
      'This task waits for approval. Send the text "approve" or "deny", or the data {"approved":true} (or false).',
    );
  }
  if ((answer.approval ?? approval) !== approval) {
    throw new RequestMalformedError(`That is not the open request. The task waits for an answer to ${approval}.`);
  }
  const id = deriveId("turn", address.turn, "decision", messageId);
  return { ...about(address, id), decision: { approval, approved: answer.approved } };
}

export function cancellationOf(address: TaskAddress, turn: string): InboundMessage {
  return { ...about(address, deriveId("turn", turn, "cancel")), command: "stop", stops: turn };
}

function about(address: TaskAddress, id: string): InboundMessage {
  return {
    id,
    conversation: conversationOf(address.context),
    channel: "a2a",
    address,
    // There is one token, so every caller is the same sender.
    sender: { id: "a2a", name: "the A2A caller" },
    group: false,
    text: "",
    files: [],
    receivedAt: Date.now(),
  };
}

function textOf(parts: readonly Part[]): string {
  const pieces = parts.flatMap(({ content }) => {
    if (content?.$case === "data") return `\`\`\`json\n${JSON.stringify(content.value)}\n\`\`\``;
    return content?.$case === "text" ? content.value : [];
  });
  return pieces.join("\n\n");
}

function fileOf({ content, filename, mediaType }: Part, index: number): IncomingFile[] {
  if (content?.$case !== "raw") return [];
  const name = filename || `file-${index + 1}`;
  return [
    { ref: content.value.toString("base64"), name, mediaType: mediaType || undefined, size: content.value.length },
  ];
}
