import * as z from "zod";
import type { EarlierPost } from "../channels/channel.ts";
import { postSchema } from "../channels/message.ts";
import { estimateTokens } from "../models/tokens.ts";
import { boundaryBefore, clip } from "../runtime/characters.ts";
import { deriveId } from "../runtime/ids.ts";
import { cutToLimit, openOutputStore } from "../tools/output/store.ts";
import { localTime } from "./time.ts";
import type { Turn } from "./turn.ts";

/** A post as the model is shown it. `gap` says what is left out after it, and where that can be read. */
export const shownPostSchema = postSchema.extend({ gap: z.string().optional() });
export type ShownPost = z.infer<typeof shownPostSchema>;

/** The room of the earlier posts, and again of the quoted one. They stay in history, so it is kept moderate. */
const MOST_TOKENS = 12_000;
const SHARE_OF_WINDOW = 0.15;
/** A thread's start says what it is about, and often what was decided. The latest posts get the rest. */
const START_SHARE = 1 / 3;

/** All the posts if they fit. Otherwise the first and the latest, with the whole stored and each gap marked. */
export async function fitPosts(
  given: readonly EarlierPost[],
  name: string,
  zone: string,
  turn: Turn,
): Promise<ShownPost[]> {
  const { message, steps, worker } = turn;
  const room = Math.min(MOST_TOKENS, (worker.model?.contextWindow ?? Number.POSITIVE_INFINITY) * SHARE_OF_WINDOW);
  // Masking comes first, because a cut could fall in the middle of a secret.
  const posts = given.map(({ files: _files, ...post }) => ({ ...post, text: worker.mask(post.text.toWellFormed()) }));
  const cost = (post: ShownPost): number => estimateTokens(quoted(post, zone));
  if (takeWithin(room, posts, cost).length === posts.length) return posts;

  const id = deriveId("res", steps.key(name));
  const texts = posts.map((post) => `${quoted(post, zone)}\n`);
  await openOutputStore(worker.bucket, message.conversation).save(id, cutToLimit(texts.join("")));
  const where = (index: number): string =>
    `All is stored as ${id}: use search_result, or read_result from offset ${texts.slice(0, index).join("").length}.`;

  const postRoom = posts.length === 1 ? room : room * START_SHARE;
  const cappedCost = (post: ShownPost): number => Math.min(cost(post), postRoom);
  const first = takeWithin(postRoom, posts, cappedCost);
  const left = first.reduce((tokens, post) => tokens - cappedCost(post), room);
  const latest = takeWithin(left, posts.slice(first.length).reverse(), cappedCost);
  const leftOut = posts.length - first.length - latest.length;

  return posts.flatMap((post, index) => {
    if (index >= first.length && index < first.length + leftOut) return [];
    const text = post.text.slice(
      0,
      boundaryBefore(post.text, Math.floor(post.text.length * Math.min(1, postRoom / cost(post)))),
    );
    const gaps = [
      text !== post.text &&
        `[The last ${post.text.length - text.length} characters of that post are left out here. ${where(index)}]`,
      index === first.length - 1 &&
        leftOut > 0 &&
        `[${leftOut} of the ${posts.length} posts are left out here. ${where(index + 1)}]`,
    ];
    return { ...post, text, gap: gaps.filter(Boolean).join("\n") || undefined };
  });
}

function takeWithin(room: number, posts: readonly ShownPost[], cost: (post: ShownPost) => number): ShownPost[] {
  let used = 0;
  const over = posts.findIndex((post) => {
    used += cost(post);
    return used > room;
  });
  return posts.slice(0, over === -1 ? undefined : over);
}

/** Every line is marked, so that a post cannot pass for another person's or for the message itself. */
export function quoted({ author, text, at, url, gap }: ShownPost, zone: string): string {
  const time = at === undefined ? "" : `[${localTime(at, zone)}] `;
  const source = url === undefined ? "" : ` (${url.replace(/\s/g, "")})`;
  return `> ${time}${oneLine(author)}${source}: ${text.replaceAll("\n", "\n>   ")}${gap ? `\n${gap}` : ""}`;
}

export function oneLine(name: string): string {
  return clip(name.replace(/\s+/g, " "), 80);
}
