import { FORWARDED } from "../chat/wording.ts";
import type { Command } from "../commands.ts";
import { commandNamed } from "../commands.ts";
import type { IncomingFile, Message, Post } from "../message.ts";
import { telegramConversationId, telegramTurnId } from "./address.ts";
import type { Bot } from "./bot.ts";
import { describeContent, readTelegramText, type TelegramText } from "./inbound-text.ts";
import { isPieceOfPaste } from "./pastes.ts";
import { addressOf, type ForwardOrigin, filesOf, nameOf, type TelegramPost, topicOf } from "./update.ts";

const COMMAND = /^\/(\w+)(?:@(\w+))?(\s|$)/;

/** What a post says and whom it is for; `undefined` if it says nothing. */
export async function readPost(
  post: TelegramPost,
  bot: Bot,
): Promise<{ message: Message; speaksTo: TelegramText["speaksTo"] } | undefined> {
  const { chat, forward_origin: forwarded } = post;
  const group = chat.type !== "private";
  // The mentions and commands in a forwarded post are its writer's, not the sender's.
  const reading = await readTelegramText(post, group && !forwarded ? bot : undefined);
  const written = reading.text || (group ? "" : describeContent(post));
  const files = filesOf(post).map((file) => (post.voice && !forwarded ? { ...file, voice: true as const } : file));
  if (written === "" && files.length === 0) return undefined;

  const command = forwarded || files.length > 0 ? undefined : await commandOf(written, bot);
  const quoted = command ? undefined : await quotedBy(post);
  const message: Message = {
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

function senderOf({ from, sender_chat }: TelegramPost): Message["sender"] {
  if (sender_chat) return { id: String(sender_chat.id), name: sender_chat.title };
  return { id: String(from.id), name: nameOf(from) };
}
