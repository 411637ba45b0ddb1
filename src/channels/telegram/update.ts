import * as z from "zod/mini";
import type { InboundMessage, IncomingFile } from "../message.ts";
import type { TelegramAddress } from "./address.ts";

const text = z.optional(z.string());
const number = z.optional(z.number());
const flag = z.optional(z.boolean());

export const userSchema = z.object({ id: z.number(), is_bot: flag, first_name: text, last_name: text, username: text });
const fileSchema = z.object({ file_id: z.string(), file_name: text, mime_type: text, file_size: number });
const entities = z.optional(
  z.array(z.object({ type: z.string(), offset: z.int(), length: z.int(), url: text, user: z.optional(userSchema) })),
);

const titled = z.optional(z.object({ id: z.number(), title: text }));

/** Who first wrote a post that was forwarded, or quoted from another chat. */
const originSchema = z.object({
  sender_user: z.optional(userSchema),
  sender_user_name: text,
  sender_chat: titled,
  chat: titled,
});
export type ForwardOrigin = z.infer<typeof originSchema>;

export const placeSchema = z.object({
  message_id: z.number(),
  chat: z.object({ id: z.number(), type: z.enum(["private", "group", "supergroup"]), username: text }),
  message_thread_id: number,
  is_topic_message: flag,
});
type TelegramPlace = z.infer<typeof placeSchema>;

const contentSchema = z.object({
  sender_chat: titled,
  forward_origin: z.optional(originSchema),
  text,
  entities,
  caption: text,
  caption_entities: entities,
  rich_message: z.optional(z.unknown()),
  document: z.optional(fileSchema),
  photo: z.optional(z.array(fileSchema)),
  voice: z.optional(fileSchema),
  audio: z.optional(fileSchema),
  video: z.optional(fileSchema),
  video_note: z.optional(fileSchema),
  sticker: z.optional(z.object({ emoji: text })),
  poll: z.optional(z.object({ question: text, options: z.optional(z.array(z.object({ text }))) })),
  location: z.optional(z.object({ latitude: number, longitude: number })),
  venue: z.optional(z.object({ title: text, address: text })),
  contact: z.optional(z.object({ first_name: text, last_name: text, phone_number: text })),
});
export type TelegramContent = z.infer<typeof contentSchema>;

/** A quoted post that cannot be read must not cost the message that quotes it. */
const quoted = z.catch(
  z.optional(
    z.extend(contentSchema, {
      from: z.optional(userSchema),
      origin: z.optional(originSchema),
      forum_topic_created: z.optional(z.unknown()),
    }),
  ),
  undefined,
);

const postSchema = z.object({
  ...placeSchema.shape,
  ...contentSchema.shape,
  from: userSchema,
  is_automatic_forward: flag,
  migrate_to_chat_id: number,
  media_group_id: text,
  reply_to_message: quoted,
  external_reply: quoted,
  /** The part of the quoted post that the sender picked. */
  quote: z.optional(z.object({ text })),
});
export type TelegramPost = z.infer<typeof postSchema>;

const updateSchema = z.object({ message: postSchema });

/** A person's new message. Edits and channel posts come under other keys, and so are left out. */
export function readUpdate(payload: unknown): TelegramPost | undefined {
  const post = updateSchema.safeParse(payload).data?.message;
  if (!post || post.is_automatic_forward) return undefined;
  // Someone who writes anonymously or as a channel is shown as a bot, with `sender_chat` beside it.
  return post.from.is_bot && !post.sender_chat ? undefined : post;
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

export function filesOf(post: TelegramContent): IncomingFile[] {
  const kinds = [
    [post.document, "document", undefined],
    // The sizes of one photo, smallest first.
    [post.photo?.at(-1), "photo.jpg", "image/jpeg"],
    [post.voice, "voice.ogg", "audio/ogg"],
    [post.audio, "audio", undefined],
    [post.video ?? post.video_note, "video.mp4", "video/mp4"],
  ] as const;
  return kinds.flatMap(([file, name, mediaType]) =>
    file
      ? {
          ref: file.file_id,
          name: file.file_name ?? name,
          mediaType: file.mime_type ?? mediaType,
          size: file.file_size,
        }
      : [],
  );
}
