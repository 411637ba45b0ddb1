import { isUtf8 } from "node:buffer";
import type { Hono } from "hono";
import * as z from "zod/mini";
import { deriveId, idPattern } from "../../runtime/ids.ts";
import { parseJson } from "../../runtime/json.ts";
import type { Inbound, InboundContext } from "../channel.ts";
import { createEndpoint } from "../chat/webhook-app.ts";
import { commandNamed } from "../commands.ts";
import type { InboundMessage } from "../message.ts";
import { MAX_ID_LENGTH, placeInChat } from "./address.ts";
import { refuseSignature, signingKey } from "./signature.ts";

export const inbound: Inbound = async (context) => createGenericWebhook(context);

/** Its callers are programs, so unlike a chat platform they are told in JSON what was wrong with a request. */
export function createGenericWebhook({ env, submit, log }: InboundContext): Hono {
  const key = signingKey(env);
  const problem = (status: number, error: string): Response => Response.json({ error }, { status });
  return createEndpoint({
    path: "/webhook",
    log,
    refuse: (body, headers) => (key ? refuseSignature(key, body, headers) : "LEDE_WEBHOOK_SECRET is not set."),
    async respond(body, headers) {
      const message = readEvent(headers.get("webhook-id") ?? "", body, Date.now());
      if ("error" in message) return Response.json(message, { status: 400 });
      await submit(message);
      return Response.json({ turn: message.id }, { status: 202 });
    },
    unauthenticated: (reason) => problem(401, reason),
    tooLarge: () => problem(413, "The message is over the limit of 1 MB, or of its queue if that takes less."),
    notQueued: () => problem(503, "The message was not queued. Send it again, with the same webhook-id."),
  });
}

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

type Malformed = { error: string; field?: string };

function readEvent(webhookId: string, body: Uint8Array, receivedAt: number): InboundMessage | Malformed {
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
