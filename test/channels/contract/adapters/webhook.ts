import { randomBytes, randomUUID } from "node:crypto";
import { Webhook } from "standardwebhooks";
import type { Adapter } from "../adapter.ts";
import { startReceiver } from "../receiver.ts";

/** A caller that signs and verifies with the reference library. */
export async function startCaller() {
  const secret = `whsec_${randomBytes(32).toString("base64")}`;
  const signer = new Webhook(secret);
  const receiver = await startReceiver((body, headers) => signer.verify(body, headers));

  function authentic(system, body, { id = randomUUID(), at = new Date() } = {}) {
    const headers = {
      "webhook-id": id,
      "webhook-timestamp": String(Math.floor(at.getTime() / 1000)),
      "webhook-signature": signer.sign(id, at, body),
    };
    return new Request(`${system.url}/webhook`, { method: "POST", headers, body });
  }

  return {
    ...receiver,
    env: { LEDE_WEBHOOK_SECRET: secret, CALLBACK_ORIGIN: receiver.url },
    settings: { callback_url: `\${CALLBACK_ORIGIN}/replies` },
    authentic,
    write: (system, { chat, text }) => ({
      chat,
      request: authentic(system, JSON.stringify({ sender: "u1", chat_id: chat, text })),
    }),
    received: (_system, { chat }) =>
      receiver.events
        .filter(({ chat_id }) => chat_id === chat)
        .map(({ text, kind, report, files }) => ({
          text,
          preview: kind === "preview",
          files: report ? [report, ...files] : files,
        })),
  };
}

export const webhook: Adapter = {
  name: "webhook",
  credential: { variable: "LEDE_WEBHOOK_SECRET", header: "webhook-signature" },
  start: startCaller,
};
