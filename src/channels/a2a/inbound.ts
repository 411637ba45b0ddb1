import { AgentCard } from "@a2a-js/sdk";
import { A2A_ERROR_CODE } from "@a2a-js/sdk/errors";
import { type Context, Hono } from "hono";
import type { LambdaContext } from "hono/aws-lambda";
import { etag } from "hono/etag";
import { type Bucket, openBucket } from "../../aws/bucket.ts";
import { loadChannelSettings } from "../../config/channel-settings.ts";
import { agentDir, optional } from "../../config/environment.ts";
import type { Inbound, InboundContext } from "../channel.ts";
import { sameSecret } from "../chat/webhook-app.ts";
import { cardOf, type Profile, readProfile } from "./card.ts";
import { answerRpc, errorResponse, versionOf } from "./rpc.ts";
import { type A2aSettings, a2aSettings } from "./settings.ts";

type A2aContext = InboundContext & { settings: A2aSettings; profile: Profile; bucket: Bucket };
type OnLambda = { Bindings: { lambdaContext?: LambdaContext } };

const MOST_BODY_BYTES = 1_000_000;
/** Kept back from the function's time, for the last look at a task. */
const MARGIN_MS = 5_000;
/** A2A leaves authentication to HTTP and has no code for it. This is the first that JSON-RPC leaves to servers. */
const UNAUTHENTICATED = -32000;
const LOOPBACK = ["127.0.0.1", "localhost", "[::1]"];

export const inbound: Inbound<OnLambda> = async ({ env, profile, submit, log }) => {
  const settings = await loadChannelSettings(env, "a2a", a2aSettings);
  const known = readProfile(agentDir(env), profile);
  return createA2aServer({ env, settings, profile: known, bucket: openBucket(env), submit, log });
};

export function createA2aServer({ env, settings, profile, bucket, submit, log }: A2aContext): Hono<OnLambda> {
  const token = optional(env, "LEDE_A2A_TOKEN");
  const app = new Hono<OnLambda>({ strict: false });
  app.get("/healthz", (c) => c.text("ok"));

  // The card is fixed while the function runs, so it cannot have changed since then.
  const startedAt = new Date().toUTCString();
  app.get("/.well-known/agent-card.json", etag(), (c) => {
    if (token === undefined) return c.text("A2A is off. Set LEDE_A2A_TOKEN to turn it on.", 404);
    const card = cardOf(profile, settings, settings.url ?? ownUrl(c), versionOf(askedVersion(c)) ?? "1.0");
    return c.json(card, 200, { "cache-control": "max-age=300", "last-modified": startedAt, vary: "A2A-Version" });
  });

  app.post("/a2a", async (c) => {
    const given = /^Bearer +(\S.*)$/i.exec(c.req.header("authorization") ?? "")?.[1] ?? "";
    if (token === undefined || !sameSecret(given, token)) {
      const reason = token ? "The bearer token does not match LEDE_A2A_TOKEN." : "LEDE_A2A_TOKEN is not set.";
      log.warn("webhook refused", { path: "/a2a", reason });
      const message = "The request is not authenticated. Send the header Authorization: Bearer <token>.";
      return c.json(errorResponse(null, { code: UNAUTHENTICATED, message }), 401, { "www-authenticate": "Bearer" });
    }
    const body = new Uint8Array(await c.req.arrayBuffer());
    if (body.length > MOST_BODY_BYTES) {
      const message = "The request is over the limit of 1 MB. Send less, or a smaller file.";
      return c.json(errorResponse(null, { code: A2A_ERROR_CODE.INVALID_REQUEST, message }), 413);
    }
    const left = c.env?.lambdaContext?.getRemainingTimeInMillis?.() ?? Number.POSITIVE_INFINITY;
    const call = {
      token,
      bucket,
      submit,
      log,
      waitMs: settings.wait_seconds * 1000,
      endsAt: Date.now() + left - MARGIN_MS,
    };
    const card = AgentCard.fromJSON(cardOf(profile, settings, ownUrl(c), "1.0"));
    const { status, response } = await answerRpc(
      call,
      card,
      { body, contentType: c.req.header("content-type") },
      askedVersion(c),
    );
    return c.json(response, status);
  });
  return app;
}

function askedVersion(c: Context): string | undefined {
  return c.req.header("a2a-version") ?? c.req.query("A2A-Version");
}

/** A function cannot be given its own URL when it is deployed, but each request names it, always as HTTPS. */
function ownUrl(c: Context): string {
  const { host, hostname } = new URL(c.req.url);
  return `${LOOPBACK.includes(hostname) ? "http" : "https"}://${host}/a2a`;
}
