import { isUtf8 } from "node:buffer";
import * as z from "zod/mini";
import { deriveId, idPattern } from "../../runtime/ids.ts";
import { parseJson } from "../../runtime/json.ts";
import { commandNamed } from "../commands.ts";
import type { Message } from "../message.ts";
import { MAX_ID_LENGTH, placeInChat } from "./address.ts";

const NAME = `must be text of 1 to ${MAX_ID_LENGTH} characters`;
const ID = `${NAME}, or a whole number below 2^53`;
const TEXT = "must be text that is not blank";
const BOOLEAN = "must be true or false";
const APPROVAL = "must be the approval_id of an approval.requested event";

const shortText = (problem: string): z.ZodMiniString =>
  z.string(problem).check(z.minLength(1, problem), z.maxLength(MAX_ID_LENGTH, problem));
const id = z.union([shortText(ID), z.int(ID)], ID);
const from = {
  sender: id,
  chat_id: id,
  sender_name: z.nullish(shortText(NAME)),
  group: z.nullish(z.boolean(BOOLEAN)),
};

/** One secret signs both directions, so only its `type` keeps an event of Lede's own from passing for a message. */
const eventSchema = z.discriminatedUnion(
  "type",
  [
    z.object({ type: z.nullish(z.literal("message")), ...from, text: z.string(TEXT).check(z.regex(/\S/, TEXT)) }),
    z.object({
      type: z.literal("decision"),
      ...from,
      approval_id: z.string(APPROVAL).check(z.regex(idPattern("apr"), APPROVAL)),
      approved: z.boolean(BOOLEAN),
    }),
  ],
  'must be "message" or "decision", or be left out',
);

export type Malformed = { error: string; field?: string };

export function readEvent(webhookId: string, body: Uint8Array, receivedAt: number): Message | Malformed {
  if (webhookId.length > MAX_ID_LENGTH) return malformed("webhook-id", NAME);
  const parsed = eventSchema.safeParse(isUtf8(body) ? parseJson(body) : undefined);
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    if (issue?.path.length) return malformed(issue.path.join("."), issue.message);
    return { error: "The body must be a JSON object in UTF-8, with sender, chat_id and text." };
  }
  const event = parsed.data;
  const message = {
    id: deriveId("turn", "webhook", webhookId),
    channel: "webhook",
    ...placeInChat({ chat: event.chat_id, id: webhookId }),
    sender: { id: String(event.sender), name: event.sender_name ?? undefined },
    group: event.group ?? false,
    files: [],
    receivedAt,
  };
  if (event.type === "decision") {
    return { ...message, text: "", decision: { approval: event.approval_id, approved: event.approved } };
  }
  const { text } = event;
  return { ...message, text, command: text.startsWith("/") ? commandNamed(text.slice(1)) : undefined };
}

function malformed(field: string, problem: string): Malformed {
  return { error: `${field} ${problem}.`, field };
}
