import * as z from "zod/mini";
import { parseJson } from "../../runtime/json.ts";
import { readButton } from "../chat/buttons.ts";
import { commandNamed } from "../commands.ts";
import type { Message } from "../message.ts";
import { isDirect, type SlackAddress, slackConversationId, slackTurnId } from "./address.ts";
import type { SlackPost } from "./event.ts";
import { readSlackText } from "./inbound-text.ts";

const text = z.optional(z.string());

/** `response_url` and `token` are left out: both are secrets. */
const slashSchema = z.object({
  command: z.string(),
  text,
  team_id: z.string(),
  channel_id: z.string(),
  user_id: z.string(),
  user_name: text,
  trigger_id: z.string(),
});

/** A slash command is in no thread and leaves no post, so its conversation is the chat's top level. */
export function readSlashCommand(form: unknown, receivedAt: number): SlackPost | undefined {
  const slash = slashSchema.safeParse(form).data;
  if (!slash) return undefined;
  const { team_id: team, channel_id: channel, user_id: user } = slash;
  const said = readSlackText(slash.text ?? "") || "help";
  const message: Message = {
    id: slackTurnId(team, channel, slash.trigger_id),
    conversation: slackConversationId(team, channel),
    channel: "slack",
    address: { team, channel, asker: user } satisfies SlackAddress,
    sender: { id: user, name: slash.user_name },
    group: !isDirect(channel),
    text: said,
    files: [],
    receivedAt,
    command: commandNamed(said),
  };
  // Slack offers an app's commands only to the workspace that installed it, even in a shared channel.
  return { message, admittedBy: [user, channel, team, "*"] };
}

const formSchema = z.object({ payload: z.string() });
const clickSchema = z.object({
  type: z.literal("block_actions"),
  team: z.nullish(z.object({ id: z.string() })),
  user: z.object({ id: z.string(), username: text }),
  channel: z.object({ id: z.string() }),
  message: z.object({ ts: z.string(), thread_ts: text }),
  actions: z.array(z.object({ value: text, action_ts: z.string() })),
});

export function readSlackClick(form: unknown, receivedAt: number): Message | undefined {
  const click = clickSchema.safeParse(parseJson(formSchema.safeParse(form).data?.payload ?? "")).data;
  const action = click?.actions[0];
  const button = readButton(action?.value ?? "");
  if (!click || !action || !button) return undefined;
  const [team, channel] = [click.team?.id ?? "", click.channel.id];
  const { ts, thread_ts: thread } = click.message;
  return {
    ...button,
    id: slackTurnId(team, channel, `${click.user.id}:${action.action_ts}`),
    channel: "slack",
    address: { team, channel, ts, ...(thread && { thread }) } satisfies SlackAddress,
    sender: { id: click.user.id, name: click.user.username },
    group: !isDirect(channel),
    receivedAt,
  };
}
