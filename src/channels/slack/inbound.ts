import type { Hono } from "hono";
import * as z from "zod/mini";
import { loadChannelSettings } from "../../config/channel-settings.ts";
import { optional } from "../../config/environment.ts";
import { parseJson } from "../../runtime/json.ts";
import type { Inbound, InboundContext } from "../channel.ts";
import { readButton } from "../chat/buttons.ts";
import { cutToFit } from "../chat/fitting.ts";
import { allowList } from "../chat/settings.ts";
import { createWebhookApp } from "../chat/webhook-app.ts";
import { notAllowed } from "../chat/wording.ts";
import { commandNamed } from "../commands.ts";
import type { InboundMessage } from "../message.ts";
import { isDirect, type SlackAddress, slackConversationId, slackTurnId } from "./address.ts";
import { readContent } from "./content.ts";
import { readSlackEvent, type SlackPost } from "./event.ts";
import { ROUTE, type SlackSettings, slackSettings } from "./settings.ts";
import { refuseSignature } from "./signature.ts";

const handshakeSchema = z.object({ type: z.literal("url_verification"), challenge: z.string() });

export const inbound: Inbound = async (context) =>
  createSlackWebhook({ ...context, settings: await loadChannelSettings(context.env, "slack", slackSettings) });

/** Slack's retries are queued like first tries: the first may never have arrived, and the turn's id makes them one. */
export function createSlackWebhook(context: InboundContext & { settings: SlackSettings }): Hono {
  const { env, settings, log } = context;
  const submit = cutToFit(context.submit);
  const secret = optional(env, "SLACK_SIGNING_SECRET");
  const allows = allowList(settings.allow_from, env, "LEDE_SLACK_ALLOW_FROM");
  return createWebhookApp({
    path: ROUTE,
    log,
    refuse: (body, headers) => refuseSignature(secret, body, headers),
    async receive(payload) {
      const handshake = handshakeSchema.safeParse(payload).data;
      if (handshake) return { challenge: handshake.challenge };
      const click = readSlackClick(payload, Date.now());
      if (click) {
        // An approver need not be in allow_from, and the turn checks who may answer.
        await submit(click);
        return undefined;
      }
      const slash = readSlashCommand(payload, Date.now());
      const post = slash ?? readSlackEvent(payload, Date.now(), settings.follow_ups);
      if (!post) return undefined;
      const { message, admittedBy } = post;
      if (!allows(...admittedBy)) {
        log.info("sender is not in channels.slack.allow_from", { channel: "slack", ids: admittedBy });
        return slash && { response_type: "ephemeral", text: notAllowed("slack", message.sender.id) };
      }
      await submit(message);
      // Slack shows a slash command only when told to, and an answer makes little sense without its question.
      return slash && !message.command ? { response_type: "in_channel" } : undefined;
    },
  });
}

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
function readSlashCommand(form: unknown, receivedAt: number): SlackPost | undefined {
  const slash = slashSchema.safeParse(form).data;
  if (!slash) return undefined;
  const { team_id: team, channel_id: channel, user_id: user } = slash;
  const content = readContent({ text: slash.text });
  const said = content.text || "help";
  const mentions = content.mentions.filter((id) => said.includes(id));
  const message: InboundMessage = {
    id: slackTurnId(team, channel, slash.trigger_id),
    conversation: slackConversationId(team, channel),
    channel: "slack",
    address: { team, channel, asker: user, ...(mentions.length > 0 && { mentions }) } satisfies SlackAddress,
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

function readSlackClick(form: unknown, receivedAt: number): InboundMessage | undefined {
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
