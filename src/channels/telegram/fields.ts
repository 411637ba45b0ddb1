// Every kind of update and every field of a message is accounted for here or in content.ts. One that a later release of
// @grammyjs/types adds is a compile error at the end of this file.
import type { ExternalReplyInfo, Message, PollMedia, Update } from "@grammyjs/types";
import type { ContentField } from "./content.ts";
import type { PostField } from "./update.ts";

/** Telegram sends a bot only the kinds of update that it asks for. */
export const ALLOWED_UPDATES = ["message", "edited_message", "callback_query"] as const;

type IgnoredUpdate =
  // A turn's id comes from its message.
  | "update_id"
  // A channel's post has no sender for allow_from to judge.
  | `${"" | "edited_"}channel_post`
  // These come only with a mode or a feature that Lede does not turn on.
  | "business_connection"
  | `${"" | "edited_"}business_message`
  | "deleted_business_messages"
  | "guest_message"
  | "stopped_message_generation"
  | "inline_query"
  | "chosen_inline_result"
  | "managed_bot"
  // Lede sells nothing and starts no polls.
  | `${"shipping" | "pre_checkout"}_query`
  | "purchased_paid_media"
  | "subscription"
  | `poll${"" | "_answer"}`
  // Reactions and changes of membership ask nothing of the bot.
  | `message_reaction${"" | "_count"}`
  | `${"" | "my_"}chat_member`
  | "chat_join_request"
  | `${"" | "removed_"}chat_boost`;

/** Each makes its message a notice from Telegram about the chat. Nobody wrote it, so it gets no answer. */
export const NOTICE_FIELDS = [
  "boost_added",
  "channel_chat_created",
  "chat_background_set",
  "chat_owner_changed",
  "chat_owner_left",
  "chat_shared",
  "checklist_tasks_added",
  "checklist_tasks_done",
  "community_chat_added",
  "community_chat_joined",
  "community_chat_removed",
  "connected_website",
  "delete_chat_photo",
  "direct_message_price_changed",
  "forum_topic_closed",
  "forum_topic_created",
  "forum_topic_edited",
  "forum_topic_reopened",
  "general_forum_topic_hidden",
  "general_forum_topic_unhidden",
  "gift",
  "gift_upgrade_sent",
  "giveaway_completed",
  "giveaway_created",
  "group_chat_created",
  "left_chat_member",
  "managed_bot_created",
  "message_auto_delete_timer_changed",
  "new_chat_members",
  "new_chat_photo",
  "new_chat_title",
  "paid_message_price_changed",
  "passport_data",
  "pinned_message",
  "poll_option_added",
  "poll_option_deleted",
  "proximity_alert_triggered",
  "refunded_payment",
  "successful_payment",
  "suggested_post_approval_failed",
  "suggested_post_approved",
  "suggested_post_declined",
  "suggested_post_paid",
  "suggested_post_refunded",
  "supergroup_chat_created",
  "unique_gift",
  "users_shared",
  "video_chat_ended",
  "video_chat_participants_invited",
  "video_chat_scheduled",
  "video_chat_started",
  "web_app_data",
  "write_access_allowed",
] as const;

type IgnoredField =
  // How the message is shown.
  | "effect_id"
  | "has_media_spoiler"
  | "has_protected_content"
  | "show_caption_above_media"
  // The sender's standing, and how the message was sent or paid for. None changes what it says.
  | "author_signature"
  | "sender_tag"
  | "sender_boost_count"
  | "via_bot"
  | "is_from_offline"
  | "is_paid_post"
  | "paid_star_count"
  // Business accounts, guest mode, ephemeral commands and a channel's direct messages, none of which Lede turns on.
  | "business_connection_id"
  | "sender_business_bot"
  | "guest_query_id"
  | `guest_bot_caller_${"user" | "chat"}`
  | "receiver_user"
  | "ephemeral_message_id"
  | "direct_messages_topic"
  | "suggested_post_info";

type None<Unaccounted extends never> = Unaccounted;

export type UnaccountedUpdate = None<Exclude<keyof Update, (typeof ALLOWED_UPDATES)[number] | IgnoredUpdate>>;
export type UnaccountedField = None<
  Exclude<
    keyof Message | keyof ExternalReplyInfo | keyof PollMedia,
    ContentField | PostField | (typeof NOTICE_FIELDS)[number] | IgnoredField
  >
>;
