import type { Environment } from "../../config/environment.ts";
import type { ChannelDefinition, NamedChat, Placement } from "../channel.ts";
import { type TelegramAddress, telegramBotId, telegramConversationId } from "./address.ts";
import { openTelegram } from "./outbound.ts";
import { ROUTE, telegramSettings } from "./settings.ts";
import { GENERAL_TOPIC } from "./update.ts";

export const telegram: ChannelDefinition = {
  name: "telegram",
  route: ROUTE,
  secrets: [
    {
      name: "TELEGRAM_BOT_TOKEN",
      readBy: "outbound",
      source: "from @BotFather",
      // A new token for the same bot changes nothing for its users, and the old one no longer works.
      identity: (token) => telegramBotId({ TELEGRAM_BOT_TOKEN: token }),
    },
    { name: "TELEGRAM_WEBHOOK_SECRET", readBy: "inbound", source: "any random text", generated: true },
  ],
  variables: [
    { name: "TELEGRAM_BOT_ID", readBy: "inbound", derive: telegramBotId },
    { name: "TELEGRAM_BOT_USERNAME", readBy: "inbound" },
    { name: "LEDE_TELEGRAM_ALLOW_FROM", readBy: "inbound" },
    { name: "TELEGRAM_API_URL", readBy: "outbound" },
  ],
  settings: telegramSettings.shape,
  inbound: { module: new URL("./inbound.ts", import.meta.url) },
  open: openTelegram,
  destination: placeOnTelegram,
  setup: () => import("./setup.ts"),
};

/** Telegram's ids have at most 52 bits. */
const ID = /^[1-9]\d{0,15}$/;

function placeOnTelegram({ chat, thread }: NamedChat, { env }: { env: Environment }): Placement {
  if (!ID.test(chat.replace(/^-/, ""))) {
    const problem = `must be a chat's number, not "${chat}": a person's id, or a group's, as in -1001234567890.`;
    return { key: "chat", problem };
  }
  if (thread !== undefined && !ID.test(thread)) {
    return { key: "thread", problem: `must be a topic's number, not "${thread}". The topic's link ends in it.` };
  }
  const bot = telegramBotId(env) ?? "";
  const topic = thread === undefined || Number(thread) === GENERAL_TOPIC ? undefined : Number(thread);
  return {
    address: { bot, chat: Number(chat), ...(topic && { topic }) } satisfies TelegramAddress,
    conversation: telegramConversationId(bot, Number(chat), topic),
    group: chat.startsWith("-"),
  };
}
