import * as z from "zod";
import { idPattern } from "../runtime/ids.ts";
import { COMMANDS } from "./commands.ts";

const personSchema = z.object({ id: z.string(), name: z.string().optional() });

export const postSchema = z.object({
  author: z.string(),
  text: z.string(),
  /** When it was posted, in epoch milliseconds. */
  at: z.number().optional(),
  /** Where it can be read, if it is public. */
  url: z.string().optional(),
});
export type Post = z.infer<typeof postSchema>;

const conversationId = z.string().regex(idPattern("conv"));

const incomingFileSchema = z.object({
  /** What the channel needs to download it. Never a secret. */
  ref: z.string(),
  name: z.string(),
  mediaType: z.string().optional(),
  size: z.number().optional(),
  /** The sender recorded it in the chat, so what it says are their own words. Not set on one that they passed on. */
  voice: z.literal(true).optional(),
});
export type IncomingFile = z.infer<typeof incomingFileSchema>;

/** What a channel hands in, and the form that queues and journals store. Webhook functions import only its type. */
export const messageSchema = z.object({
  /** The turn's id: `deriveId("turn", …)` of the chat message's identity, not of the event that carried it. */
  id: z.string().regex(idPattern("turn")),
  /** `deriveId("conv", …)`. Messages of a conversation share history and run in order. */
  conversation: conversationId,
  channel: z.string(),
  /** Where the reply goes. Only the channel reads it. */
  address: z.record(z.string(), z.json()),
  sender: personSchema,
  /** Whether more than one person can write in the conversation. */
  group: z.boolean(),
  text: z.string(),
  files: z.array(incomingFileSchema),
  /** When the webhook got it, in epoch milliseconds. */
  receivedAt: z.number(),
  /** The IANA zone that its times are meant in, if that is known before the turn, as a schedule's is. */
  timezone: z.string().optional(),
  /** The post that this one replies to. */
  quote: postSchema.optional(),
  /** What the channel could not read of the message, in whole sentences. Both the sender and the model are told. */
  unread: z.array(z.string()).optional(),
  command: z.enum(COMMANDS).optional(),
  /** More of this message may be on its way: it is an item of an album, a piece of a paste, or a forwarded post. */
  fragment: z.literal(true).optional(),
  /**
   * For a platform that sends a comment and the posts that are forwarded with it as separate messages. A `post` is a
   * fragment with the forwarded post as its `quote`. A `comment` is any message that such posts could follow.
   */
  forwarding: z.enum(["comment", "post"]).optional(),
  /** It is the edited form of this turn's message, and is answered only if that one did not address the bot. */
  edits: z.string().regex(idPattern("turn")).optional(),
  /** The chat has a new id, so its new conversation takes over what the old one holds. Nothing is answered. */
  moved: z.object({ from: conversationId, to: conversationId }).optional(),
  /**
   * Set when the message does not address the bot. It is then answered only if it is `joined` to a fragment that does,
   * or if the bot is already `engaged` in the conversation.
   */
  onlyIf: z.enum(["joined", "engaged"]).optional(),
  /** The sender's answer to a request for approval. */
  decision: z.object({ approval: z.string().regex(idPattern("apr")), approved: z.boolean() }).optional(),
  /** With the `stop` command: the one turn to stop, and not all that came before. */
  stops: z.string().regex(idPattern("turn")).optional(),
  /** Nobody is waiting for it, so no progress is shown. */
  unattended: z.literal(true).optional(),
  /** The answer is sent only if a model finds it worth a message, beside the last one that this sender got here. */
  notify: z.literal("when_relevant").optional(),
  /** Set by `lede replay --redeliver`: the turn whose stored reply is sent again. */
  redeliver: z.string().regex(idPattern("turn")).optional(),
});
export type InboundMessage = z.infer<typeof messageSchema>;
