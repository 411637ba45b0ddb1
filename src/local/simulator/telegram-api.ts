import { Hono } from "hono";
import * as z from "zod";
import { sleep } from "../../runtime/retry.ts";
import { type Arguments, readArguments } from "./arguments.ts";
import { BOT, type BotAccount, type BotResult, badRequest } from "./telegram-account.ts";
import {
  actionArguments,
  deleteArguments,
  deleteMessage,
  documentArguments,
  editArguments,
  editMessageText,
  messageArguments,
  sendChatAction,
  sendDocument,
  sendMessage,
} from "./telegram-messages.ts";

type BotMethod = (account: BotAccount, args: Arguments, signal: AbortSignal) => BotResult | Promise<BotResult>;

const STRUCTURED = [
  "entities",
  "reply_parameters",
  "link_preview_options",
  "allowed_updates",
  "reply_markup",
  "commands",
];
const MAX_DOWNLOAD_BYTES = 20 * 1024 * 1024;
const POLL_STEP_MS = 25;

const answerArguments = z.object({
  callback_query_id: z.string(),
  text: z.string().max(200, "MESSAGE_TOO_LONG").optional(),
});
const command = z.object({
  command: z.string().regex(/^[a-z\d_]{1,32}$/, "BOT_COMMAND_INVALID"),
  description: z.string().min(1).max(256),
});
const commandArguments = z.object({ commands: z.array(command).max(100) });
const allowedUpdates = z.array(z.string()).optional();
const pollArguments = z.object({
  offset: z.coerce.number().default(0),
  timeout: z.coerce.number().default(0),
  allowed_updates: allowedUpdates,
});
const webhookArguments = z.object({
  allowed_updates: allowedUpdates,
  url: z.string().regex(/^(https:\/\/.+)?$/, "bad webhook: An HTTPS URL must be provided for webhook"),
  secret_token: z
    .string()
    .regex(/^[\w-]{1,256}$/, "secret token contains unallowed characters")
    .optional(),
});

function method<T>(
  schema: z.ZodType<T>,
  run: (account: BotAccount, args: T, signal: AbortSignal) => BotResult | Promise<BotResult>,
): BotMethod {
  return (account, args, signal) => {
    const { success, data, error } = schema.safeParse(args);
    return success ? run(account, data, signal) : badRequest(error.issues[0]?.message ?? "wrong parameter");
  };
}

const METHODS: ReadonlyMap<string, BotMethod> = new Map<string, BotMethod>([
  ["getMe", () => ({ result: BOT })],
  ["sendMessage", method(messageArguments, sendMessage)],
  ["sendDocument", method(documentArguments, sendDocument)],
  ["editMessageText", method(editArguments, editMessageText)],
  ["deleteMessage", method(deleteArguments, deleteMessage)],
  ["sendChatAction", method(actionArguments, sendChatAction)],
  ["answerCallbackQuery", method(answerArguments, answerCallbackQuery)],
  ["setMyCommands", method(commandArguments, setMyCommands)],
  ["getMyCommands", ({ commands }) => ({ result: commands })],
  ["getFile", method(z.object({ file_id: z.string() }), getFile)],
  ["getUpdates", method(pollArguments, getUpdates)],
  ["setWebhook", method(webhookArguments, setWebhook)],
  ["deleteWebhook", (account) => setWebhook(account, { url: "" })],
  [
    "getWebhookInfo",
    ({ webhookUrl, updates }) => ({ result: { url: webhookUrl, pending_update_count: updates.length } }),
  ],
]);

export function createTelegramApp(account: BotAccount): Hono {
  const app = new Hono();
  const bot = `bot${account.token}`;
  app.get("/file/:bot/documents/:id", (c) => {
    const file = c.req.param("bot") === bot ? account.files.get(c.req.param("id")) : undefined;
    return file ? new Response(file.bytes) : respond({ status: 404, description: "Not Found" });
  });
  app.on(["GET", "POST"], "/:bot/:method", async (c) => {
    if (c.req.param("bot") !== bot) return respond({ status: 401, description: "Unauthorized" });
    const run = METHODS.get(c.req.param("method"));
    if (!run) return respond({ status: 404, description: "Not Found" });
    const args = await readArguments(c.req.raw, STRUCTURED);
    const now = account.migrated.get(Number(args.chat_id));
    if (now === undefined) return respond(await run(account, args, c.req.raw.signal));
    return respond({
      ...badRequest("group chat was upgraded to a supergroup chat"),
      parameters: { migrate_to_chat_id: now },
    });
  });
  return app;
}

function respond(outcome: BotResult): Response {
  if ("result" in outcome) return Response.json({ ok: true, result: outcome.result });
  const { status, description, parameters } = outcome;
  return Response.json({ ok: false, error_code: status, description, parameters }, { status });
}

function answerCallbackQuery({ clicks }: BotAccount, args: z.infer<typeof answerArguments>): BotResult {
  if (clicks.delete(args.callback_query_id)) return { result: true };
  return badRequest("query is too old and response timeout expired or query ID is invalid");
}

function setMyCommands(account: BotAccount, { commands }: z.infer<typeof commandArguments>): BotResult {
  account.commands = commands;
  return { result: true };
}

function getFile({ files }: BotAccount, { file_id }: { file_id: string }): BotResult {
  const size = files.get(file_id)?.bytes.length;
  if (size === undefined) return badRequest("invalid file_id");
  if (size > MAX_DOWNLOAD_BYTES) return badRequest("file is too big");
  return { result: { file_id, file_unique_id: file_id, file_size: size, file_path: `documents/${file_id}` } };
}

async function getUpdates(
  account: BotAccount,
  args: z.infer<typeof pollArguments>,
  signal: AbortSignal,
): Promise<BotResult> {
  if (account.webhookUrl) {
    return { status: 409, description: "Conflict: can't use getUpdates method while webhook is active" };
  }
  account.allowedUpdates = args.allowed_updates ?? account.allowedUpdates;
  account.updates = account.updates.filter((update) => update.update_id >= args.offset);
  const until = Date.now() + args.timeout * 1000;
  while (account.updates.length === 0 && Date.now() < until && !signal.aborted) await sleep(POLL_STEP_MS);
  return { result: account.updates.slice(0, 100) };
}

function setWebhook(account: BotAccount, { url, allowed_updates }: z.infer<typeof webhookArguments>): BotResult {
  account.allowedUpdates = allowed_updates ?? account.allowedUpdates;
  account.webhookUrl = url;
  return { result: true };
}
