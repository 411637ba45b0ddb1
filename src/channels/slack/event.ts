import type { MessageEvent } from "@slack/types";
import * as z from "zod/mini";
import { FORWARDED } from "../chat/wording.ts";
import { commandNamed } from "../commands.ts";
import type { InboundMessage, Post } from "../message.ts";
import { isDirect, type SlackAddress, slackConversationId, slackTurnId } from "./address.ts";
import { readContent, withShares } from "./content.ts";
import { fields, listed } from "./findings.ts";
import { mentions } from "./inbound-text.ts";
import { SLASH_COMMAND } from "./manifest.ts";

const text = z.nullish(z.string());

const envelopeSchema = z.object({
  type: z.literal("event_callback"),
  team_id: text,
  api_app_id: text,
  is_ext_shared_channel: z.nullish(z.boolean()),
  authorizations: z.nullish(
    z.array(z.object({ team_id: text, enterprise_id: text, user_id: text, is_bot: z.nullish(z.boolean()) })),
  ),
  event: z.looseObject({
    type: z.enum(["message", "app_mention"]),
    subtype: text,
    bot_id: text,
    app_id: text,
    bot_profile: z.nullish(z.object({ user_id: text })),
    user: z.string(),
    user_team: text,
    team: text,
    channel: z.string(),
    channel_type: text,
    ts: z.string(),
    thread_ts: text,
    text,
    files: z.nullish(z.array(z.looseObject({ user_team: text }))),
  }),
});
type Envelope = z.infer<typeof envelopeSchema>;

const NOTICE = "Slack wrote it, about the channel";

/** Why a subtype starts no turn, or `false` if it does. One that @slack/types adds does not compile until it is here. */
const IGNORED_BECAUSE: ReadonlyMap<string, string | false> = new Map(
  Object.entries({
    file_share: false,
    me_message: false,
    thread_broadcast: false,
    bot_message: "No person wrote it",
    message_changed: "An edit that adds a mention also comes as app_mention, and any other asks nothing new",
    message_deleted: "It asks nothing",
    message_replied: "The reply comes as an event of its own",
    ekm_access_denied: "Its content is withheld",
    channel_archive: NOTICE,
    channel_join: NOTICE,
    channel_leave: NOTICE,
    channel_name: NOTICE,
    channel_posting_permissions: NOTICE,
    channel_purpose: NOTICE,
    channel_topic: NOTICE,
    channel_unarchive: NOTICE,
  } satisfies Record<NonNullable<MessageEvent["subtype"]>, string | false>),
);

/** Reminders come from the first, and notices such as "archived the channel" from the second. */
const SLACK_ITSELF = ["USLACKBOT", "USLACK"];
const NAMES_SOMEONE = /<(@|!(subteam|here|channel|everyone))/;
const OPEN_POST = "slack#/types/message_context";
const CANNOT_SEE_OPEN_POST =
  "I could not read the post that you have open beside this chat. Forward it to me if it matters.";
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
  if (!isSaid(event) || isFromSoftware(envelope, bot)) return undefined;
  const direct = event.channel_type === "im" || isDirect(event.channel);
  const addressed = direct || event.type === "app_mention" || (bot !== undefined && mentions(written, bot));
  // A reply that names someone is left to them. If that is the bot, whose id is unknown, app_mention brings the same post.
  const followsUp = followUps && event.thread_ts && !event.bot_id && !NAMES_SOMEONE.test(written);
  if (!addressed && !followsUp) return undefined;

  // Without its label, a mention of the bot has one form.
  const content = readContent({
    ...event,
    text: written.replace(/<@(\w+)\|[^<>]*>/g, (token, id) => (id === bot ? `<@${id}>` : token)),
  });
  const { files } = content;
  const quote = quoteOf(content.shares);
  const call = bot === undefined ? "" : `@${bot}`;
  // A bare mention is a call for attention, so it is kept rather than sent on as nothing.
  const said = withoutCall(content.text, call) || (quote ? FORWARDED : files.length > 0 ? "" : content.text);
  if (said === "" && files.length === 0) return undefined;
  const word = said.replaceAll(call, "").trim().replace(SLASH, "");
  const command = addressed && !quote && files.length === 0 ? commandNamed(word) : undefined;
  const unnamed = content.mentions.filter((id) =>
    [said, quote?.author, quote?.text].some((part) => part?.includes(id)),
  );
  const viewing = listed(fields(event.app_context).entities).some((entity) => fields(entity).type === OPEN_POST);
  const unread = [...content.unread, ...(viewing ? [CANNOT_SEE_OPEN_POST] : [])];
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
    ...(unnamed.length > 0 && { mentions: unnamed }),
    ...(Boolean(event.edited) && { edited: true }),
    ...(event.bot_id && { throughApp: true }),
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
    quote,
    unread: unread.length > 0 ? unread : undefined,
    command,
    onlyIf: addressed ? undefined : "engaged",
  };
  return { message, admittedBy: [event.user, event.channel, ...workspaces(envelope, team)] };
}

/** Slack has many notices that its types lack, so an unknown subtype counts only if it was typed or calls the bot. */
function isSaid({ type, subtype, client_msg_id }: Envelope["event"]): boolean {
  if (!subtype) return true;
  // Older private channels name their notices "group_join" and so on.
  const known = IGNORED_BECAUSE.get(subtype.replace(/^group_/, "channel_"));
  return known === undefined ? type === "app_mention" || Boolean(client_msg_id) : known === false;
}

/** A person's post through an app has both `user` and `bot_id`. So has a bot's, and the worker tells the rest apart. */
function isFromSoftware({ event, api_app_id }: Envelope, bot: string | undefined): boolean {
  if (event.user === bot || SLACK_ITSELF.includes(event.user)) return true;
  if (!event.bot_id) return false;
  return bot === undefined || event.bot_profile?.user_id === event.user || (event.app_id ?? "") === api_app_id;
}

/** A mention at the start only calls the bot. Anywhere else it is part of a sentence. */
function withoutCall(said: string, call: string): string {
  return said.startsWith(call) ? said.slice(call.length).trimStart() : said;
}

function quoteOf(shares: Post[]): Post | undefined {
  if (shares.length < 2) return shares[0];
  return {
    author: [...new Set(shares.map(({ author }) => author))].join(", "),
    text: withShares({ text: "", shares }),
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
