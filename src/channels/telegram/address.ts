import * as z from "zod/mini";
import { type Environment, optional } from "../../config/environment.ts";
import { deriveId } from "../../runtime/ids.ts";

/** `InboundMessage.address` on Telegram. It waits in queues and journals, so only optional keys may be added. */
export const telegramAddress = z.object({
  bot: z.optional(z.string()),
  chat: z.number(),
  /** Absent outside topics and in a forum's General topic. */
  topic: z.optional(z.number()),
  /** The person's message. */
  message: z.optional(z.number()),
});
export type TelegramAddress = z.infer<typeof telegramAddress>;

export function telegramTurnId(bot: string | number, chat: number, message: number | string): string {
  return deriveId("turn", "telegram", bot, chat, message);
}

export function telegramConversationId(bot: string, chat: number, topic: number | undefined): string {
  return deriveId("conv", "telegram", bot, chat, topic ?? "");
}

/** The digits before the token's colon are the bot's public id. */
export function telegramBotId(env: Environment): string | undefined {
  return optional(env, "TELEGRAM_BOT_ID") ?? optional(env, "TELEGRAM_BOT_TOKEN")?.match(/^(\d+):/)?.[1];
}
