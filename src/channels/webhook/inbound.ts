import type { Hono } from "hono";
import { queueJson } from "../../aws/sender.ts";
import type { Inbound, InboundContext } from "../channel.ts";
import { createEndpoint } from "../chat/webhook-app.ts";
import { readEvent } from "./event.ts";
import { refuseSignature, signingKey } from "./signature.ts";

/** Within the queue's 1 MiB. A few characters take more room there than in the body. */
const MAX_QUEUED_BYTES = 1_040_000;

export const inbound: Inbound = async (context) => createGenericWebhook(context);

/** Its callers are programs, so unlike a chat platform they are told in JSON what was wrong with a request. */
export function createGenericWebhook({ env, submit, log }: InboundContext): Hono {
  const key = signingKey(env);
  const problem = (status: number, error: string): Response => Response.json({ error }, { status });
  const tooLarge = (): Response => problem(413, "The message is over the limit of 1 MB.");
  return createEndpoint({
    path: "/webhook",
    log,
    refuse: (body, headers) => (key ? refuseSignature(key, body, headers) : "LEDE_WEBHOOK_SECRET is not set."),
    async respond(body, headers) {
      const message = readEvent(headers.get("webhook-id") ?? "", body, Date.now());
      if ("error" in message) return Response.json(message, { status: 400 });
      if (Buffer.byteLength(queueJson(message)) > MAX_QUEUED_BYTES) return tooLarge();
      await submit(message);
      return Response.json({ turn: message.id }, { status: 202 });
    },
    unauthenticated: (reason) => problem(401, reason),
    tooLarge,
    notQueued: () => problem(503, "The message was not queued. Send it again, with the same webhook-id."),
  });
}
