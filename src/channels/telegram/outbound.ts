import { isAscii, isUtf8 } from "node:buffer";
import * as z from "zod/mini";
import { optional } from "../../config/environment.ts";
import { Failure } from "../../runtime/failure.ts";
import { type CallOptions, TRANSFER_TIMEOUT_MS, tooLarge } from "../../runtime/http.ts";
import type { Log } from "../../runtime/log.ts";
import type { Approvals, Channel, Delivery, OutboundContext, Progress } from "../channel.ts";
import { chatApprovals, type Page } from "../chat/approvals.ts";
import { type Chat, deliverToChat, PROGRESS_TIMEOUT_MS, type SendPost, statusBlocks } from "../chat/deliver.ts";
import { createPace } from "../chat/pacing.ts";
import type { InboundMessage, IncomingFile } from "../message.ts";
import { telegramAddress } from "./address.ts";
import { ChatMigrated, createTelegramApi, type TelegramApi } from "./api.ts";
import { breakMentions, renderTelegram } from "./render.ts";
import { type TelegramSettings, telegramSettings } from "./settings.ts";

const GROUP_SENDS_A_MINUTE = 20;

export function openTelegram({ env, settings: section }: OutboundContext): Channel | undefined {
  if (!optional(env, "TELEGRAM_BOT_TOKEN")) return undefined;
  const settings = telegramSettings.parse(section ?? {});
  // Groups are the chats with negative ids.
  const pace = createPace(settings.send_interval_ms, (chat) =>
    chat.startsWith("-") ? GROUP_SENDS_A_MINUTE : undefined,
  );
  const api = createTelegramApi(env, pace);
  return {
    deliver: async (reply, delivery) => deliverToChat(telegramChat(api, settings, delivery), reply, delivery),
    download: (file, limits) => downloadFromTelegram(api, file, limits),
    progress: (message, log) => telegramProgress(api, message, log),
    approvals: telegramApprovals(api),
    spell: (command) => `/${command}`,
  };
}

/** A bot cannot read a chat back, so no send here has a `recover`: one that was cut off in flight is sent again. */
function telegramChat(api: TelegramApi, settings: TelegramSettings, { message, steps, log }: Delivery): Chat {
  const sender = createSender(api, message, log, { signal: steps.signal });
  const send =
    (content: object, quotes: boolean): SendPost =>
    () => ({ run: () => sender.send("sendMessage", { ...content, ...NO_PREVIEW }, quotes) });

  return {
    render: (blocks, { leads }) =>
      renderTelegram(blocks).map(({ text, entities, plain }, index) => {
        const quotes = leads && index === 0 && message.group;
        return {
          formatted: send({ text, entities }, quotes),
          plain: plain.map((piece, at) => send({ text: piece }, quotes && at === 0)),
        };
      }),
    losesTabs: true,
    async upload({ file, read }, uploadSteps) {
      await uploadSteps.once("share", z.string(), {
        async run() {
          const bytes = await read();
          const mark = settings.utf8_bom && needsMark(file.mediaType, bytes) ? "\ufeff" : "";
          const document = new File([mark, bytes], file.name, { type: file.mediaType });
          return sender.send("sendDocument", { document }, false, { timeoutMs: TRANSFER_TIMEOUT_MS });
        },
      });
    },
  };
}

