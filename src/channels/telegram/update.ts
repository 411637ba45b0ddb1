import * as z from "zod/mini";
import type { InboundMessage } from "../message.ts";
import type { TelegramAddress } from "./address.ts";

export const optionalText = z.optional(z.string());
export const count = z.optional(z.number());
export const flag = z.optional(z.boolean());

export const userSchema = z.object({
  id: z.number(),
  is_bot: flag,
  first_name: optionalText,
  last_name: optionalText,
  username: optionalText,
});

const titled = z.optional(z.object({ id: z.number(), title: optionalText, username: optionalText }));

/** Who first wrote a post that was forwarded, or quoted from another chat. */
const originSchema = z.object({
  date: count,
  sender_user: z.optional(userSchema),
  sender_user_name: optionalText,
  sender_chat: titled,
  chat: titled,
  message_id: count,
  author_signature: optionalText,
});
export type ForwardOrigin = z.infer<typeof originSchema>;

export const placeSchema = z.object({
  message_id: z.number(),
  chat: z.object({ id: z.number(), type: z.enum(["private", "group", "supergroup"]), username: optionalText }),
  message_thread_id: count,
  is_topic_message: flag,
});
type TelegramPlace = z.infer<typeof placeSchema>;

const sourceShape = {
  date: count,
  sender_chat: titled,
  forward_origin: z.optional(originSchema),
  media_group_id: optionalText,
};

/** A quoted post that cannot be read must not cost the message that quotes it. */
const quoted = z.catch(
  z.optional(z.looseObject({ ...sourceShape, from: z.optional(userSchema), origin: z.optional(originSchema) })),
  {},
);

const postShape = {
  ...placeSchema.shape,
  ...sourceShape,
  from: userSchema,
  edit_date: count,
  is_automatic_forward: flag,
  migrate_to_chat_id: count,
  migrate_from_chat_id: count,
  reply_to_message: quoted,
  external_reply: quoted,
  /** The part of the quoted post that the sender picked. */
  quote: z.optional(z.looseObject({})),
  reply_to_checklist_task_id: count,
  reply_to_poll_option_id: optionalText,
};
/** The fields that say where a post is, who sent it and what it refers to. content.ts reads what it holds. */
export type PostField = keyof typeof postShape | "origin";

const postSchema = z.looseObject(postShape);
export type TelegramPost = z.infer<typeof postSchema>;

const updateSchema = z.object({ message: z.optional(postSchema), edited_message: z.optional(postSchema) });

/** A person's message, new or edited. */
export function readUpdate(payload: unknown): { post: TelegramPost; edited: boolean } | undefined {
  const update = updateSchema.safeParse(payload).data;
  const post = update?.message ?? update?.edited_message;
  if (!post || post.is_automatic_forward) return undefined;
  // Someone who writes anonymously or as a channel is shown as a bot, with `sender_chat` beside it.
  return post.from.is_bot && !post.sender_chat ? undefined : { post, edited: !update?.message };
}

export const GENERAL_TOPIC = 1;

/** Plain replies carry a thread id too, and Telegram refuses that of a forum's General topic. */
export function topicOf({ is_topic_message, message_thread_id }: TelegramPlace): number | undefined {
  return is_topic_message && message_thread_id !== GENERAL_TOPIC ? message_thread_id : undefined;
}

export function addressOf(place: TelegramPlace, bot: string): InboundMessage["address"] {
  const topic = topicOf(place);
  return { bot, chat: place.chat.id, message: place.message_id, ...(topic && { topic }) } satisfies TelegramAddress;
}

export function nameOf(person: Partial<z.infer<typeof userSchema>>): string | undefined {
  return [person.first_name, person.last_name].filter(Boolean).join(" ") || person.username;
}

/** Telegram's times are in seconds. */
export function isoTime(seconds: number | undefined): string | undefined {
  const time = new Date((seconds ?? Number.NaN) * 1000);
  return Number.isNaN(time.getTime()) ? undefined : time.toISOString().replace(".000", "");
}
