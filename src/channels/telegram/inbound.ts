import type { Hono } from "hono";
import * as z from "zod/mini";
import { loadChannelSettings } from "../../config/channel-settings.ts";
import { optional } from "../../config/environment.ts";
import type { Inbound, InboundContext } from "../channel.ts";
import { readButton } from "../chat/buttons.ts";
import { cutToFit } from "../chat/fitting.ts";
import { allowList } from "../chat/settings.ts";
import { createWebhookApp, sameSecret } from "../chat/webhook-app.ts";
import { notAllowed } from "../chat/wording.ts";
import type { InboundMessage } from "../message.ts";
import { telegramConversationId, telegramTurnId } from "./address.ts";
import { type Addressee, createPastes, identifyBot, isPieceOfPaste, readPost, senderOf } from "./message.ts";
import { ROUTE, type TelegramSettings, telegramSettings } from "./settings.ts";
import { addressOf, nameOf, placeSchema, readUpdate, type TelegramPost, topicOf, userSchema } from "./update.ts";

/** Whether a post was answered is known only while its journal is kept, which is a day at the least. */
const EDITS_COUNT_FOR_SECONDS = 86_400;

export const inbound: Inbound = async (context) =>
  createTelegramWebhook({ ...context, settings: await loadChannelSettings(context.env, "telegram", telegramSettings) });

export function createTelegramWebhook(context: InboundContext & { settings: TelegramSettings }): Hono {
  const { env, settings, log } = context;
  const submit = cutToFit(context.submit);
  const secret = optional(env, "TELEGRAM_WEBHOOK_SECRET");
  const allows = allowList(settings.allow_from, env, "LEDE_TELEGRAM_ALLOW_FROM");
  const bot = identifyBot(env, log);
  const pastes = createPastes();

  /** When a group message that does not address the bot is worth queueing. */
  function condition(message: InboundMessage, speaksTo: Addressee): InboundMessage["onlyIf"] {
    if (speaksTo === "another bot") return undefined;
    if (settings.follow_ups && speaksTo === "nobody" && message.address.topic !== undefined) return "engaged";
    return message.fragment || pastes.continues(message) ? "joined" : undefined;
  }

  async function queue(post: TelegramPost): Promise<void> {
    const read = await readPost(post, bot);
    if (!read) return;
    const { message, speaksTo } = read;
    const addressed = !message.group || speaksTo === "bot";
    const onlyIf = addressed ? undefined : condition(message, speaksTo);
    if (!addressed && !onlyIf) return;
    await submit(addressed ? message : { ...message, command: undefined, onlyIf });
    // Only now, so that Telegram's retry of a last piece that was not queued is still recognized.
    pastes.note(message, isPieceOfPaste(post));
  }

  /** An edit may have added the mention. All edits of a post share one turn, which looks whether it was answered. */
  async function queueEdit(post: TelegramPost): Promise<void> {
    const { chat, message_id, date = 0, edit_date = date } = post;
    if (chat.type === "private" || edit_date - date >= EDITS_COUNT_FOR_SECONDS) return;
    const read = await readPost(post, bot);
    if (read?.speaksTo !== "bot") return;
    const { message } = read;
    const album = post.media_group_id ? ["Telegram shows me only the edited item of this album."] : undefined;
    await submit({
      ...message,
      id: telegramTurnId(bot.id, chat.id, `edit:${message_id}`),
      edits: message.id,
      unread: album ? [...(message.unread ?? []), ...album] : message.unread,
      fragment: undefined,
      forwarding: undefined,
    });
  }

  /**
   * Telegram tells both the old chat and the new one, and either notice starts the same two turns. They are queued
   * whoever upgraded the group, since others there may be allowed. The worker drops them if the group never used the bot.
   */
  async function migrate(post: TelegramPost, was: number, now: number): Promise<object | undefined> {
    const conversationOf = (chat: number): string => telegramConversationId(bot.id, chat, undefined);
    const migrationIn = (chat: number): InboundMessage => ({
      id: telegramTurnId(bot.id, chat, "migration"),
      conversation: conversationOf(chat),
      channel: "telegram",
      address: { bot: bot.id, chat: now },
      sender: senderOf(post),
      group: true,
      text: "",
      files: [],
      receivedAt: Date.now(),
      unattended: true,
      moved: { from: conversationOf(was), to: conversationOf(now) },
    });
    await Promise.all([now, was].map((chat) => submit(migrationIn(chat))));
    if (post.chat.id !== was || !allows(was) || allows("*", now)) return undefined;
    log.warn("a group has a new id: put it in channels.telegram.allow_from", { was, now });
    return migratedNote(was, now);
  }

  return createWebhookApp({
    path: ROUTE,
    log,
    refuse(_body, headers) {
      if (secret === undefined) return "TELEGRAM_WEBHOOK_SECRET is not set.";
      if (sameSecret(headers.get("x-telegram-bot-api-secret-token") ?? "", secret)) return undefined;
      return "The secret token does not match TELEGRAM_WEBHOOK_SECRET.";
    },
    async receive(payload) {
      const click = readTelegramClick(payload, bot.id);
      // An approver need not be in allow_from, and the turn checks who may answer.
      if (click?.message) await submit(click.message);
      if (click) return click.answer;
      const update = readUpdate(payload);
      if (!update) return undefined;
      const { post, edited } = update;
      const { from, chat, migrate_from_chat_id: was = chat.id, migrate_to_chat_id: now = chat.id } = post;
      if (was !== now) return migrate(post, was, now);
      if (!allows("*", from.id, from.username, chat.id, chat.username)) {
        log.info("sender is not in channels.telegram.allow_from", { channel: "telegram", ids: [from.id, chat.id] });
        return chat.type === "private" && !edited ? notAllowedNote(post) : undefined;
      }
      await (edited ? queueEdit(post) : queue(post));
      return undefined;
    },
  });
}

/** Telegram runs a method that is given as the webhook's response, so this needs no token and costs no turn. */
function notAllowedNote(post: TelegramPost): object {
  return {
    method: "sendMessage",
    chat_id: post.chat.id,
    message_thread_id: topicOf(post),
    text: notAllowed("telegram", post.from.id),
  };
}

/** `allow_from` goes by the chat's id, and this function cannot change it. */
function migratedNote(was: number, now: number): object {
  const text = `This group became a supergroup, with a new id. To keep me answering everyone here, ask my owner to replace ${was} with ${now} in channels.telegram.allow_from in agent.yaml.`;
  return { method: "sendMessage", chat_id: now, text };
}

const updateSchema = z.object({
  callback_query: z.object({
    id: z.string(),
    from: userSchema,
    message: z.catch(z.optional(placeSchema), undefined),
    data: z.optional(z.string()),
  }),
});

/** Every click needs its `answer`, or the button keeps spinning. Only one on a button of ours has a `message`. */
function readTelegramClick(payload: unknown, bot: string): { answer: object; message?: InboundMessage } | undefined {
  const click = updateSchema.safeParse(payload).data?.callback_query;
  if (!click) return undefined;
  const answer = { method: "answerCallbackQuery", callback_query_id: click.id };
  const button = readButton(click.data ?? "");
  if (!button || !click.message) return { answer };
  const { chat } = click.message;
  const message: InboundMessage = {
    ...button,
    id: telegramTurnId(bot, chat.id, `click:${click.id}`),
    channel: "telegram",
    address: addressOf(click.message, bot),
    sender: { id: String(click.from.id), name: nameOf(click.from) },
    group: chat.type !== "private",
    receivedAt: Date.now(),
  };
  return { answer, message };
}
