import { optional, required } from "../../config/environment.ts";
import { describeError, Failure } from "../../runtime/failure.ts";
import { check, counted, error, type Finding, ok, warning } from "../../runtime/finding.ts";
import { retrying } from "../../runtime/retry.ts";
import type { ChannelSetup } from "../channel.ts";
import { createTelegramApi, getMe } from "./api.ts";
import { ROUTE, telegramSettings } from "./settings.ts";
import { getWebhookInfo, pollTelegram, setMyCommands, setWebhook } from "./subscription.ts";

const PRIVACY_MODE =
  "Privacy mode is on, so in groups the bot misses plain mentions. To use it in one, make it an admin there, " +
  "or turn the mode off with @BotFather's /setprivacy and add the bot again.";

export const setup: ChannelSetup = {
  review({ env, settings }) {
    if (telegramSettings.parse(settings).allow_from.length > 0 || optional(env, "LEDE_TELEGRAM_ALLOW_FROM")) return [];
    return ["Nobody may use the bot. Message it, and put the id that it tells you in channels.telegram.allow_from."];
  },

  async probe({ env, stage, signal }) {
    if (!optional(env, "TELEGRAM_BOT_TOKEN")) return [];
    const api = createTelegramApi(env);
    const { username, can_read_all_group_messages } = await getMe(api, { signal });
    const configured = optional(env, "TELEGRAM_BOT_USERNAME")?.replace(/^@/, "") ?? username;
    return [
      configured.toLowerCase() === username.toLowerCase()
        ? ok("telegram", `The token is that of @${username}.`)
        : error("telegram", `TELEGRAM_BOT_USERNAME is not this bot's, so mentions are missed. Set it to ${username}.`),
      ...(await check("telegram", async () => [describeWebhook(await getWebhookInfo(api), stage)])),
      can_read_all_group_messages ? ok("telegram", "Privacy mode is off.") : warning("telegram", PRIVACY_MODE),
    ];
  },

  /**
   * Tries the token before anything changes, and gives the variables that spare the webhook function from holding it.
   * A bot has one webhook, so deploying a second stage with the same token would silence the first.
   */
  async beforeDeploy({ env, url: ownUrl, confirm }) {
    const api = createTelegramApi(env);
    const { id, username } = await retrying(() => getMe(api));
    const { url } = await retrying(() => getWebhookInfo(api));
    if (url && url !== ownUrl) {
      // Some programs keep a secret in the path.
      const host = URL.parse(url)?.host;
      await confirm(`@${username} delivers to ${host}, which will get no more of its messages.`);
    }
    return { TELEGRAM_BOT_ID: String(id), TELEGRAM_BOT_USERNAME: username };
  },

  /** Telegram does not tell which secret a webhook has, so it is set every time. The same values change nothing. */
  async connect({ env, url, say }) {
    say(`Registering the webhook and commands of @${env.TELEGRAM_BOT_USERNAME}…`);
    const api = createTelegramApi(env);
    try {
      await retrying(() => setWebhook(api, url, required(env, "TELEGRAM_WEBHOOK_SECRET")));
      await retrying(() => setMyCommands(api));
    } catch (cause) {
      if (!(cause instanceof Failure)) throw cause;
      const message = `AWS is up to date, but the Telegram bot is not. Deploy again. ${cause.message}`;
      throw new Failure(message, { kind: cause.kind, code: cause.code });
    }
  },

  /** Removes the webhook only if it is this stage's. The token may have been revoked, so a failure is only reported. */
  async disconnect({ env, url: ownUrl, say }) {
    try {
      const api = createTelegramApi(env);
      const { url } = await retrying(() => getWebhookInfo(api));
      if (url === ownUrl) {
        await retrying(() => setWebhook(api, ""));
        say("Removed the Telegram webhook.");
      } else if (url) say("The Telegram bot delivers elsewhere now, so its webhook was left alone.");
    } catch (error) {
      say(`Warning: the Telegram webhook may still be set. Remove it with deleteWebhook. ${describeError(error)}`);
    }
  },

  afterDeploy: ({ env }) => `Telegram is ready: https://t.me/${env.TELEGRAM_BOT_USERNAME}`,
  polling: { hint: "Get a token from @BotFather on Telegram, and put it in .env.", start: pollTelegram },
};

type WebhookInfo = Awaited<ReturnType<typeof getWebhookInfo>>;

function describeWebhook(webhook: WebhookInfo, stage: string | undefined): Finding {
  const { pending_update_count: pending = 0, last_error_message: lastError } = webhook;
  const deploy = `"lede deploy${stage ? ` --stage ${stage}` : ""}"`;
  const waiting = `${counted(pending, "update")} waiting`;
  const url = URL.parse(webhook.url);
  if (!url) {
    if (stage) return error("telegram", `No webhook is set (${waiting}), so no message arrives. Run ${deploy}.`);
    return (pending > 0 ? warning : ok)(
      "telegram",
      `No webhook is set (${waiting}). Use "lede start --poll" or ${deploy}.`,
    );
  }
  // Only the origin is shown, since other programs keep a secret in the path.
  const state = `The webhook is at ${url.origin} (${waiting})`;
  if (!url.pathname.endsWith(ROUTE)) return error("telegram", `${state}, but not at Lede's ${ROUTE}. Run ${deploy}.`);
  if (!lastError) {
    if (pending === 0) return ok("telegram", `${state}.`);
    return warning("telegram", `${state}. If that number does not fall, read the telegram function's log.`);
  }
  const fix = /\b40[13]\b/.test(lastError)
    ? `Telegram has another TELEGRAM_WEBHOOK_SECRET than Lede. Run ${deploy}.`
    : `Read the telegram function's log, or run ${deploy} if the address is out of date.`;
  // Telegram goes on reporting its last error after deliveries have resumed.
  return pending > 0
    ? error("telegram", `${state}, and fails with "${lastError}". ${fix}`)
    : warning("telegram", `${state}, and once failed with "${lastError}". If messages still go unanswered: ${fix}`);
}
