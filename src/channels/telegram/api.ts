import * as z from "zod/mini";
import { type Environment, required } from "../../config/environment.ts";
import { Failure, kindOfStatus, parseRetryAfter, UNREACHABLE } from "../../runtime/failure.ts";
import { type CallOptions, createHttp, type HttpAnswer, type Pace, unexpectedAnswer } from "../../runtime/http.ts";
import { parseJson } from "../../runtime/json.ts";
import { apiUrl, checkToken } from "../chat/settings.ts";

export type TelegramApi = {
  /** A `File` among the arguments makes the request multipart. */
  call<T>(method: string, args: Record<string, unknown>, schema: z.ZodMiniType<T>, options?: CallOptions): Promise<T>;
  /** The bytes at a `file_path` that getFile gave. */
  fetchFile(path: string, options: CallOptions): Promise<Uint8Array>;
};

/** The group became a supergroup, which has a new id. */
export class ChatMigrated extends Failure {
  readonly chat: number;

  constructor(message: string, chat: number) {
    super(message, { kind: "permanent", code: "telegram.migrated" });
    this.chat = chat;
  }
}

/** Telegram gives these as 400, like a fault in the message. */
const CANNOT_POST =
  /chat not found|thread not found|TOPIC_(CLOSED|DELETED)|PEER_ID_INVALID|CHAT_(WRITE_FORBIDDEN|RESTRICTED)|deactivated|rights to send (a message|text)/i;
/** A chat may forbid files and still take text. */
const CANNOT_ATTACH = /send documents|CHAT_SEND_(DOCS|MEDIA)_FORBIDDEN/i;

const refusalSchema = z.object({
  ok: z.literal(false),
  error_code: z.optional(z.number()),
  description: z._default(z.string(), "no reason given"),
  parameters: z.optional(z.object({ retry_after: z.optional(z.number()), migrate_to_chat_id: z.optional(z.number()) })),
});
const successSchema = z.object({ ok: z.literal(true), result: z.unknown() });

export function createTelegramApi(env: Environment, pace?: Pace): TelegramApi {
  const token = checkToken("TELEGRAM_BOT_TOKEN", required(env, "TELEGRAM_BOT_TOKEN"));
  const base = apiUrl(env, "TELEGRAM_API_URL", "https://api.telegram.org");
  const http = createHttp("telegram", token, pace);
  return {
    async call(method, args, schema, options) {
      const what = `Telegram's ${method}`;
      const answer = await http(what, `${base}/bot${token}/${method}`, encode(args), options);
      const body = parseJson(answer.bytes);
      const refusal = refusalSchema.safeParse(body).data;
      if (refusal)
        throw failureOf(method, { ...refusal, description: refusal.description.replaceAll(token, "[secret]") }, answer);
      const success = successSchema.safeParse(body).data;
      const result = success && schema.safeParse(success.result);
      if (result?.success) return result.data;
      throw unexpectedAnswer("telegram", what, answer);
    },
    async fetchFile(path, options) {
      const what = "The download from Telegram";
      const encoded = path.split("/").map(encodeURIComponent).join("/");
      const answer = await http(what, `${base}/file/bot${token}/${encoded}`, {}, options);
      if (answer.status !== 200) throw unexpectedAnswer("telegram", what, answer);
      return answer.bytes;
    },
  };
}

function encode(args: Record<string, unknown>): RequestInit {
  if (!Object.values(args).some((value) => value instanceof File)) {
    return { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(args) };
  }
  const body = new FormData();
  for (const [name, value] of Object.entries(args)) {
    if (value !== undefined)
      body.set(name, value instanceof File || typeof value === "string" ? value : JSON.stringify(value));
  }
  return { method: "POST", body };
}

function failureOf(method: string, refusal: z.infer<typeof refusalSchema>, answer: HttpAnswer): Failure {
  const { description, parameters, error_code: status = answer.status } = refusal;
  const badToken = status === 401 || status === 404;
  const message = `Telegram refused ${method}: ${description}.${badToken ? " Check TELEGRAM_BOT_TOKEN." : ""}`;
  if (parameters?.migrate_to_chat_id !== undefined) return new ChatMigrated(message, parameters.migrate_to_chat_id);
  const unreachable =
    badToken || ((status === 403 || CANNOT_POST.test(description)) && !CANNOT_ATTACH.test(description));
  const wait = parameters?.retry_after;
  return new Failure(message, {
    kind: kindOfStatus(status),
    code: unreachable ? UNREACHABLE : `telegram.${status}`,
    retryAfterMs: wait === undefined ? parseRetryAfter(answer.headers.get("retry-after")) : wait * 1000,
  });
}

const botSchema = z.object({
  id: z.number(),
  username: z.string(),
  /** False while privacy mode is on. */
  can_read_all_group_messages: z.optional(z.boolean()),
});

export function getMe(api: TelegramApi, options?: CallOptions): Promise<z.infer<typeof botSchema>> {
  return api.call("getMe", {}, botSchema, options);
}
