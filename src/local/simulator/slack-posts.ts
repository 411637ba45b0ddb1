import * as z from "zod";
import { append } from "./memory.ts";
import { readSlackPost } from "./slack-reading.ts";
import { refuseSlackMessage } from "./slack-rules.ts";
import { BOT, CHANNEL_ID, type SlackTeam, type TeamPost } from "./slack-workspace.ts";

/** The fields of a success, or the `error` of a refusal. */
export type SlackResult = Record<string, unknown> | string;

export const NOT_THREADABLE = "restricted_action_non_threadable_channel";
const MAX_UPDATED_TEXT = 4000;
const METADATA = "invalid_metadata_format";

export const ts = z.string().regex(/^\d+\.\d+$/, "invalid_thread_ts");
export const channel = z.string("channel_not_found").regex(CHANNEL_ID, "channel_not_found");

export const postArguments = z.looseObject({
  channel,
  thread_ts: ts.optional(),
  text: z.string().default(""),
  blocks: z.array(z.unknown(), "invalid_blocks_format").optional(),
  metadata: z
    .object({ event_type: z.string(METADATA), event_payload: z.looseObject({}, METADATA) }, METADATA)
    .optional(),
});
export const updateArguments = postArguments.extend({ ts });
export const deleteArguments = z.object({ channel, ts });
export const reactionArguments = z.object({
  channel,
  timestamp: ts,
  name: z.string().regex(/^[\w+-]+$/, "invalid_name"),
});

export function postMessage(workspace: SlackTeam, args: z.infer<typeof postArguments>): SlackResult {
  const refusal = refuseSlackMessage(args);
  if (refusal) return refusal;
  const { channel, thread_ts, text, blocks, metadata } = args;
  if (thread_ts && workspace.unthreaded.has(channel)) return NOT_THREADABLE;
  const message = { ...BOT, ts: workspace.nextTs(), thread_ts, text, blocks, metadata };
  append(workspace.memory, workspace.posts, channel, message);
  const shown = readSlackPost(text, blocks);
  append(workspace.memory, workspace.entries, channel, { id: message.ts, thread: thread_ts, ...shown, payload: args });
  return { channel, ts: message.ts, message };
}

export function updateMessage(workspace: SlackTeam, args: z.infer<typeof updateArguments>): SlackResult {
  const { channel, ts, text } = args;
  const post = find(workspace, channel, ts);
  if (post?.user !== BOT.user) return post ? "cant_update_message" : "message_not_found";
  const refusal = text.length > MAX_UPDATED_TEXT ? "msg_too_long" : refuseSlackMessage(args);
  if (refusal) return refusal;
  const blocks = args.blocks ?? post.blocks;
  Object.assign(post, { text, blocks, metadata: args.metadata ?? post.metadata });
  const entry = workspace.entries.get(channel)?.findLast(({ id }) => id === ts);
  if (entry) Object.assign(entry, readSlackPost(text, blocks), { payload: args });
  return { channel, ts, text };
}

export function deleteMessage(workspace: SlackTeam, { channel, ts }: z.infer<typeof deleteArguments>): SlackResult {
  const { posts, entries } = workspace;
  const post = find(workspace, channel, ts);
  if (post?.user !== BOT.user) return post ? "cant_delete_message" : "message_not_found";
  posts.set(channel, posts.get(channel)?.filter((other) => other !== post) ?? []);
  entries.set(channel, entries.get(channel)?.filter((entry) => entry.id !== ts) ?? []);
  return { channel, ts };
}

export function react(workspace: SlackTeam, args: z.infer<typeof reactionArguments>, adds: boolean): SlackResult {
  const post = find(workspace, args.channel, args.timestamp);
  if (!post) return "message_not_found";
  const reactions = post.reactions ?? [];
  if (reactions.some(({ name }) => name === args.name) === adds) return adds ? "already_reacted" : "no_reaction";
  post.reactions = adds ? [...reactions, { name: args.name }] : reactions.filter(({ name }) => name !== args.name);
  return {};
}

function find({ posts }: SlackTeam, channel: string, ts: string): TeamPost | undefined {
  return posts.get(channel)?.findLast((post) => post.ts === ts);
}
