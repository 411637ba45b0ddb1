import * as z from "zod/mini";
import { allowFromSetting, followUpsSetting, sendIntervalSetting } from "../chat/settings.ts";

export const ROUTE = "/telegram/webhook";

/** The keys of `channels.telegram` in agent.yaml. */
export const telegramSettings = z.object({
  allow_from: allowFromSetting([], 'User ids, "@names" or chat ids. "*" is everyone on Telegram.'),
  follow_ups: followUpsSetting("forum topic"),
  send_interval_ms: sendIntervalSetting,
  utf8_bom: z
    ._default(z.boolean(), true)
    .check(
      z.describe("Start a non-ASCII text file with a byte-order mark, without which Telegram's viewers garble it."),
    ),
});
export type TelegramSettings = z.infer<typeof telegramSettings>;
