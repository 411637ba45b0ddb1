import { type Environment, optional } from "../../config/environment.ts";
import { Failure } from "../../runtime/failure.ts";
import type { Log } from "../../runtime/log.ts";
import { FORWARDED } from "../chat/wording.ts";
import { type Command, commandNamed } from "../commands.ts";
import type { InboundMessage, Post } from "../message.ts";
import { telegramBotId, telegramConversationId, telegramTurnId } from "./address.ts";
import { createTelegramApi, getMe } from "./api.ts";
import { readContent, type TelegramContent } from "./content.ts";
import { NOTICE_FIELDS } from "./fields.ts";
import { blockQuote, labelled } from "./markup.ts";
import { addressOf, type ForwardOrigin, nameOf, type TelegramPost, topicOf } from "./update.ts";

const COMMAND = /^\/(\w+)(?:@(\w+))?(\s|$)/;

/** Whom a group's post speaks to, by a mention, a command or a reply. */
export type Addressee = "bot" | "another bot" | "someone else" | "nobody";

/** What a post says and whom it is for; `undefined` if it asks for no answer. */
export async function readPost(
  post: TelegramPost,
  bot: Bot,
): Promise<{ message: InboundMessage; speaksTo: Addressee } | undefined> {
  const { chat, forward_origin: origin } = post;
  const group = chat.type !== "private";
  // In a group, a sticker or a throw of dice is a reaction.
  if (isNotice(post) || (group && !origin && (post.sticker || post.dice))) return undefined;
  // The mentions and commands in a forwarded post are its writer's, not the sender's.
  const { content, speaksTo } =
    group && !origin ? await readInGroup(post, bot) : { content: readContent(post), speaksTo: "nobody" as const };
  const { text, files, unread } = content;
  if (isEmpty(content)) unread.add("I cannot read this kind of Telegram message.");

  // A command that is the whole post counts however it is formatted.
  const typed = content.commands.find((marked) => marked === post.text) ?? text;
  const command = origin || files.length > 0 ? undefined : await commandOf(typed, bot);
  const quoted = command ? undefined : quotedBy(post);
  const allUnread = [...new Set([...unread, ...(quoted?.unread ?? [])])];
  const message: InboundMessage = {
    id: telegramTurnId(bot.id, chat.id, post.message_id),
    conversation: telegramConversationId(bot.id, chat.id, topicOf(post)),
    channel: "telegram",
    address: addressOf(post, bot.id),
    sender: senderOf(post),
    group,
    text: origin ? FORWARDED : text,
    files: [
      ...files.map((file) => (post.voice && !origin ? { ...file, voice: true as const } : file)),
      ...(quoted?.files ?? []),
    ],
    receivedAt: Date.now(),
    quote: origin ? forwardedPost(origin, content, quoted?.post) : quoted?.post,
    unread: allUnread.length > 0 ? allUnread : undefined,
    command,
    fragment: origin !== undefined || post.media_group_id !== undefined || isPieceOfPaste(post) || undefined,
    forwarding: origin ? "post" : command || files.length > 0 ? undefined : "comment",
  };
  const undecided = speaksTo === "nobody" || speaksTo === "someone else";
  const repliesToUs = group && !origin && undecided && (await repliesToBot(post, bot));
  return { message, speaksTo: repliesToUs ? "bot" : speaksTo };
}

function isNotice(post: Record<string, unknown>): boolean {
  return NOTICE_FIELDS.some((name) => post[name] !== undefined);
}

function isEmpty({ text, files, unread }: TelegramContent): boolean {
  return text === "" && files.length === 0 && unread.size === 0;
}

/** The content without the bot's name. Only a group needs that name, which may cost a call. */
async function readInGroup(post: TelegramPost, bot: Bot): Promise<{ content: TelegramContent; speaksTo: Addressee }> {
  const content = readContent(post);
  const [first] = content.commands;
  // A command counts only at the start, where formatting may come before it.
  const leading = first && content.text.replace(/^(\*|<u>)+/, "").startsWith(first) ? first : undefined;
  const commanded = leading?.split("@")[1];
  for (const name of [...(commanded ? [commanded] : []), ...content.usernames]) {
    if (!(await bot.isNamed(name))) continue;
    const without = readContent(post, { omit: name });
    // A bare mention is a call for attention, so it is kept rather than sent on as nothing.
    return { content: without.text === "" ? content : without, speaksTo: "bot" };
  }
  if (content.userIds.includes(bot.id) || (leading && !commanded)) return { content, speaksTo: "bot" };
  if (commanded) return { content, speaksTo: "another bot" };
  return { content, speaksTo: content.usernames.length + content.userIds.length > 0 ? "someone else" : "nobody" };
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

function quotedBy(post: TelegramPost): (TelegramContent & { post: Post | undefined }) | undefined {
  const parent = post.external_reply ?? parentOf(post);
  if (!parent || isNotice(parent)) return undefined;
  // The part that was picked stands for the words. Of a post in another chat, Telegram gives no others.
  const words = post.quote && {
    ...post.quote,
    entities: post.quote.entities,
    caption: undefined,
    rich_message: undefined,
  };
  const picked = post.reply_to_checklist_task_id ?? post.reply_to_poll_option_id;
  const content = readContent({ ...parent, ...words }, { picked });
  if (isEmpty(content)) content.unread.add("I cannot read the post that this replies to.");
  if (parent.media_group_id) content.unread.add("Telegram shows me only one item of the album that this replies to.");
  const origin = parent.origin ??
    parent.forward_origin ?? { sender_user: parent.from, sender_chat: parent.sender_chat, date: parent.date };
  const quote = postOf(origin, content);
  return { ...content, post: quote.text === "" ? undefined : quote };
}

function forwardedPost(origin: ForwardOrigin, content: TelegramContent, repliedTo: Post | undefined): Post {
  const post = postOf(origin, content);
  return repliedTo ? { ...post, text: `${blockQuote(`${repliedTo.author}: ${repliedTo.text}`)}\n${post.text}` } : post;
}

function postOf(origin: ForwardOrigin, { text, files }: TelegramContent): Post {
  const { date, chat, message_id: id } = origin;
  return {
    author: labelled(authorOf(origin), origin.author_signature),
    text: text || files.map(({ name }) => `[File: ${name}]`).join("\n"),
    at: date && date * 1000,
    url: chat?.username && id ? `https://t.me/${chat.username}/${id}` : undefined,
  };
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

export function senderOf({ from, sender_chat }: TelegramPost): InboundMessage["sender"] {
  if (sender_chat) return { id: String(sender_chat.id), name: sender_chat.title };
  return { id: String(from.id), name: nameOf(from) };
}

/** Clients cut a paste at a line or a word somewhat short of the limit of 4,096. */
const NEAR_LIMIT = 3500;
const NEXT_PIECE_WITHIN_MS = 5_000;
const REMEMBERED_SENDERS = 1000;

export function isPieceOfPaste({ text, forward_origin }: TelegramPost): boolean {
  return typeof text === "string" && text.length >= NEAR_LIMIT && !forward_origin;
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
