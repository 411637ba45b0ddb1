import type { Hono } from "hono";
import * as z from "zod/mini";
import { loadChannelSettings } from "../../config/channel-settings.ts";
import { optional } from "../../config/environment.ts";
import type { Inbound, InboundContext } from "../channel.ts";
import { allowList } from "../chat/settings.ts";
import { createWebhookApp } from "../chat/webhook-app.ts";
import { notAllowed } from "../chat/wording.ts";
import { readSlackEvent } from "./event.ts";
import { readSlackClick, readSlashCommand } from "./form.ts";
import { ROUTE, type SlackSettings, slackSettings } from "./settings.ts";
import { refuseSignature } from "./signature.ts";

const handshakeSchema = z.object({ type: z.literal("url_verification"), challenge: z.string() });

export const inbound: Inbound = async (context) =>
  createSlackWebhook({ ...context, settings: await loadChannelSettings(context.env, "slack", slackSettings) });

/** Slack's retries are queued like first tries: the first may never have arrived, and the turn's id makes them one. */
export function createSlackWebhook({ env, settings, submit, log }: InboundContext & { settings: SlackSettings }): Hono {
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
