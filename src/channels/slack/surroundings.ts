import * as z from "zod/mini";
import { clip } from "../../runtime/characters.ts";
import { Failure, rethrowInterruption } from "../../runtime/failure.ts";
import type { Channel } from "../channel.ts";
import { type SlackAddress, slackAddress } from "./address.ts";
import type { SlackApi } from "./api.ts";
import { mentions, readSlackText } from "./inbound-text.ts";
import { OUR_POST } from "./post.ts";

const PAGE_SIZE = 200;
const MAX_PAGES = 10;
const MAX_REPLIES = 20;
const MAX_OPENING_LENGTH = 4000;
const MAX_REPLY_LENGTH = 1500;
const PARTLY_READ = "I could not read the latest posts of this thread.";

const text = z.nullish(z.string());
const postSchema = z.object({
  ts: z.string(),
  user: text,
  bot_id: text,
  username: text,
  bot_profile: z.nullish(z.object({ name: text })),
  metadata: z.nullish(z.object({ event_type: text })),
  text,
  blocks: z.optional(z.unknown()),
  attachments: z.optional(z.unknown()),
  files: z.optional(z.unknown()),
});
type ThreadPost = z.infer<typeof postSchema>;
const pageSchema = z.object({
  messages: z.array(postSchema),
  response_metadata: z.nullish(z.object({ next_cursor: text })),
});

export function slackSurroundings(api: SlackApi): NonNullable<Channel["surroundings"]> {
  const nameOf = createNames(api);
  return async ({ address: given, group, sender }, { since, signal }) => {
    const address = slackAddress.parse(given);
    // In a direct message, whatever followed the last turn was a turn itself.
    const worthReading = address.thread && address.thread !== address.ts && (group || since === undefined);
    const { posts, unreadable } = worthReading ? await readThread(api, address, since, signal) : { posts: [] };

    const people = new Set(posts.flatMap((post) => (post.user && !appName(post) ? post.user : [])));
    if (group) people.add(sender.id);
    const names = new Map(await Promise.all([...people].map(async (id) => [id, await nameOf(id, signal)] as const)));
    const earlier = posts.map((post) => ({
      author: appName(post) ?? names.get(post.user ?? "") ?? post.user ?? post.bot_id ?? "someone",
      text: clip(wholeText(post), post.ts === address.thread ? MAX_OPENING_LENGTH : MAX_REPLY_LENGTH),
    }));
    return { senderName: names.get(sender.id), earlier: earlier.filter((post) => post.text !== ""), unreadable };
  };
}

/** Slack gives a thread oldest first, so the latest replies are on its last page. */
async function readThread(
  api: SlackApi,
  { channel, thread, ts, bot }: SlackAddress,
  since: number | undefined,
  signal: AbortSignal,
): Promise<{ posts: ThreadPost[]; unreadable?: string }> {
  const oldest = since === undefined ? undefined : (since / 1000).toFixed(6);
  // The opening post comes with every page, whatever the bounds.
  const isNews = (post: ThreadPost): boolean =>
    Number(post.ts) < Number(ts ?? Infinity) &&
    (oldest === undefined || (Number(post.ts) > Number(oldest) && !isInHistory(post, bot)));
  let opening: ThreadPost[] = [];
  let replies: ThreadPost[] = [];
  let cursor: string | undefined;
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    try {
      const args = { channel, ts: thread, oldest, latest: ts, cursor, limit: PAGE_SIZE, include_all_metadata: true };
      const page = await api.call("conversations.replies", args, pageSchema, { signal });
      const news = page.messages.filter(isNews);
      if (pages === 0) opening = news.filter((post) => post.ts === thread);
      replies = [...replies, ...news.filter((post) => post.ts !== thread)].slice(-MAX_REPLIES);
      cursor = page.response_metadata?.next_cursor || undefined;
      if (!cursor) return { posts: [...opening, ...replies] };
    } catch (error) {
      rethrowInterruption(error, signal);
      // An app that Slack holds to a page a minute would never get further by starting again.
      if (pages > 0) break;
      if (!(error instanceof Failure) || error.kind === "passing") throw error;
      return { posts: [], unreadable: `I could not read the earlier posts of this thread. ${error.message}` };
    }
  }
  return { posts: [...opening, ...replies], unreadable: PARTLY_READ };
}

