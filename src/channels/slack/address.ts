import * as z from "zod/mini";
import { deriveId } from "../../runtime/ids.ts";

/** `InboundMessage.address` on Slack. It waits in queues and journals, so only optional keys may be added. */
export const slackAddress = z.object({
  /** The installing workspace. */
  team: z.optional(z.string()),
  channel: z.string(),
  /** Absent at the top level of a direct message. */
  thread: z.optional(z.string()),
  /** The person's post. */
  ts: z.optional(z.string()),
  /** The bot's user id. */
  bot: z.optional(z.string()),
  /** Who gave a slash command, and gets the answer directly if the bot is not in the channel. */
  asker: z.optional(z.string()),
  /** The ids that stand in the text and the quote in place of names, as in `@U024BE7LH`. */
  mentions: z.optional(z.array(z.string())),
  /** The post was edited, so it may have replies by now. */
  edited: z.optional(z.literal(true)),
  /** An app made the post, for a person or as a bot. */
  throughApp: z.optional(z.literal(true)),
});
export type SlackAddress = z.infer<typeof slackAddress>;

export function slackTurnId(team: string, channel: string, ts: string): string {
  return deriveId("turn", "slack", team, channel, ts);
}

export function slackConversationId(team: string, channel: string, thread = ""): string {
  return deriveId("conv", "slack", team, channel, thread);
}

export function isDirect(channel: string): boolean {
  return channel.startsWith("D");
}
