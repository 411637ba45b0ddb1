import * as z from "zod/mini";
import type { Environment } from "../../config/environment.ts";
import type { Reply } from "../../reply/reply.ts";
import type { StoredFile } from "../../reports/file.ts";
import { Failure, UNREACHABLE } from "../../runtime/failure.ts";
import { createHttp, type HttpAnswer, unexpectedAnswer } from "../../runtime/http.ts";
import { deriveId } from "../../runtime/ids.ts";
import { badSetting, fillIn } from "../../tools/web/variables.ts";
import type { Approvals, Channel, Delivery, OutboundContext } from "../channel.ts";
import { addressSchema } from "./address.ts";
import { type WebhookSettings, webhookSettings } from "./settings.ts";
import { signedHeaders, signingKey } from "./signature.ts";

export function openWebhook({ env, settings }: OutboundContext): Channel | undefined {
  const key = signingKey(env);
  if (!key) return undefined;
  const post = openCallback(key, webhookSettings.parse(settings ?? {}), env);
  return {
    async deliver(reply, delivery) {
      await post("reply", await describeReply(reply, delivery), delivery);
    },
    approvals: approvalsBy(post),
    spell: (command) => `/${command}`,
  };
}

async function describeReply(reply: Reply, delivery: Delivery): Promise<object> {
  const { outcome, kind, notes = [], text, report, files } = reply;
  const describe = (file: StoredFile): Promise<object> => describeFile(file, delivery);
  const [described, others] = await Promise.all([report ? describe(report) : null, Promise.all(files.map(describe))]);
  return { outcome, kind, text: [...notes, text].join("\n\n"), report: described, files: others };
}

/** A URL is the only way that a file travels here, so it is signed even where links are off for the chats. */
async function describeFile({ id, name, mediaType, size }: StoredFile, { files, response }: Delivery): Promise<object> {
  const link = await files.link(id, response.link_ttl_days);
  const urls = link
    ? { url: `${link.url}/raw`, page_url: link.url, expires_at: new Date(link.expiresAt).toISOString() }
    : { url: null, page_url: null, expires_at: null };
  return { name, media_type: mediaType, size, ...urls };
}

function approvalsBy(post: Callback): Approvals {
  return {
    ask({ id, tool, arguments: written, expiresAt }, delivery) {
      const fields = { approval_id: id, tool, arguments: written, expires_at: new Date(expiresAt).toISOString() };
      return post("approval.requested", fields, delivery);
    },
    async close({ id }, _receipt, verdict, delivery) {
      await post("approval.closed", { approval_id: id, text: verdict }, delivery);
    },
  };
}

const URL_KEY = "channels.webhook.callback_url";
const CALL = `The POST to ${URL_KEY}`;

type EventType = "reply" | "approval.requested" | "approval.closed";

/** Posts one event as a step of the turn, and gives its `webhook-id`. A scope of steps holds one event of a type. */
type Callback = (type: EventType, fields: object, delivery: Delivery) => Promise<string>;

function openCallback(key: Buffer, settings: WebhookSettings, env: Environment): Callback {
  const url = callbackUrl(settings.callback_url, env);
  const http = createHttp("webhook", url);
  return (type, fields, { message, steps }) => {
    const { chat, id: answers = null } = addressSchema.parse(message.address);
    const body = JSON.stringify({ type, chat_id: chat, in_reply_to: answers, turn: message.id, ...fields });
    // A try whose outcome is unknown cannot be looked up, so it is repeated, and the receiver knows it by this id.
    const id = deriveId("msg", steps.key(type));
    const options = { signal: steps.signal, sendsTo: url, timeoutMs: Math.ceil(settings.timeout_seconds * 1000) };
    return steps.once(type, z.string(), {
      async run() {
        const headers = { "content-type": "application/json", ...signedHeaders(key, id, body) };
        const answer = await http(CALL, url, { method: "POST", headers, body }, options);
        if (answer.status >= 300) throw refusal(answer);
        return id;
      },
    });
  };
}

/** No error shows the URL, which may hold a token. */
function callbackUrl(written: string | undefined, env: Environment): string {
  if (written === undefined) {
    const fix = "Set it to the URL that takes the replies, or unset LEDE_WEBHOOK_SECRET to turn the channel off.";
    throw badSetting(URL_KEY, `it is missing. ${fix}`);
  }
  const url = URL.parse(fillIn(written, URL_KEY, env));
  if (url && ["https:", "http:"].includes(url.protocol) && !url.username && !url.password) return url.href;
  throw badSetting(URL_KEY, "must be a URL that starts with https:// or http://, with no user name or password.");
}

function refusal(answer: HttpAnswer): Failure {
  const { status } = answer;
  if (status >= 400 && status !== 410) return unexpectedAnswer("webhook", CALL, answer);
  const meaning = status === 410 ? "the receiver takes no more events" : "redirects are not followed";
  return new Failure(`${CALL} got HTTP status ${status}: ${meaning}. Change the URL, then replay this turn.`, {
    kind: "permanent",
    code: UNREACHABLE,
  });
}
