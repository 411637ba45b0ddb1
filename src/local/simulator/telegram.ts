import { randomUUID } from "node:crypto";
import * as z from "zod";
import { telegramTurnId } from "../../channels/telegram/address.ts";
import { deriveId } from "../../runtime/ids.ts";
import { KEEP_EVERYTHING, put, sizeOf } from "./memory.ts";
import {
  type ButtonPress,
  buttonValue,
  type ChatEvent,
  risingIds,
  type Saying,
  type SimulatedFile,
  type Simulator,
  type SimulatorOptions,
} from "./simulator.ts";
import { BOT, type BotAccount } from "./telegram-account.ts";
import { createTelegramApp } from "./telegram-api.ts";

/** Like the bot's id, far below any that Telegram gives out. */
const PERSON = "7";
const BYSTANDER = 9;
const MAX_WAITING_UPDATES = 1000;

/** Whom an anonymous admin's message, and the first notice in a new supergroup, come from. */
const ANONYMOUS = { id: 1087968824, is_bot: true, first_name: "Group", username: "GroupAnonymousBot" };

type TelegramSaying = Saying & {
  /** The message is this channel's post, forwarded. A comment on it is a message of its own, sent just before. */
  forwardedFrom?: string;
};

export type TelegramSimulator = Omit<Simulator, "say"> & {
  say(saying: TelegramSaying, origin?: string): ChatEvent;
  /** The sender changes the text of what they said. */
  edit(original: ChatEvent, text: string, origin?: string): ChatEvent;
  /** The group becomes a supergroup. Gives the notice in the old chat and the one in the new. */
  migrate(chat: string, origin?: string): [ChatEvent, ChatEvent];
};

export function createTelegramSimulator({
  url,
  secret = randomUUID(),
  memory = KEEP_EVERYTHING,
}: SimulatorOptions): TelegramSimulator {
  const account: BotAccount = {
    token: `${BOT.id}:${deriveId("simulated", secret)}`,
    memory,
    entries: new Map(),
    files: new Map(),
    updates: [],
    clicks: new Set(),
    actions: new Map(),
    commands: [],
    webhookUrl: "",
    allowedUpdates: [],
    migrated: new Map(),
    nextId: risingIds(1),
  };
  const webhookSecret = deriveId("webhook", "telegram", secret);

  function webhook(payload: unknown, origin: string = new URL(url).origin): Request {
    const headers = { "content-type": "application/json", "x-telegram-bot-api-secret-token": webhookSecret };
    const body = typeof payload === "string" ? payload : JSON.stringify(payload);
    return new Request(`${origin}/telegram/webhook`, { method: "POST", headers, body });
  }

  function content(text: string, file: SimulatedFile | undefined, as?: Saying["as"]): object {
    if (!file) return { text, entities: entitiesOf(text) };
    const id = `file${account.nextId()}`;
    put(memory, account.files, id, file);
    const stored = { file_id: id, file_unique_id: id, file_size: file.bytes.length };
    const carried = {
      photo: [stored],
      voice: { ...stored, mime_type: file.mediaType },
      document: { ...stored, mime_type: file.mediaType, file_name: file.name },
    };
    const kind = as ?? "document";
    return { [kind]: carried[kind], caption: text || undefined, caption_entities: entitiesOf(text) };
  }

  function said(chat: number, id: string, update: object, origin?: string): ChatEvent {
    const payload = { update_id: account.nextId(), ...update };
    const wanted = account.allowedUpdates.length === 0 || account.allowedUpdates.some((kind) => kind in update);
    if (wanted) account.updates = [...account.updates, payload].slice(-MAX_WAITING_UPDATES);
    memory(sizeOf(payload), () => {
      account.updates = account.updates.filter((waiting) => waiting !== payload);
    });
    return {
      chat: String(chat),
      id,
      turn: telegramTurnId(BOT.id, chat, id),
      payload,
      request: webhook(payload, origin),
    };
  }

  function say(saying: TelegramSaying, origin?: string): ChatEvent {
    const { user = PERSON, thread, quote, slash, forwardedFrom } = saying;
    const chat = chatId(saying, user);
    const written = slash ? `/${saying.text}` : saying.text;
    const text = (saying.mention ?? (chat < 0 && !slash && !forwardedFrom)) ? `@${BOT.username} ${written}` : written;
    const quoted = quote && {
      ...placed(account.nextId(), chat, thread),
      from: { id: BYSTANDER, is_bot: false, first_name: quote.author },
      ...content(quote.text, quote.file),
    };
    const id = account.nextId();
    const message = {
      ...placed(id, chat, thread),
      from: person(user),
      ...content(text, saying.file, saying.as),
      media_group_id: saying.album,
      reply_to_message: quoted ?? (thread && topicOpening(chat, thread)),
      forward_origin: forwardedFrom && channelOrigin(forwardedFrom),
    };
    return said(chat, String(id), { message }, origin);
  }

  function edit({ chat, id, payload }: ChatEvent, text: string, origin?: string): ChatEvent {
    const message = z.record(z.string(), z.unknown()).parse(payload.message);
    const entities = entitiesOf(text);
    const words = "text" in message ? { text, entities } : { caption: text, caption_entities: entities };
    const edited_message = { ...message, ...words, edit_date: Math.floor(Date.now() / 1000) };
    return said(Number(chat), `edit:${id}`, { edited_message }, origin);
  }

  function migrate(chat: string, origin?: string): [ChatEvent, ChatEvent] {
    const was = Number(chat);
    const now = chatId({ chat: `${chat} upgraded`, group: true }, PERSON);
    account.migrated.set(was, now);
    const notice = (where: number, fields: object): ChatEvent =>
      said(where, "migration", { message: { ...placed(account.nextId(), where, undefined), ...fields } }, origin);
    return [
      notice(was, { chat: { id: was, type: "group" }, from: person(PERSON), migrate_to_chat_id: now }),
      notice(now, { from: ANONYMOUS, sender_chat: { id: now, type: "supergroup" }, migrate_from_chat_id: was }),
    ];
  }

  function click(pressed: ButtonPress, origin?: string): ChatEvent {
    const { entry, user = PERSON } = pressed;
    const chat = Number(pressed.chat);
    const id = String(account.nextId());
    account.clicks.add(id);
    memory(id.length, () => account.clicks.delete(id));
    const message = { ...placed(Number(entry.id), chat, entry.thread), from: BOT, text: entry.text };
    const query = { id, from: person(user), message, chat_instance: pressed.chat, data: buttonValue(pressed) };
    return said(chat, `click:${id}`, { callback_query: query }, origin);
  }

  return {
    name: "telegram",
    app: createTelegramApp(account),
    env: {
      TELEGRAM_API_URL: url,
      TELEGRAM_BOT_TOKEN: account.token,
      TELEGRAM_WEBHOOK_SECRET: webhookSecret,
      TELEGRAM_BOT_ID: String(BOT.id),
      TELEGRAM_BOT_USERNAME: BOT.username,
      LEDE_TELEGRAM_ALLOW_FROM: PERSON,
    },
    say,
    edit,
    migrate,
    click,
    chatOf: (saying) => String(chatId(saying, saying.user ?? PERSON)),
    signs(chat, id) {
      const sign = id === undefined && account.actions.get(chat);
      return sign && sign.until > Date.now() ? [sign.action] : [];
    },
    webhook,
    transcript: (chat) => (account.entries.get(chat) ?? []).map((entry) => ({ ...entry })),
    owns: ({ channel, address }) => channel === "telegram" && address.bot === String(BOT.id),
  };
}

