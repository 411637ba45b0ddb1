import { COMMANDS } from "../commands.ts";
import type { SlackSettings } from "./settings.ts";

// What the Slack app must be granted, for its manifest and for checking an installed one.

export const BOT_NAME = "lede";

export const SLASH_COMMAND = {
  command: `/${BOT_NAME}`,
  description: "Ask a question, or give a command",
  usage_hint: `[question] or ${COMMANDS.join(", ")}`,
  should_escape: true,
} as const;

const CANNOT_READ = "threads cannot be read, and a post that was cut off in flight may repeat";

/** Each bot scope, and what happens without it. */
export const SLACK_SCOPES: Readonly<Record<string, string>> = {
  "app_mentions:read": "Mentions do not arrive.",
  "channels:history": `In public channels, ${CANNOT_READ}.`,
  "channels:read": "The model sees the ids of channels that people mention instead of their names.",
  "chat:write": "Nothing can be sent.",
  commands: `${SLASH_COMMAND.command} does not exist.`,
  "files:read": "Files that people send cannot be read.",
  "files:write": "Reports cannot be attached.",
  "groups:history": `In private channels, ${CANNOT_READ}.`,
  "im:history": "Direct messages do not arrive.",
  "im:write": `${SLASH_COMMAND.command} gets no answer where the bot is not a member.`,
  "mpim:history": `In group messages, ${CANNOT_READ}.`,
  "reactions:write": "No reaction shows that a message has arrived.",
  "usergroups:read": "The model may see the ids of user groups instead of their names.",
  "users:read": "The model sees people's ids instead of their names, and not their time zones.",
};

/** The further events bring every post of every channel that the bot is in, so only follow-ups are worth them. */
export function slackBotEvents({ follow_ups }: Pick<SlackSettings, "follow_ups">): string[] {
  return ["app_mention", "message.im", ...(follow_ups ? ["message.channels", "message.groups", "message.mpim"] : [])];
}
