import { Hono } from "hono";
import * as z from "zod";
import { SLACK_SCOPES } from "../../channels/slack/manifest.ts";
import { type Arguments, isJson, readArguments } from "./arguments.ts";
import { append, put } from "./memory.ts";
import {
  channel,
  deleteArguments,
  deleteMessage,
  NOT_THREADABLE,
  postArguments,
  postMessage,
  react,
  reactionArguments,
  type SlackResult,
  ts,
  updateArguments,
  updateMessage,
} from "./slack-posts.ts";
import { BOT, BOT_USER, channelId, describeFile, type SlackTeam, TEAM, type TeamPost } from "./slack-workspace.ts";

const STRUCTURED = ["blocks", "metadata", "files", "mrkdwn", "unfurl_links", "unfurl_media", "include_all_metadata"];
/** These see no arguments in a JSON body. */
const FORM_ONLY = [
  "files.getUploadURLExternal",
  "files.info",
  "conversations.info",
  "conversations.replies",
  "users.info",
];
/** What Slack gives apps that are distributed outside its Marketplace, whatever `limit` they ask for. */
const MAX_PAGE = 15;

const ticketArguments = z.object({ filename: z.string().min(1), length: z.coerce.number().int().positive() });
const completeArguments = z.looseObject({
  files: z.array(z.object({ id: z.string(), title: z.string().optional() })).min(1),
  channel_id: channel.optional(),
  thread_ts: ts.optional(),
});
const pageArguments = z.object({
  channel,
  oldest: z.coerce.number().default(0),
  latest: z.coerce.number().default(Infinity),
  cursor: z.coerce.number("invalid_cursor").default(0),
  limit: z.coerce.number().positive().default(MAX_PAGE),
  include_all_metadata: z.unknown().optional(),
});

type SlackMethod = (workspace: SlackTeam, args: Arguments) => SlackResult;

function method<T>(schema: z.ZodType<T>, run: (workspace: SlackTeam, args: T) => SlackResult): SlackMethod {
  return (workspace, args) => {
    const { success, data, error } = schema.safeParse(args, { error: () => "invalid_arguments" });
    return success ? run(workspace, data) : (error.issues[0]?.message ?? "invalid_arguments");
  };
}

const METHODS: ReadonlyMap<string, SlackMethod> = new Map([
  ["auth.test", () => ({ team: "Simulator", team_id: TEAM, user: "lede", user_id: BOT_USER, bot_id: BOT.bot_id })],
  ["chat.postMessage", method(postArguments, postMessage)],
  ["chat.update", method(updateArguments, updateMessage)],
  ["chat.delete", method(deleteArguments, deleteMessage)],
  ["reactions.add", method(reactionArguments, (workspace, args) => react(workspace, args, true))],
  ["reactions.remove", method(reactionArguments, (workspace, args) => react(workspace, args, false))],
  ["users.info", method(z.object({ user: z.string() }), userInfo)],
  ["conversations.info", method(z.object({ channel }), channelInfo)],
  ["usergroups.list", userGroups],
  [
    "chat.postEphemeral",
    method(postArguments.extend({ user: z.string() }), ({ nextTs }) => ({ message_ts: nextTs() })),
  ],
  ["conversations.open", method(z.object({ users: z.string() }), openDirect)],
  ["files.getUploadURLExternal", method(ticketArguments, startUpload)],
  ["files.completeUploadExternal", method(completeArguments, completeUpload)],
  ["files.info", method(z.object({ file: z.string() }), fileInfo)],
  ["conversations.history", method(pageArguments, history)],
  ["conversations.replies", method(pageArguments.extend({ ts }), replies)],
]);

export function createSlackApp(workspace: SlackTeam): Hono {
  const app = new Hono();
  const authorization = `Bearer ${workspace.token}`;
  app.on(["GET", "POST"], "/api/:method", async (c) => {
    const name = c.req.param("method");
    const given = c.req.header("authorization");
    if (given !== authorization) return c.json({ ok: false, error: given ? "invalid_auth" : "not_authed" });
    const args = FORM_ONLY.includes(name) && isJson(c.req.raw) ? {} : await readArguments(c.req.raw, STRUCTURED);
    const outside = workspace.left.has(String(args.channel ?? args.channel_id));
    const outcome = outside ? "not_in_channel" : (METHODS.get(name)?.(workspace, args) ?? "unknown_method");
    c.header("x-oauth-scopes", Object.keys(SLACK_SCOPES).join(","));
    return c.json(typeof outcome === "string" ? { ok: false, error: outcome } : { ok: true, ...outcome });
  });
  app.post("/upload/:id", async (c) => {
    const ticket = workspace.tickets.get(c.req.param("id"));
    if (!ticket) return c.text("Not found", 404);
    const bytes = new Uint8Array(await c.req.arrayBuffer());
    if (bytes.length !== ticket.length) return c.text(`Expected ${ticket.length} bytes, got ${bytes.length}`, 400);
    ticket.bytes = bytes;
    return c.text(`OK - ${bytes.length}`);
  });
  app.get("/download/:id/:way?", (c) => {
    const { id, way } = c.req.param();
    const file = workspace.files.get(id);
    const moved = (to: string): Response => c.redirect(`${workspace.url}/download/${id}/${to}`);
    if (way !== "signed" && c.req.header("authorization") !== authorization) {
      return c.redirect(`${workspace.url}/?redir=${encodeURIComponent(c.req.path)}`);
    }
    if (!file) return c.notFound();
    if (way === undefined && file.mediaType === "application/pdf") return moved("signed");
    if (workspace.grid && way !== "origin" && way !== "signed") return moved("origin");
    return new Response(file.bytes, { headers: { "content-type": "application/octet-stream" } });
  });
  return app;
}

