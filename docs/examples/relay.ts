import type { Hono } from "hono";
import * as z from "zod/mini";
import type { ChannelDefinition, Submit } from "../../src/channels/channel.ts";
import { createWebhookApp, sameSecret } from "../../src/channels/chat/webhook-app.ts";
import { type Environment, optional } from "../../src/config/environment.ts";
import { createHttp, unexpectedAnswer } from "../../src/runtime/http.ts";
import { deriveId } from "../../src/runtime/ids.ts";
import type { Log } from "../../src/runtime/log.ts";

const postSchema = z.object({ id: z.string(), room: z.string(), user: z.string(), text: z.string() });

/** Inbound: verify, make a `Message`, enqueue. */
export function createRelayWebhook(env: Environment, submit: Submit, log: Log): Hono {
  const token = optional(env, "RELAY_TOKEN");
  return createWebhookApp({
    path: "/relay",
    log,
    refuse(_body, headers) {
      if (!token) return "RELAY_TOKEN is not set.";
      return sameSecret(headers.get("x-relay-token") ?? "", token) ? undefined : "The token is not RELAY_TOKEN.";
    },
    async receive(payload) {
      const post = postSchema.safeParse(payload).data;
      if (!post) return undefined;
      await submit({
        // From the post's own identity, so that a repeat is the same turn.
        id: deriveId("turn", "relay", post.room, post.id),
        conversation: deriveId("conv", "relay", post.room),
        channel: "relay",
        address: { room: post.room },
        sender: { id: post.user },
        group: true,
        text: post.text,
        files: [],
        receivedAt: Date.now(),
      });
      return { queued: true };
    },
  });
}

const relaySettings = z.object({
  api_url: z._default(z.url({ protocol: /^https?$/ }), "https://relay.example/posts"),
});

/** Outbound: deliver a `Reply`. */
export const relay: ChannelDefinition = {
  name: "relay",
  settings: relaySettings.shape,
  open({ env, settings }) {
    const token = optional(env, "RELAY_TOKEN");
    if (!token) return undefined;
    const { api_url } = relaySettings.parse(settings);
    const http = createHttp("relay", token);
    const headers = { "content-type": "application/json", "x-relay-token": token };
    return {
      async deliver(reply, { message, steps, files, response }) {
        const links = [];
        for (const { id, name } of reply.report ? [reply.report, ...reply.files] : reply.files) {
          const link = await files.link(id, response.link_ttl_days);
          if (link) links.push({ name, url: `${link.url}/raw` });
        }
        const label = reply.kind === "preview" ? "Preview: " : "";
        const text = [...(reply.notes ?? []), label + reply.text].join("\n\n");
        const body = JSON.stringify({ room: message.address.room, text, links });
        // As a step, the post is retried after a passing failure, and not sent again when the turn resumes.
        await steps.once("post", z.null(), {
          async run() {
            const answer = await http("The post", api_url, { method: "POST", headers, body });
            if (answer.status >= 300) throw unexpectedAnswer("relay", "The post", answer);
            return null;
          },
        });
      },
    };
  },
};
