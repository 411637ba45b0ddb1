import * as z from "zod/mini";
import { FORWARDED } from "../chat/wording.ts";
import { commandNamed } from "../commands.ts";
import type { InboundMessage, IncomingFile, Post } from "../message.ts";
import { isDirect, type SlackAddress, slackConversationId, slackTurnId } from "./address.ts";
import { mentions, readSlackText } from "./inbound-text.ts";
import { SLASH_COMMAND } from "./manifest.ts";

const text = z.nullish(z.string());

const fileSchema = z.object({
  id: z.string(),
  name: text,
  mimetype: text,
  subtype: text,
  size: z.nullish(z.number()),
  url_private: text,
  url_private_download: text,
  user_team: text,
});

const attachmentSchema = z.object({
  is_share: z.nullish(z.boolean()),
  is_msg_unfurl: z.nullish(z.boolean()),
  author_name: text,
  author_id: text,
  text,
  fallback: text,
  files: z.nullish(z.array(fileSchema)),
});

const envelopeSchema = z.object({
  type: z.literal("event_callback"),
  team_id: text,
  is_ext_shared_channel: z.nullish(z.boolean()),
  authorizations: z.nullish(
    z.array(z.object({ team_id: text, enterprise_id: text, user_id: text, is_bot: z.nullish(z.boolean()) })),
  ),
  event: z.object({
    type: z.enum(["message", "app_mention"]),
    /** Any other subtype is an edit, a deletion, a bot or a notice such as "joined the channel". */
    subtype: z.nullish(z.enum(["file_share", "thread_broadcast", "me_message"])),
    bot_id: text,
    edited: z.optional(z.unknown()),
    user: z.string(),
    user_team: text,
    team: text,
    channel: z.string(),
    channel_type: text,
    ts: z.string(),
    thread_ts: text,
    text,
    files: z.nullish(z.array(fileSchema)),
    attachments: z.catch(z.array(attachmentSchema), []),
  }),
});
type Envelope = z.infer<typeof envelopeSchema>;

const SLACKBOT = "USLACKBOT";
const SLASH = new RegExp(String.raw`^${SLASH_COMMAND.command}[\w-]*(?:\s+|$)`);

export type SlackPost = {
  message: InboundMessage;
  /** The entries of `allow_from` that would let it in. */
  admittedBy: string[];
};

/** A person's post to the bot. It reads only what `app_mention` and `message` share, so both give the same. */
export function readSlackEvent(payload: unknown, receivedAt: number, followUps: boolean): SlackPost | undefined {
  const envelope = envelopeSchema.safeParse(payload).data;
  if (!envelope) return undefined;
  const { event } = envelope;
  const written = event.text ?? "";
  const bot = botUser(envelope);
  if (event.bot_id || event.edited || event.user === bot || event.user === SLACKBOT) return undefined;
  const direct = event.channel_type === "im" || isDirect(event.channel);
  const addressed = direct || event.type === "app_mention" || (bot !== undefined && mentions(written, bot));
  // Without the bot's id any mention may be of the bot, and then app_mention brings the same post.
  const followsUp = followUps && event.thread_ts && (bot !== undefined || !written.includes("<@"));
  if (!addressed && !followsUp) return undefined;

  const shared = sharedBy(envelope);
  const files = [...(event.files ?? []).map(ownFile), ...(shared?.files ?? [])];
  // A bare mention is a call for attention, so it is kept rather than sent on as nothing.
  const said = readSlackText(written, bot) || (shared ? FORWARDED : files.length > 0 ? "" : readSlackText(written));
  if (said === "" && files.length === 0) return undefined;
  const command = addressed && !shared && files.length === 0 ? commandNamed(said.replace(SLASH, "")) : undefined;
  // Slack's echo of a question that came as a slash command.
  if (!command && !event.thread_ts && SLASH.test(written)) return undefined;

  // In a shared channel the envelope's own team can be the other organization's.
  const team = envelope.authorizations?.[0]?.team_id ?? envelope.team_id ?? "";
  const thread = event.thread_ts ?? (direct ? undefined : event.ts);
  const address = {
    team,
    channel: event.channel,
    ts: event.ts,
    ...(thread && { thread }),
    ...(bot && { bot }),
  } satisfies SlackAddress;
  const message: InboundMessage = {
    id: slackTurnId(team, event.channel, event.ts),
    conversation: slackConversationId(team, event.channel, thread),
    channel: "slack",
    address,
    sender: { id: event.user },
    group: !direct,
    text: said,
    files,
    receivedAt,
    quote: shared?.quote,
    command,
    onlyIf: addressed ? undefined : "engaged",
  };
  return { message, admittedBy: [event.user, event.channel, ...workspaces(envelope, team)] };
}

/** The posts that were shared with this one. Other attachments are previews of links. */
function sharedBy({ event }: Envelope): { quote: Post; files: IncomingFile[] } | undefined {
  const shares = event.attachments.filter((attachment) => attachment.is_share || attachment.is_msg_unfurl);
  if (shares.length === 0) return undefined;
  const authors = new Set(shares.map((share) => share.author_name ?? share.author_id ?? "someone"));
  const texts = shares.map((share) => readSlackText(share.text || share.fallback || ""));
  return {
    quote: { author: [...authors].join(", "), text: texts.join("\n\n") },
    files: shares.flatMap((share) => share.files ?? []).map(incomingFile),
  };
}

function botUser({ authorizations, event }: Envelope): string | undefined {
  const named = authorizations?.find((authorization) => authorization.is_bot !== false)?.user_id;
  return named ?? (event.type === "app_mention" ? event.text?.match(/^\s*<@(\w+)[|>]/)?.[1] : undefined);
}

/** The sender's workspace, and "*" if it is the installing one. In a shared channel, an unnamed one is not ours. */
function workspaces({ event, team_id, authorizations, is_ext_shared_channel }: Envelope, home: string): string[] {
  const team =
    event.user_team ?? event.team ?? (is_ext_shared_channel ? event.files?.[0]?.user_team : (team_id ?? home));
  if (team === undefined || team === null) return [];
  return team === home || team === authorizations?.[0]?.enterprise_id ? [team, "*"] : [team];
}

function ownFile(file: z.infer<typeof fileSchema>): IncomingFile {
  return { ...incomingFile(file), ...(file.subtype === "slack_audio" && { voice: true }) };
}

function incomingFile(file: z.infer<typeof fileSchema>): IncomingFile {
  return {
    // A file from a shared channel comes with its id alone.
    ref: file.url_private ?? file.url_private_download ?? file.id,
    name: file.name ?? file.id,
    mediaType: file.mimetype ?? undefined,
    size: file.size ?? undefined,
  };
}
