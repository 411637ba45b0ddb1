import type { Hono } from "hono";
import * as z from "zod/mini";
import { loadChannelSettings } from "../../config/channel-settings.ts";
import { optional } from "../../config/environment.ts";
import type { Inbound, InboundContext } from "../channel.ts";
import { readButton } from "../chat/buttons.ts";
import { allowList } from "../chat/settings.ts";
import { createWebhookApp, sameSecret } from "../chat/webhook-app.ts";
import { notAllowed } from "../chat/wording.ts";
import type { InboundMessage } from "../message.ts";
import { telegramTurnId } from "./address.ts";
import { createPastes, identifyBot, isPieceOfPaste, readPost } from "./message.ts";
import { ROUTE, type TelegramSettings, telegramSettings } from "./settings.ts";
import { addressOf, nameOf, placeSchema, readUpdate, type TelegramPost, topicOf, userSchema } from "./update.ts";

export const inbound: Inbound = async (context) =>
  createTelegramWebhook({ ...context, settings: await loadChannelSettings(context.env, "telegram", telegramSettings) });

export function createTelegramWebhook({
  env,
  settings,
  submit,
  log,
}: InboundContext & { settings: TelegramSettings }): Hono {
  const secret = optional(env, "TELEGRAM_WEBHOOK_SECRET");
  const allows = allowList(settings.allow_from, env, "LEDE_TELEGRAM_ALLOW_FROM");
  const bot = identifyBot(env, log);
  const pastes = createPastes();

  /** When a group message that does not address the bot is worth queueing. */
  function condition(message: InboundMessage): InboundMessage["onlyIf"] {
    if (settings.follow_ups && message.address.topic !== undefined) return "engaged";
    return message.fragment || pastes.continues(message) ? "joined" : undefined;
  }

  async function queue(post: TelegramPost): Promise<void> {
    const read = await readPost(post, bot);
    if (!read) return;
    const { message, speaksTo } = read;
    const addressed = !message.group || speaksTo === "bot";
    const onlyIf = addressed || speaksTo === "another bot" ? undefined : condition(message);
    if (!addressed && !onlyIf) return;
    await submit(addressed ? message : { ...message, command: undefined, onlyIf });
    // Only now, so that Telegram's retry of a last piece that was not queued is still recognized.
    pastes.note(message, isPieceOfPaste(post));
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
      const post = readUpdate(payload);
      if (!post) return undefined;
      const { from, chat, migrate_to_chat_id: migratedTo } = post;
      if (!allows("*", from.id, from.username, chat.id, chat.username)) {
        log.info("sender is not in channels.telegram.allow_from", { channel: "telegram", ids: [from.id, chat.id] });
        return chat.type === "private" ? notAllowedNote(post) : undefined;
      }
      if (migratedTo !== undefined) {
        const lostPlace = allows(chat.id) && !allows("*", migratedTo);
        if (lostPlace) {
          log.warn("a group has a new id: put it in channels.telegram.allow_from", { was: chat.id, now: migratedTo });
        }
        return migratedNote(chat.id, migratedTo, lostPlace);
      }
      await queue(post);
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

/** History and `allow_from` go by the chat's id, and this function can change neither. */
function migratedNote(was: number, now: number, lostPlace: boolean): object {
  const history =
    "This group became a supergroup, which is a new chat to me: I no longer have our earlier conversation.";
  const fix = ` To keep me answering everyone here, ask my owner to replace ${was} with ${now} in channels.telegram.allow_from in agent.yaml.`;
  return { method: "sendMessage", chat_id: now, text: lostPlace ? history + fix : history };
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
