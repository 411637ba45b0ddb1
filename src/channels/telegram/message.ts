import { type Environment, optional } from "../../config/environment.ts";
import { Failure } from "../../runtime/failure.ts";
import type { Log } from "../../runtime/log.ts";
import { FORWARDED } from "../chat/wording.ts";
import { type Command, commandNamed } from "../commands.ts";
import type { InboundMessage, IncomingFile, Post } from "../message.ts";
import { telegramBotId, telegramConversationId, telegramTurnId } from "./address.ts";
import { createTelegramApi, getMe } from "./api.ts";
import {
  addressOf,
  type ForwardOrigin,
  filesOf,
  nameOf,
  type TelegramContent,
  type TelegramPost,
  topicOf,
} from "./update.ts";

const COMMAND = /^\/(\w+)(?:@(\w+))?(\s|$)/;

/** What a post says and whom it is for; `undefined` if it says nothing. */
export async function readPost(
  post: TelegramPost,
  bot: Bot,
): Promise<{ message: InboundMessage; speaksTo: TelegramText["speaksTo"] } | undefined> {
  const { chat, forward_origin: forwarded } = post;
  const group = chat.type !== "private";
  // The mentions and commands in a forwarded post are its writer's, not the sender's.
  const reading = await readTelegramText(post, group && !forwarded ? bot : undefined);
  const written = reading.text || (group ? "" : describeContent(post));
  const files = filesOf(post).map((file) => (post.voice && !forwarded ? { ...file, voice: true as const } : file));
  if (written === "" && files.length === 0) return undefined;

  const command = forwarded || files.length > 0 ? undefined : await commandOf(written, bot);
  const quoted = command ? undefined : await quotedBy(post);
  const message: InboundMessage = {
    id: telegramTurnId(bot.id, chat.id, post.message_id),
    conversation: telegramConversationId(bot.id, chat.id, topicOf(post)),
    channel: "telegram",
    address: addressOf(post, bot.id),
    sender: senderOf(post),
    group,
    text: forwarded && written ? FORWARDED : written,
    files: [...files, ...(quoted?.files ?? [])],
    receivedAt: Date.now(),
    quote: forwarded && written ? { author: authorOf(forwarded), text: written } : quoted?.quote,
    command,
    fragment: post.media_group_id !== undefined || isPieceOfPaste(post) || undefined,
  };
  const speaksTo = forwarded ? "nobody" : reading.speaksTo;
  return { message, speaksTo: group && speaksTo === "nobody" && (await repliesToBot(post, bot)) ? "bot" : speaksTo };
}

async function commandOf(text: string, bot: Bot): Promise<Command | undefined> {
  const [whole, word = "", name] = COMMAND.exec(text) ?? [];
  // A link to the bot can put a parameter after /start.
  const command = word.toLowerCase() === "start" ? "help" : whole === text ? commandNamed(word) : undefined;
  return command && (name === undefined || (await bot.isNamed(name))) ? command : undefined;
}

/** Every message in a topic is a "reply" to the notice that opened it. */
function parentOf({ reply_to_message: parent }: TelegramPost): TelegramPost["reply_to_message"] {
  return parent?.forum_topic_created ? undefined : parent;
}

async function quotedBy(post: TelegramPost): Promise<{ quote: Post; files: IncomingFile[] } | undefined> {
  const parent = post.external_reply ?? parentOf(post);
  if (!parent) return undefined;
  const files = filesOf(parent);
  const text =
    post.quote?.text ||
    (await readTelegramText(parent)).text ||
    describeContent(parent) ||
    files.map(({ name }) => `[File: ${name}]`).join("\n");
  const origin = parent.origin ??
    parent.forward_origin ?? { sender_user: parent.from, sender_chat: parent.sender_chat };
  return text === "" ? undefined : { quote: { author: authorOf(origin), text }, files };
}

async function repliesToBot(post: TelegramPost, bot: Bot): Promise<boolean> {
  const author = parentOf(post)?.from;
  if (!author) return false;
  if (bot.id !== "") return String(author.id) === bot.id;
  return author.is_bot === true && author.username !== undefined && bot.isNamed(author.username);
}

function authorOf({ sender_chat, chat, sender_user, sender_user_name }: ForwardOrigin): string {
  return (sender_chat ?? chat)?.title ?? (sender_user && nameOf(sender_user)) ?? sender_user_name ?? "someone";
}

function senderOf({ from, sender_chat }: TelegramPost): InboundMessage["sender"] {
  if (sender_chat) return { id: String(sender_chat.id), name: sender_chat.title };
  return { id: String(from.id), name: nameOf(from) };
}

type TelegramText = {
  /** Without the bot's name, and with the targets of labelled links. */
  text: string;
  /** Whom a mention or a command in it speaks to. */
  speaksTo: "bot" | "another bot" | "nobody";
};

/**
 * Entity offsets count UTF-16 units, as JavaScript's strings do. Give `bot` only where it matters whom the text speaks
 * to, since its name may cost a call.
 */
