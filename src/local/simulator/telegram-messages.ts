import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { append } from "./memory.ts";
import type { SimulatedPost } from "./simulator.ts";
import { BOT, type BotAccount, type BotResult, badRequest } from "./telegram-account.ts";
import { refuseTelegramMessage } from "./telegram-rules.ts";

const MAX_UPLOAD_BYTES = 50 * 1024 * 1024;
const MAX_CAPTION = 1024;
const MAX_BUTTON_BYTES = 64;
const ACTION_LASTS_MS = 5000;

const destination = z.looseObject({
  chat_id: z.coerce.number("chat not found").refine((id) => Number.isInteger(id) && id !== 0, "chat not found"),
  message_thread_id: z.coerce.number().min(2, "message thread not found").optional(),
  reply_parameters: z.looseObject({ message_id: z.int() }).optional(),
});
const entity = z.looseObject({ type: z.string(), offset: z.int(), length: z.int(), url: z.string().optional() });
const button = z.strictObject({
  text: z.string().min(1),
  callback_data: z
    .string("Text buttons are unallowed in the inline keyboard")
    .refine((data) => data !== "" && Buffer.byteLength(data) <= MAX_BUTTON_BYTES, "BUTTON_DATA_INVALID"),
});
export const messageArguments = destination.extend({
  text: z.string("message text is empty"),
  entities: z.array(entity).optional(),
  reply_markup: z.object({ inline_keyboard: z.array(z.array(button)) }).optional(),
});
export const documentArguments = destination.extend({
  document: z.file("there is no document in the request").min(1, "file must be non-empty"),
  caption: z.string().max(MAX_CAPTION, "message caption is too long").default(""),
});
export const deleteArguments = destination.extend({ message_id: z.int("message identifier is not specified") });
export const editArguments = messageArguments.extend({ message_id: deleteArguments.shape.message_id });
export const actionArguments = destination.extend({
  action: z.enum(["typing", "upload_document", "upload_photo"], "wrong parameter action in request"),
});

function accept(
  account: BotAccount,
  args: z.infer<typeof destination>,
  shown: Pick<SimulatedPost, "text" | "links" | "buttons" | "file">,
): BotResult {
  const id = account.nextId();
  account.actions.delete(String(args.chat_id));
  const thread = args.message_thread_id?.toString();
  append(account.memory, account.entries, String(args.chat_id), { id: String(id), thread, ...shown, payload: args });
  return { result: { message_id: id, from: BOT, chat: { id: args.chat_id }, date: Math.floor(Date.now() / 1000) } };
}

export function sendMessage(account: BotAccount, args: z.infer<typeof messageArguments>): BotResult {
  const refusal = refuseTelegramMessage(args);
  return refusal ? badRequest(refusal) : accept(account, args, read(args));
}

function read(args: z.infer<typeof messageArguments>): Pick<SimulatedPost, "text" | "links" | "buttons"> {
  const { text, entities = [], reply_markup } = args;
  const labelled = entities.flatMap(({ url, offset }) => (url ? { url, offset } : []));
  const bare = [...text.matchAll(/https?:\/\/[^\s<>()]+/g)]
    .map((match) => ({ url: match[0], offset: match.index }))
    .filter(({ offset }) => !labelled.some((link) => link.offset === offset));
  const links = [...labelled, ...bare].sort((a, b) => a.offset - b.offset).map(({ url }) => url);
  const keys = reply_markup?.inline_keyboard.flat() ?? [];
  return { text, links, buttons: keys.map((key) => ({ label: key.text, value: key.callback_data })) };
}

export async function sendDocument(account: BotAccount, args: z.infer<typeof documentArguments>): Promise<BotResult> {
  const { document, caption } = args;
  if (document.size > MAX_UPLOAD_BYTES) return { status: 413, description: "Request Entity Too Large" };
  const file = { name: document.name, mediaType: document.type, bytes: new Uint8Array(await document.arrayBuffer()) };
  return accept(account, args, { text: caption, links: [], buttons: [], file });
}

export function editMessageText({ entries }: BotAccount, args: z.infer<typeof editArguments>): BotResult {
  const entry = entries.get(String(args.chat_id))?.findLast(({ id }) => id === String(args.message_id));
  if (!entry) return badRequest("message to edit not found");
  if (entry.file) return badRequest("there is no text in the message to edit");
  const refusal = refuseTelegramMessage(args);
  if (refusal) return badRequest(refusal);
  const shown = read(args);
  const before = [entry.text, entry.buttons, entry.payload.entities];
  if (isDeepStrictEqual(before, [shown.text, shown.buttons, args.entities]))
    return badRequest("message is not modified");
  Object.assign(entry, shown, { payload: args });
  return { result: { message_id: args.message_id, from: BOT, chat: { id: args.chat_id } } };
}

export function deleteMessage({ entries }: BotAccount, args: z.infer<typeof deleteArguments>): BotResult {
  const chat = entries.get(String(args.chat_id)) ?? [];
  const index = chat.findLastIndex(({ id }) => id === String(args.message_id));
  if (index < 0) return badRequest("message to delete not found");
  chat.splice(index, 1);
  return { result: true };
}

export function sendChatAction(
  { actions }: BotAccount,
  { chat_id, action }: z.infer<typeof actionArguments>,
): BotResult {
  for (const [chat, { until }] of actions) if (until <= Date.now()) actions.delete(chat);
  actions.set(String(chat_id), { action, until: Date.now() + ACTION_LASTS_MS });
  return { result: true };
}
