import * as z from "zod/mini";
import { Failure } from "../../runtime/failure.ts";
import type { CallOptions } from "../../runtime/http.ts";
import type { Log } from "../../runtime/log.ts";
import type { Message } from "../message.ts";
import { telegramAddress } from "./address.ts";
import { ChatMigrated, type TelegramApi } from "./api.ts";

/** Calls to one message's chat, which follow a group to its new id. */
export type Sender = {
  /** Gives the new message's id. With `quotes`, it replies to the person's message. */
  send(method: string, content: object, quotes?: boolean, options?: CallOptions): Promise<string>;
  /** Edits or deletes a message. It is safe to repeat, and a message that is gone needs no change. */
  change(method: string, id: string, content?: object): Promise<void>;
  showTyping(): Promise<void>;
};

export const NO_PREVIEW = { link_preview_options: { is_disabled: true } };

const NOTHING_TO_DO = /message is not modified|message to (edit|delete) not found/;
const sentSchema = z.object({ message_id: z.number() });

/** Sends wait for the chat's pace, unless they have a `timeoutMs` of their own. */
export function createSender(
  api: TelegramApi,
  message: Message,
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