async function readTelegramText(post: TelegramContent, bot?: Bot): Promise<TelegramText> {
  const written = post.text ?? post.caption ?? flatten(post.rich_message).trim();
  const entities = post.entities ?? post.caption_entities ?? [];
  const isOurs = async (name: string): Promise<boolean> => bot?.isNamed(name) ?? false;
  let speaksTo: TelegramText["speaksTo"] = "nobody";
  let text = "";
  let copied = 0;
  const replace = (start: number, end: number, replacement: string): void => {
    if (start < copied) return;
    text += written.slice(copied, start) + replacement;
    copied = end;
  };

  for (const { type, offset, length, url, user } of entities) {
    const end = offset + length;
    if (type === "text_link" && url) replace(end, end, ` (${url})`);
    if (type === "text_mention" && String(user?.id) === bot?.id) speaksTo = "bot";
    if (type === "mention" && (await isOurs(written.slice(offset + 1, end)))) {
      speaksTo = "bot";
      replace(offset, written[end] === " " ? end + 1 : end, "");
    }
    if (type === "bot_command" && offset === 0) {
      const [command = "", name] = written.slice(0, end).split("@");
      speaksTo = name === undefined || (await isOurs(name)) ? "bot" : "another bot";
      if (speaksTo === "bot") replace(0, end, command);
    }
  }
  // A bare mention is a call for attention, so it is kept rather than sent on as nothing.
  return { text: (text + written.slice(copied)).trim() || written.trim(), speaksTo };
}

/** Words for what has neither text nor a file; empty for anything else. */
function describeContent({ sticker, poll, location, venue, contact }: TelegramContent): string {
  const described = (kind: string, ...details: (string | undefined)[]): string =>
    `[${[kind, details.filter(Boolean).join("; ")].filter(Boolean).join(": ")}]`;
  if (sticker) return described("Sticker", sticker.emoji);
  if (poll) return described("Poll", poll.question, poll.options?.map(({ text }) => text).join(" / "));
  if (location)
    return described("Location", venue?.title, venue?.address, `${location.latitude}, ${location.longitude}`);
  return contact ? described("Contact", nameOf(contact), contact.phone_number) : "";
}

/** Deeper than Telegram lets a rich message nest. */
const MAX_DEPTH = 100;
const TEXT_KEYS = ["label", "summary", "text", "expression", "alternative_text", "caption", "credit"];
const LINE_KEYS = ["blocks", "items", "cells"];

/** The words of a rich message, which comes in place of `text`: a block or a table row a line. */
function flatten(node: unknown, depth = 0): string {
  if (typeof node === "string") return node;
  if (!(node instanceof Object) || depth > MAX_DEPTH) return "";
  const inner = (child: unknown): string => flatten(child, depth + 1);
  if (Array.isArray(node)) return node.map(inner).join("");
  const line = (child: unknown): string => (Array.isArray(child) ? child.map(inner).join(" | ") : inner(child));
  const pieces = Object.entries(node).flatMap(([key, value]: [string, unknown]) => {
    if (LINE_KEYS.includes(key) && Array.isArray(value)) return value.map(line).join("\n");
    if (key === "url") return `(${inner(value)})`;
    return TEXT_KEYS.includes(key) ? inner(value) : [];
  });
  return pieces.join(" ");
}

/** Clients cut a paste at a line or a word somewhat short of the limit of 4,096. */
const NEAR_LIMIT = 3500;
const NEXT_PIECE_WITHIN_MS = 5_000;
const REMEMBERED_SENDERS = 1000;

export function isPieceOfPaste({ text = "", forward_origin }: TelegramPost): boolean {
  return text.length >= NEAR_LIMIT && !forward_origin;
}

/**
 * Who has just sent a near-limit piece, since nothing marks the short piece that ends a paste. It is one function's
 * memory, so a last piece that reaches another instance is taken for chatter.
 */
type Pastes = { continues(message: InboundMessage): boolean; note(message: InboundMessage, isPiece: boolean): void };

export function createPastes(): Pastes {
  const sentAt = new Map<string, number>();
  const keyOf = ({ conversation, sender }: InboundMessage): string => `${conversation}/${sender.id}`;
  return {
    continues: (message) => message.receivedAt - (sentAt.get(keyOf(message)) ?? -Infinity) <= NEXT_PIECE_WITHIN_MS,
    note(message, isPiece) {
      sentAt.delete(keyOf(message));
      if (isPiece) sentAt.set(keyOf(message), message.receivedAt);
      const [oldest] = sentAt.keys();
      if (oldest !== undefined && sentAt.size > REMEMBERED_SENDERS) sentAt.delete(oldest);
    },
  };
}

const GET_ME_TIMEOUT_MS = 3_000;

type Bot = {
  /** Empty if no variable gives it. */
  id: string;
  /** Whether this is the bot's username. It may have to ask Telegram, and throws if that is worth trying again. */
  isNamed(username: string): Promise<boolean>;
};

/** Who the bot is. With TELEGRAM_BOT_ID and TELEGRAM_BOT_USERNAME, the webhook function needs no token. */
export function identifyBot(env: Environment, log: Log): Bot {
  let username = optional(env, "TELEGRAM_BOT_USERNAME")?.replace(/^@/, "");

  async function askTelegram(): Promise<string | undefined> {
    try {
      return (await getMe(createTelegramApi(env), { timeoutMs: GET_ME_TIMEOUT_MS })).username;
    } catch (error) {
      // Telegram holds back a chat's later updates while one fails, so only a passing failure is worth a retry.
      if (error instanceof Failure && error.kind === "passing") throw error;
      log.error("mentions cannot be recognized: set TELEGRAM_BOT_USERNAME", { channel: "telegram", error });
      return undefined;
    }
  }

  return {
    id: telegramBotId(env) ?? "",
    async isNamed(name) {
      username ??= await askTelegram();
      return username?.toLowerCase() === name.toLowerCase();
    },
  };
}