function person(id: string): object {
  return { id: Number(id), is_bot: false, first_name: "You" };
}

function placed(id: number, chat: number, topic: string | undefined): object {
  return {
    message_id: id,
    date: Math.floor(Date.now() / 1000),
    chat: { id: chat, type: chat < 0 ? "supergroup" : "private" },
    ...(topic && { message_thread_id: Number(topic), is_topic_message: true }),
  };
}

/** A message in a topic that replies to nothing is given as a reply to this. */
function topicOpening(chat: number, topic: string): object {
  return {
    ...placed(Number(topic), chat, topic),
    from: person(PERSON),
    forum_topic_created: { name: `Topic ${topic}` },
  };
}

function channelOrigin(title: string): object {
  const chat = { id: chatId({ chat: title, group: true }, PERSON), type: "channel", title };
  return { type: "channel", chat, message_id: 1, date: Math.floor(Date.now() / 1000) };
}

/** A private chat has its person's id, and a group a negative one. */
function chatId({ chat, group }: Pick<Saying, "chat" | "group">, user: string): number {
  if (chat === undefined && !group) return Number(user);
  if (chat !== undefined && /^-?[1-9]\d{0,14}$/.test(chat)) return Number(chat);
  const id = Number.parseInt(deriveId("", chat ?? "main").slice(-12), 16);
  return group ? -id : id;
}

/** The mentions and commands that Telegram would mark. */
function entitiesOf(text: string): object[] | undefined {
  const entities = [...text.matchAll(/(?<!\S)(?:@\w{5,32}|\/\w{1,64}(?:@\w{5,32})?)(?![\w/])/g)].map((match) => ({
    type: match[0].startsWith("@") ? "mention" : "bot_command",
    offset: match.index,
    length: match[0].length,
  }));
  return entities.length > 0 ? entities : undefined;
}
