import * as z from "zod/mini";
import type { ChannelDefinition } from "../../../src/channels/channel.ts";
import { optional } from "../../../src/config/environment.ts";
import { createHttp, unexpectedAnswer } from "../../../src/runtime/http.ts";

const relaySettings = z.object({
  api_url: z
    ._default(z.url({ protocol: /^https?$/ }), "https://relay.example/posts")
    .check(z.describe("Where replies are posted.")),
});

export const relay: ChannelDefinition = {
  name: "relay",
  route: "/relay",
  secrets: [{ name: "RELAY_TOKEN", readBy: "both", source: "on Relay's settings page" }],
  settings: relaySettings.shape,
  inbound: { module: new URL("./inbound.ts", import.meta.url) },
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
        // As a step, the post is retried after a temporary error, and not sent again when the turn resumes.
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
