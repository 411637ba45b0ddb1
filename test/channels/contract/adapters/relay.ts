import { equal } from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { relay as definition } from "../../../../docs/examples/relay/index.ts";
import type { Adapter } from "../adapter.ts";
import { startReceiver } from "../receiver.ts";

/** The channel that docs/channels.md builds. */
export const relay: Adapter = {
  name: "relay",
  definition,
  credential: { variable: "RELAY_TOKEN", header: "x-relay-token" },
  async start() {
    const token = randomUUID();
    const { url, events, stop } = await startReceiver((body, headers) => {
      equal(headers["x-relay-token"], token);
      return JSON.parse(body);
    });
    const authentic = (system, body) =>
      new Request(`${system.url}/relay`, { method: "POST", headers: { "x-relay-token": token }, body });
    return {
      env: { RELAY_TOKEN: token },
      settings: { api_url: url },
      authentic,
      write: (system, { chat, text }) => ({
        chat,
        request: authentic(system, JSON.stringify({ id: randomUUID(), room: chat, user: "u1", text })),
      }),
      received: (_system, { chat }) =>
        events
          .filter(({ room }) => room === chat)
          .map(({ text, links }) => ({ text, preview: text.startsWith("Preview"), files: links })),
      stop,
    };
  },
};
