import * as z from "zod/mini";
import { type Environment, required } from "../../config/environment.ts";
import { Failure, SetupError, UNREACHABLE } from "../../runtime/failure.ts";
import type { Log } from "../../runtime/log.ts";
import { retrying, sleep } from "../../runtime/retry.ts";
import { COMMAND_DESCRIPTIONS, COMMANDS } from "../commands.ts";
import { createTelegramApi, type TelegramApi } from "./api.ts";
import { ALLOWED_UPDATES } from "./fields.ts";

const POLL_MARGIN_MS = 10_000;

const updateSchema = z.looseObject({ update_id: z.number() });
const webhookSchema = z.object({
  /** Empty when there is no webhook. */
  url: z.string(),
  pending_update_count: z.optional(z.number()),
  last_error_message: z.optional(z.string()),
});

/** Waits for updates, and confirms those before `offset`. While a webhook is set it fails with `telegram.409`. */
export function getUpdates(
  api: TelegramApi,
  { offset, waitSeconds, signal }: { offset?: number | undefined; waitSeconds: number; signal?: AbortSignal },
): Promise<z.infer<typeof updateSchema>[]> {
  const args = { offset, timeout: waitSeconds, allowed_updates: ALLOWED_UPDATES };
  return api.call("getUpdates", args, z.array(updateSchema), {
    signal,
    timeoutMs: waitSeconds * 1000 + POLL_MARGIN_MS,
  });
}

/** An empty `url` removes the webhook. Updates that are waiting are kept. */
export async function setWebhook(api: TelegramApi, url: string, secret?: string): Promise<void> {
  await api.call("setWebhook", { url, secret_token: secret, allowed_updates: ALLOWED_UPDATES }, z.unknown());
}

export function getWebhookInfo(api: TelegramApi): Promise<z.infer<typeof webhookSchema>> {
  return api.call("getWebhookInfo", {}, webhookSchema);
}

/** Fills the menu that Telegram shows when someone types a slash. */
export async function setMyCommands(api: TelegramApi): Promise<void> {
  const commands = COMMANDS.map((command) => ({ command, description: COMMAND_DESCRIPTIONS[command] }));
  await api.call("setMyCommands", { commands }, z.unknown());
}

const LONG_POLL_SECONDS = 30;
const PAUSE_AFTER_FAILURE_MS = 2_000;
/** A server that does not hold the poll open must not be asked in a tight loop. */
const PAUSE_WHEN_EMPTY_MS = 200;
const answerSchema = z.looseObject({ method: z.string() });

/** Hands a real bot's updates to the webhook at `url`, as Telegram would. The returned function stops it. */
export async function pollTelegram(env: Environment, url: string, log: Log): Promise<() => Promise<void>> {
  const api = createTelegramApi(env);
  const headers = {
    "content-type": "application/json",
    "x-telegram-bot-api-secret-token": required(env, "TELEGRAM_WEBHOOK_SECRET"),
  };
  // Only an answer stops the start: if Telegram is merely out of reach, the polls below keep trying.
  const webhook = await retrying(() => getWebhookInfo(api)).catch((error: unknown) => {
    if (error instanceof Failure && error.code === UNREACHABLE) throw error;
  });
  if (webhook?.url) {
    throw new SetupError(
      `This bot delivers to a webhook at ${URL.parse(webhook.url)?.host}, and Telegram allows no polling beside one. ` +
        "Make a second bot for local use, or remove the webhook with Telegram's deleteWebhook.",
    );
  }
  await setMyCommands(api).catch((error: unknown) => log.warn("the command menu was not set", { error }));
  const stopping = new AbortController();
  const { signal } = stopping;

  async function deliver(update: unknown): Promise<void> {
    const response = await fetch(url, {
      method: "POST",
      headers,
      body: JSON.stringify(update),
      signal,
    });
    if (response.status >= 500) throw new Error(`The webhook answered ${response.status}.`);
    const answer = answerSchema.safeParse(await response.json().catch(() => undefined)).data;
    if (!answer) return;
    const { method, ...args } = answer;
    await api
      .call(method, args, z.unknown(), { signal })
      .catch((error: unknown) => log.warn("the webhook's answer was not sent", { error }));
  }

  const polling = (async (): Promise<void> => {
    let offset: number | undefined;
    while (!signal.aborted) {
      let pause = 0;
      try {
        const updates = await getUpdates(api, { offset, waitSeconds: LONG_POLL_SECONDS, signal });
        if (updates.length === 0) pause = PAUSE_WHEN_EMPTY_MS;
        for (const update of updates) {
          await deliver(update);
          // The offset confirms an update, so it moves only once the update is on the queue.
          offset = update.update_id + 1;
        }
      } catch (error) {
        if (!signal.aborted) log.warn("polling Telegram failed", { error });
        pause = (error instanceof Failure && error.retryAfterMs) || PAUSE_AFTER_FAILURE_MS;
      }
      await sleep(pause, signal).catch(() => {});
    }
  })();

  return () => {
    stopping.abort();
    return polling;
  };
}
