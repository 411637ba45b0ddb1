import * as z from "zod/mini";
import { type Environment, required } from "../../config/environment.ts";
import { clip } from "../../runtime/characters.ts";
import { Failure, kindOfStatus, parseRetryAfter, UNREACHABLE } from "../../runtime/failure.ts";
import {
  type CallOptions,
  createHttp,
  type Http,
  type HttpAnswer,
  type Pace,
  unexpectedAnswer,
} from "../../runtime/http.ts";
import { parseJson } from "../../runtime/json.ts";
import { apiUrl, checkToken } from "../chat/settings.ts";

export type SlackApi = {
  call<T>(method: string, args: Record<string, unknown>, schema: z.ZodMiniType<T>, options?: CallOptions): Promise<T>;
  /** For file transfers. It adds no token. */
  http: Http;
  origin: string;
  authorization: string;
};

export const NOT_THREADABLE = "slack.not_threadable";
const LONGEST_DETAILS = 1000;

const PASSING =
  /^(rate_?limited|internal_error|fatal_error|service_unavailable|request_timeout|team_added_to_org|org_login_required)$/;
const BAD_TOKEN = /^(not_authed|invalid_auth|account_inactive|token_revoked|token_expired|not_allowed_token_type)$/;
/** Only from a post do these mean that the chat is lost: a bot may be able to post where it cannot read or upload. */
const CANNOT_POST =
  /^(channel_not_found|not_in_channel|is_archived|thread_not_found|messages_tab_disabled|missing_scope|no_permission|(ekm_)?access_denied|team_access_not_granted|restricted_action\w*)$/;

/** Some channels and some kinds of post take no replies, though the bot can post beside them. */
const NO_THREADS = /^(restricted_action_non_threadable_channel|cannot_reply_to_message)$/;

const POSTING = ["chat.postMessage", "conversations.open"];

const refusalSchema = z.object({
  ok: z.literal(false),
  error: z.string(),
  needed: z.optional(z.string()),
  /** What is wrong with the arguments, with a JSON pointer to each place. Slack uses either key. */
  errors: z.catch(z.array(z.string()), []),
  response_metadata: z.catch(z.object({ messages: z.array(z.string()) }), { messages: [] }),
});
const successSchema = z.object({ ok: z.literal(true) });

export function createSlackApi(env: Environment, pace?: Pace): SlackApi {
  const token = checkToken("SLACK_BOT_TOKEN", required(env, "SLACK_BOT_TOKEN"));
  const base = apiUrl(env, "SLACK_API_URL", "https://slack.com/api/");
  const http = createHttp("slack", token, pace);
  const authorization = `Bearer ${token}`;
  return {
    http,
    origin: new URL(base).origin,
    authorization,
    async call(method, args, schema, options) {
      const what = `Slack's ${method}`;
      const request = { method: "POST", headers: { authorization }, body: form(args) };
      const answer = await http(what, `${base}/${method}`, request, options);
      const body = parseJson(answer.bytes);
      const refusal = refusalSchema.safeParse(body).data;
      if (refusal) throw failureOf(method, refusal, answer);
      const result = schema.safeParse(body);
      if (result.success && successSchema.safeParse(body).success) return result.data;
      throw unexpectedAnswer("slack", what, answer);
    },
  };
}

/** Every method takes a form, and only some take JSON. */
function form(args: Record<string, unknown>): URLSearchParams {
  const fields = new URLSearchParams();
  for (const [name, value] of Object.entries(args)) {
    if (value !== undefined) fields.set(name, typeof value === "string" ? value : JSON.stringify(value));
  }
  return fields;
}

function failureOf(method: string, refusal: z.infer<typeof refusalSchema>, answer: HttpAnswer): Failure {
  const { error, needed, errors, response_metadata } = refusal;
  const details = clip((errors.length > 0 ? errors : response_metadata.messages).join("; "), LONGEST_DETAILS);
  const passing = PASSING.test(error) || kindOfStatus(answer.status) === "passing";
  const unreachable = !passing && (BAD_TOKEN.test(error) || (POSTING.includes(method) && CANNOT_POST.test(error)));
  return new Failure(`Slack refused ${method}: ${error}${details && ` (${details})`}.${fix(method, error, needed)}`, {
    kind: passing ? "passing" : "permanent",
    code: NO_THREADS.test(error) ? NOT_THREADABLE : unreachable ? UNREACHABLE : `slack.${error}`,
    retryAfterMs: parseRetryAfter(answer.headers.get("retry-after")),
  });
}

const SCOPES: Readonly<Record<string, string>> = {
  "chat.postMessage": "chat:write",
  "files.getUploadURLExternal": "files:write",
  "files.completeUploadExternal": "files:write",
  "files.info": "files:read",
  "conversations.open": "im:write",
  "reactions.add": "reactions:write",
};

function fix(method: string, error: string, needed: string | undefined): string {
  if (error === "missing_scope")
    return ` Add the scope ${needed ?? SCOPES[method] ?? "that it needs"} and reinstall the app.`;
  if (error === "not_in_channel") return " Invite the bot to the channel.";
  return BAD_TOKEN.test(error) ? " Check SLACK_BOT_TOKEN." : "";
}

const identitySchema = z.object({
  team: z.optional(z.string()),
  team_id: z.string(),
  user: z.optional(z.string()),
  user_id: z.string(),
});

/** Whose token this is. */
export function authTest(api: SlackApi, signal?: AbortSignal): Promise<z.infer<typeof identitySchema>> {
  return api.call("auth.test", {}, identitySchema, { signal });
}
