import * as z from "zod/mini";
import { Failure, rethrowInterruption } from "../../runtime/failure.ts";
import type { Channel } from "../channel.ts";
import { type SlackAddress, slackAddress } from "./address.ts";
import type { SlackApi } from "./api.ts";
import { readContent, type SlackContent, withShares } from "./content.ts";
import type { Directory } from "./directory.ts";
import { fields, listed, plain } from "./findings.ts";
import { mentions } from "./inbound-text.ts";
import { BOT_NAME } from "./manifest.ts";
import { OUR_POST } from "./post.ts";

const PAGE_SIZE = 200;
const MAX_PAGES = 50;
/** Slack allows about 100 of these calls a minute. */
const MAX_NAMES = 80;
const PARTLY_READ = "I could not read the latest posts of this thread.";

const text = z.nullish(z.string());
const postSchema = z.looseObject({
  ts: z.string(),
  user: text,
  bot_id: text,
  username: text,
  bot_profile: z.nullish(z.object({ name: text })),
  metadata: z.nullish(z.object({ event_type: text })),
  text,
});
type ThreadPost = z.infer<typeof postSchema>;
const pageSchema = z.object({
  messages: z.array(postSchema),
  response_metadata: z.nullish(z.object({ next_cursor: text })),
});

export function slackSurroundings(api: SlackApi, directory: Directory): NonNullable<Channel["surroundings"]> {
  return async (message, { since, signal }) => {
    const { group, sender, quote, receivedAt } = message;
    const address = slackAddress.parse(message.address);
    const hasOthers = address.thread && (address.thread !== address.ts || address.edited);
    // In a direct message, whatever followed the last turn was a turn itself.
    const worthReading = hasOthers && (group || since === undefined);
    const [{ name: senderName, timezone }, { posts, unreadable }] = await Promise.all([
      directory(`@${sender.id}`, signal),
      worthReading
        ? readThread(api, address, { since, until: receivedAt }, signal)
        : { posts: [], unreadable: undefined },
    ]);

    const read = posts.map((post) => ({ post, content: readContent(post) }));
    const inThread = [...read.slice(0, 1), ...read.toReversed()].flatMap(({ post, content }) => [
      ...(post.user && !post.username ? [`@${post.user}`] : []),
      ...content.mentions,
    ]);
    const names = await namesOf([...(address.mentions ?? []), ...inThread], address.bot, directory, signal);
    const named = (written: string): string => withNames(written, names);
    const earlier = read.map(({ post, content }) => ({
      author: authorOf(post, names),
      text: named(wholeText(post, content)),
      at: Math.floor(Number(post.ts) * 1000) || undefined,
      // A recording in an earlier post is not what the sender says now.
      files: content.files.map(({ voice: _voice, ...file }) => file),
    }));
    const unread = new Set(read.flatMap(({ content }) => content.unread.map((one) => `In an earlier post, ${one}`)));
    return {
      senderName,
      timezone,
      earlier: earlier.filter((post) => post.text !== ""),
      unreadable: [unreadable, ...unread].filter(Boolean).join(" ") || undefined,
      ...(address.mentions && {
        text: named(message.text),
        quote: quote && { ...quote, author: named(quote.author), text: named(quote.text) },
      }),
    };
  };
}

/**
 * Slack gives a thread oldest first. It is read up to when the message was received, and not only up to its post, because
 * the next turn reads on from there.
 */
async function readThread(
  api: SlackApi,
  { channel, thread, ts, bot }: SlackAddress,
  { since, until }: { since: number | undefined; until: number },
  signal: AbortSignal,
): Promise<{ posts: ThreadPost[]; unreadable?: string }> {
  const oldest = since === undefined ? undefined : (since / 1000).toFixed(6);
  const own = Number(ts ?? Infinity);
  const latest = ts && Math.max(own, until / 1000).toFixed(6);
  const isNews = (post: ThreadPost): boolean => {
    const at = Number(post.ts);
    if (at === own || at > Number(latest ?? Infinity) || at <= Number(oldest ?? 0)) return false;
    return (oldest === undefined && at < own) || !isInHistory(post, bot);
  };
  // The opening post comes with every page, whatever the bounds.
  const posts = new Map<string, ThreadPost>();
  let cursor: string | undefined;
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    try {
      const args = { channel, ts: thread, oldest, latest, cursor, limit: PAGE_SIZE, include_all_metadata: true };
      const page = await api.call("conversations.replies", args, pageSchema, { signal });
      for (const post of page.messages.filter(isNews)) posts.set(post.ts, post);
      cursor = page.response_metadata?.next_cursor || undefined;
      if (!cursor) return { posts: [...posts.values()] };
    } catch (error) {
      rethrowInterruption(error, signal);
      // An app that Slack holds to a page a minute would never get further by starting again.
      if (pages > 0) break;
      if (!(error instanceof Failure) || error.kind === "passing") throw error;
      return { posts: [], unreadable: `I could not read the earlier posts of this thread. ${error.message}` };
    }
  }
  return { posts: [...posts.values()], unreadable: PARTLY_READ };
}

/** Our own posts, and those that start a turn. */
function isInHistory(post: ThreadPost, bot: string | undefined): boolean {
  if (bot === undefined) return post.metadata?.event_type === OUR_POST;
  return post.user === bot || (!post.bot_id && mentions(post.text ?? "", bot));
}

/** An app can post under any name, or for a person. */
function authorOf({ username, user, bot_profile, bot_id }: ThreadPost, names: ReadonlyMap<string, string>): string {
  return username ?? names.get(`@${user}`) ?? bot_profile?.name ?? user ?? bot_id ?? "someone";
}

function wholeText(post: ThreadPost, content: SlackContent): string {
  const reactions = listed(post.reactions)
    .map(fields)
    .map(({ name, count }) => `:${plain(name)}: ${plain(count)}`.trim());
  const parts = [
    post.subtype === "ekm_access_denied" && "[Hidden by the workspace's administrators]",
    withShares(content),
    ...content.files.map(({ name }) => `[File: ${name}]`),
    reactions.length > 0 && `[Reactions: ${reactions.join(", ")}]`,
  ];
  return parts.filter(Boolean).join("\n");
}

/** The names of the first ids, as far as Slack gives them. */
async function namesOf(
  ids: readonly string[],
  bot: string | undefined,
  directory: Directory,
  signal: AbortSignal,
): Promise<Map<string, string>> {
  const wanted = [...new Set(ids)].slice(0, MAX_NAMES);
  const listings = await Promise.all(wanted.map((id) => directory(id, signal)));
  return new Map(
    wanted.flatMap((id, index) => {
      const name = listings[index]?.name ?? (id === `@${bot}` ? BOT_NAME : undefined);
      return name ? [[id, name]] : [];
    }),
  );
}

/** A word can follow a mention with no space, so the longest id that fits is the one. */
function withNames(written: string, names: ReadonlyMap<string, string>): string {
  return written.replace(/[@#][A-Z][A-Z\d]{1,20}/g, (run) => {
    for (let end = run.length; end > 2; end--) {
      const name = names.get(run.slice(0, end));
      if (name) return run.charAt(0) + name + run.slice(end);
    }
    return run;
  });
}