function userInfo({ people, zones, bots }: SlackTeam, { user: id }: { user: string }): SlackResult {
  const name = people.get(id);
  if (name === undefined) return "user_not_found";
  const profile = { display_name: "", real_name: name };
  return { user: { id, name: name.toLowerCase(), real_name: name, profile, tz: zones.get(id), is_bot: bots.has(id) } };
}

function channelInfo({ names }: SlackTeam, { channel: id }: { channel: string }): SlackResult {
  return names.has(id) ? { channel: { id, name: names.get(id) } } : "channel_not_found";
}

function userGroups({ names }: SlackTeam): SlackResult {
  return { usergroups: [...names].filter(([id]) => id.startsWith("S")).map(([id, handle]) => ({ id, handle })) };
}

function openDirect({ people }: SlackTeam, { users }: { users: string }): SlackResult {
  return people.has(users) ? { channel: { id: channelId({}, users) } } : "user_not_found";
}

function startUpload(workspace: SlackTeam, { filename, length }: z.infer<typeof ticketArguments>): SlackResult {
  const id = workspace.nextFileId();
  put(workspace.memory, workspace.tickets, id, { name: filename, length }, length);
  return { upload_url: `${workspace.url}/upload/${id}`, file_id: id };
}

function completeUpload(workspace: SlackTeam, args: z.infer<typeof completeArguments>): SlackResult {
  const { channel_id: channel, thread_ts } = args;
  if (thread_ts && workspace.unthreaded.has(channel ?? "")) return NOT_THREADABLE;
  for (const { id } of args.files) {
    const ticket = workspace.tickets.get(id);
    if (!ticket?.bytes) return "file_not_found";
    workspace.tickets.delete(id);
    const mediaType = /\.md$/i.test(ticket.name) ? "text/markdown" : "application/octet-stream";
    const file = { name: ticket.name, mediaType, bytes: ticket.bytes };
    put(workspace.memory, workspace.files, id, { ...file, channel });
    if (channel === undefined) continue;
    const ts = workspace.nextTs();
    append(workspace.memory, workspace.posts, channel, {
      ...BOT,
      ts,
      thread_ts,
      text: "",
      files: [describeFile(workspace, id, file)],
    });
    append(workspace.memory, workspace.entries, channel, {
      id: ts,
      thread: thread_ts,
      text: "",
      links: [],
      buttons: [],
      file,
      payload: args,
    });
  }
  return { files: args.files };
}

function fileInfo(workspace: SlackTeam, { file: id }: { file: string }): SlackResult {
  const file = workspace.files.get(id);
  if (!file) return "file_not_found";
  const shares = file.channel === undefined ? {} : { private: { [file.channel]: [{ team_id: TEAM }] } };
  return { file: { ...describeFile(workspace, id, file), shares } };
}

function history({ posts }: SlackTeam, args: z.infer<typeof pageArguments>): SlackResult {
  return page((posts.get(args.channel) ?? []).filter((post) => post.thread_ts === undefined).reverse(), args);
}

function replies({ posts }: SlackTeam, args: z.infer<typeof pageArguments> & { ts: string }): SlackResult {
  const thread = (posts.get(args.channel) ?? []).filter((post) => post.ts === args.ts || post.thread_ts === args.ts);
  if (thread.length === 0) return "thread_not_found";
  // The opening post comes with every page, whatever the bounds.
  const opening = page(
    thread.filter((post) => post.ts === args.ts),
    { ...args, oldest: 0, latest: Infinity, cursor: 0 },
  ).messages;
  const { messages, ...rest } = page(thread.slice(opening.length), args);
  return { ...rest, messages: [...opening, ...messages] };
}

function page(
  posts: readonly TeamPost[],
  { oldest, latest, cursor, limit, include_all_metadata }: z.infer<typeof pageArguments>,
): { messages: TeamPost[]; [field: string]: unknown } {
  const recent = posts.filter((post) => Number(post.ts) > oldest && Number(post.ts) < latest);
  const end = cursor + Math.min(limit, MAX_PAGE);
  const messages = recent
    .slice(cursor, end)
    .map((post) => (include_all_metadata ? post : { ...post, metadata: undefined }));
  const more = end < recent.length;
  return { messages, has_more: more, response_metadata: { next_cursor: more ? String(end) : "" } };
}