/** Our own posts, and those that started a turn. */
function isInHistory(post: ThreadPost, bot: string | undefined): boolean {
  if (bot === undefined) return post.metadata?.event_type === OUR_POST;
  return post.user === bot || (!post.bot_id && mentions(post.text ?? "", bot));
}

function appName({ username, bot_profile }: ThreadPost): string | undefined {
  return username ?? bot_profile?.name ?? undefined;
}

/** A person's name, or `undefined` if Slack does not give it in time. */
type NameOf = (user: string, signal: AbortSignal) => Promise<string | undefined>;

const LOOKUP_TIMEOUT_MS = 2_000;
const REMEMBERED_NAMES = 1000;
const REMEMBER_MS = 3_600_000;
/** After a refusal that would meet every other look-up too. */
const PAUSE_MS = 60_000;

const infoSchema = z.object({
  user: z.object({ name: text, real_name: text, profile: z.nullish(z.object({ display_name: text })) }),
});

function createNames(api: SlackApi): NameOf {
  const known = new Map<string, { name: string | undefined; until: number }>();
  let pausedUntil = 0;
  return async (id, signal) => {
    const remembered = known.get(id);
    if (!/^[UW]/.test(id) || Date.now() < Math.max(remembered?.until ?? 0, pausedUntil)) return remembered?.name;
    try {
      const { user } = await api.call("users.info", { user: id }, infoSchema, { signal, timeoutMs: LOOKUP_TIMEOUT_MS });
      const name = user.profile?.display_name || user.real_name || user.name || undefined;
      if (known.size >= REMEMBERED_NAMES) known.clear();
      known.set(id, { name, until: Date.now() + REMEMBER_MS });
      return name;
    } catch (error) {
      rethrowInterruption(error, signal);
      if (!(error instanceof Failure && error.code.startsWith("slack.user_"))) pausedUntil = Date.now() + PAUSE_MS;
      return remembered?.name;
    }
  };
}

type SlackContent = { text?: string | null | undefined; blocks?: unknown; attachments?: unknown; files?: unknown };

/** In reading order, the keys under which blocks and attachments keep what people see. */
const TEXT_KEYS = ["pretext", "title", "text", "value", "fields", "elements", "rows", "blocks", "footer"];
/** Deeper than Slack lets blocks nest. */
const MAX_DEPTH = 20;

/** All that a post shows. An app's `text` is often only a notification, with the substance in blocks or attachments. */
function wholeText({ text, blocks, attachments, files }: SlackContent): string {
  const written = readSlackText(text ?? "");
  // Beside a person's text, rich text says the same again.
  const further = listed(blocks).filter((block) => !written || field(block, "type") !== "rich_text");
  const shown = [...further, ...listed(attachments)].map(
    (node) => wordsOf(node, 0) || wordsOf(field(node, "fallback"), 0),
  );
  const names = listed(files).map((file) => `[File: ${field(file, "name") ?? "unnamed"}]`);
  return [...new Set([written, ...shown, ...names])].filter(Boolean).join("\n");
}

function wordsOf(node: unknown, depth: number): string {
  if (typeof node === "string") return readSlackText(node);
  if (!(node instanceof Object) || depth > MAX_DEPTH) return "";
  const type = field(node, "type");
  if (type === "button") return "";
  if (type === "rich_text_section" || type === "rich_text_preformatted" || type === "rich_text_quote") {
    return listed(field(node, "elements"))
      .map((run) => field(run, "text") ?? field(run, "url") ?? field(run, "user_id") ?? "")
      .join("");
  }
  const children = Array.isArray(node) ? node : TEXT_KEYS.map((key) => field(node, key));
  return children.flatMap((child) => wordsOf(child, depth + 1) || []).join("\n");
}

function field(node: unknown, key: string): unknown {
  return node instanceof Object ? Reflect.get(node, key) : undefined;
}

function listed(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}
