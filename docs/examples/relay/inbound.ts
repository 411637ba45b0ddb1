import * as z from "zod/mini";
import type { Inbound } from "../../../src/channels/channel.ts";
import { createWebhookApp, sameSecret } from "../../../src/channels/chat/webhook-app.ts";
import { optional } from "../../../src/config/environment.ts";
import { deriveId } from "../../../src/runtime/ids.ts";

const postSchema = z.object({ id: z.string(), room: z.string(), user: z.string(), text: z.string() });

export const inbound: Inbound = async ({ env, submit, log }) => {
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
};