/** Telegram's viewers guess a legacy encoding for unmarked text. A mark before `#!` would break a script. */
function needsMark(mediaType: string, bytes: Uint8Array): boolean {
  if (!mediaType.startsWith("text/") || isAscii(bytes) || !isUtf8(bytes)) return false;
  return !/^(\ufeff|#!)/.test(Buffer.from(bytes.subarray(0, 3)).toString());
}

/** The sign fades after five seconds. */
const TYPING_EVERY_MS = 4_000;

function telegramProgress(api: TelegramApi, message: InboundMessage, log: Log): Progress {
  // Made on first use, so that a bad address fails a call and not the turn.
  let made: Sender | undefined;
  function sender(): Sender {
    made ??= createSender(api, message, log, { timeoutMs: PROGRESS_TIMEOUT_MS });
    return made;
  }
  return {
    begin: async () => sender().showTyping(),
    repeatMs: TYPING_EVERY_MS,
    post: (text) => ({
      run: async () => sender().send("sendMessage", { ...statusContent(text), disable_notification: true }),
    }),
    edit: async (id, text) => sender().change("editMessageText", id, statusContent(text)),
    remove: async (id) => sender().change("deleteMessage", id),
  };
}

function statusContent(status: string): object {
  const [part] = renderTelegram(statusBlocks(status));
  return { text: part?.text, entities: part?.entities, ...NO_PREVIEW };
}

function telegramApprovals(api: TelegramApi): Approvals {
  return chatApprovals(async ({ message, steps, log }) => {
    const sender = createSender(api, message, log, { signal: steps.signal });
    return {
      send: (page) => () => ({ run: () => sender.send("sendMessage", approvalContent(page), message.group) }),
      replace: (id, page) => sender.change("editMessageText", id, approvalContent(page)),
    };
  });
}

function approvalContent({ above, code, below, buttons }: Page): object {
  const row = buttons.map(({ label, data }) => ({ text: label, callback_data: data }));
  return {
    text: `${above}\n${code}\n${breakMentions(below)}`,
    entities: [{ type: "pre", offset: above.length + 1, length: code.length }],
    // An edit without a keyboard removes the one that was there.
    reply_markup: row.length > 0 ? { inline_keyboard: [row] } : undefined,
    ...NO_PREVIEW,
  };
}

const locationSchema = z.object({ file_path: z.string(), file_size: z.optional(z.number()) });

async function downloadFromTelegram(
  api: TelegramApi,
  file: IncomingFile,
  { maxBytes, signal }: { maxBytes: number; signal: AbortSignal },
): Promise<Uint8Array> {
  if ((file.size ?? 0) > maxBytes) throw tooLarge("telegram", maxBytes);
  const { file_path, file_size = 0 } = await api.call("getFile", { file_id: file.ref }, locationSchema, { signal });
  if (file_size > maxBytes) throw tooLarge("telegram", maxBytes);
  return api.fetchFile(file_path, { signal, maxBytes, timeoutMs: TRANSFER_TIMEOUT_MS });
}

/** Calls to one message's chat, which follow a group to its new id. */
type Sender = {
  /** Gives the new message's id. With `quotes`, it replies to the person's message. */
  send(method: string, content: object, quotes?: boolean, options?: CallOptions): Promise<string>;
  /** Edits or deletes a message. It is safe to repeat, and a message that is gone needs no change. */
  change(method: string, id: string, content?: object): Promise<void>;
  showTyping(): Promise<void>;
};

const NO_PREVIEW = { link_preview_options: { is_disabled: true } };

const NOTHING_TO_DO = /message is not modified|message to (edit|delete) not found/;
const sentSchema = z.object({ message_id: z.number() });

/** Sends wait for the chat's pace, unless they have a `timeoutMs` of their own. */
function createSender(
  api: TelegramApi,
  message: InboundMessage,
  log: Log,
  limits: { signal: AbortSignal } | { timeoutMs: number },
): Sender {
  const address = telegramAddress.parse(message.address);
  let chat = address.chat;
  const sentTo = new Map<string, number>();

  async function following<T>(call: () => Promise<T>): Promise<T> {
    try {
      return await call();
    } catch (error) {
      if (!(error instanceof ChatMigrated) || chat !== address.chat || error.chat === chat) throw error;
      log.info("following a group to its new id", { was: chat, now: error.chat });
      chat = error.chat;
      return call();
    }
  }

  return {
    send: (method, content, quotes, options) =>
      following(async () => {
        // Message ids start again in a migrated chat, where the old one would quote someone else's.
        const quoted = quotes && chat === address.chat ? address.message : undefined;
        const args = {
          chat_id: chat,
          message_thread_id: address.topic,
          reply_parameters: quoted && { message_id: quoted, allow_sending_without_reply: true },
          ...content,
        };
        const pace = "signal" in limits && { sendsTo: String(chat) };
        const sent = await api.call(method, args, sentSchema, { ...options, ...limits, ...pace });
        sentTo.set(String(sent.message_id), args.chat_id);
        return String(sent.message_id);
      }),
    async change(method, id, content) {
      // Ids belong to one chat: in a group's new one, this id may be someone else's message.
      const args = { chat_id: sentTo.get(id) ?? address.chat, message_id: Number(id), ...content };
      await api.call(method, args, z.unknown(), limits).catch((error: unknown) => {
        if (!(error instanceof Failure && NOTHING_TO_DO.test(error.message))) throw error;
      });
    },
    async showTyping() {
      const args = { message_thread_id: address.topic, action: "typing" };
      await following(() => api.call("sendChatAction", { chat_id: chat, ...args }, z.unknown(), limits));
    },
  };
}
