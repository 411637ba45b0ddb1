import { createHash, timingSafeEqual } from "node:crypto";
import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { isTooLarge } from "../../aws/sender.ts";
import { parseJson } from "../../runtime/json.ts";
import type { Log } from "../../runtime/log.ts";

/** Leaves room for our own fields within the queue's 1 MiB. */
const MAX_BODY_BYTES = 1_000_000;

type Door = {
  path: string;
  log: Log;
  /** Why the request is not the platform's, or `undefined` if it is. */
  refuse(body: Uint8Array, headers: Headers): string | undefined;
};

export type ChatWebhook = Door & {
  /** Gets the body's JSON, or else its fields as a form. What it returns is the response's JSON. */
  receive(payload: unknown): Promise<object | undefined>;
};

/** A webhook that writes its own responses. */
type WebhookEndpoint = Door & {
  /** Gets only what is authentic and within the limit. */
  respond(body: Uint8Array, headers: Headers): Promise<Response>;
  unauthenticated(reason: string): Response;
  tooLarge(): Response;
  notQueued(): Response;
};

/** Answers 200 to whatever is authentic, useful or not, since anything else makes a platform send it again. */
export function createWebhookApp({ receive, ...door }: ChatWebhook): Hono {
  return createEndpoint({
    ...door,
    async respond(body) {
      const answer = await receive(parseJson(body) ?? parseForm(body));
      return answer ? Response.json(answer) : new Response();
    },
    unauthenticated: () => new Response("The request is not authenticated.", { status: 401 }),
    tooLarge: () => new Response("The body is over 1 MB, or too large for the queue.", { status: 413 }),
    notQueued: () => new Response("The message was not queued. Send it again.", { status: 503 }),
  });
}

export function createEndpoint({
  path,
  log,
  refuse,
  respond,
  unauthenticated,
  tooLarge,
  notQueued,
}: WebhookEndpoint): Hono {
  return new Hono({ strict: false })
    .get("/healthz", (c) => c.text("ok"))
    .post(path, bodyLimit({ maxSize: MAX_BODY_BYTES, onError: tooLarge }), async (c) => {
      const body = new Uint8Array(await c.req.arrayBuffer());
      const reason = refuse(body, c.req.raw.headers);
      if (reason === undefined) return respond(body, c.req.raw.headers);
      log.warn("webhook refused", { path, reason });
      return unauthenticated(reason);
    })
    .onError((error) => {
      if (isTooLarge(error)) return tooLarge();
      log.error("webhook failed, so the platform will send it again", { path, error });
      return notQueued();
    });
}

function parseForm(body: Uint8Array): Record<string, string> {
  return Object.fromEntries(new URLSearchParams(new TextDecoder().decode(body)));
}

/** Compares digests, so that the time taken shows neither the secret nor its length. */
export function sameSecret(given: string, expected: string): boolean {
  const digest = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(given), digest(expected));
}
