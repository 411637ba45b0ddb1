import * as z from "zod/mini";
import { Failure, rethrowInterruption } from "../../runtime/failure.ts";
import type { Log } from "../../runtime/log.ts";
import type { SendPost } from "../chat/deliver.ts";
import type { SlackAddress } from "./address.ts";
import { NOT_THREADABLE, type SlackApi } from "./api.ts";

export const OUR_POST = "lede_post";

const postedSchema = z.object({ ts: z.string() });

/** Slack has no idempotency key, so each post carries its step's key as metadata and a later try looks for that. */
export function send(to: Destination, content: Record<string, unknown>): SendPost {
  const { channel } = to.address;
  const options = to.hurried ?? { signal: to.signal, sendsTo: channel };
  const post = async (metadata?: object): Promise<string> => {
    const args = { channel, ...content, metadata, unfurl_links: false, unfurl_media: false };
    return (
      await inThreadOrBeside(to, (thread_ts) =>
        to.api.call("chat.postMessage", { ...args, thread_ts }, postedSchema, options),
      )
    ).ts;
  };
  return (key) => ({
    run: () =>
      post({ event_type: OUR_POST, event_payload: { key } }).catch((error: unknown) => {
        if (!(error instanceof Failure) || !error.code.includes("metadata")) throw error;
        to.log.warn("Slack refused a post's metadata, so a crash could repeat this post", { error });
        return post();
      }),
    recover: (since) => findPost(to, since, ({ metadata }) => metadata?.event_payload?.key === key),
  });
}

/** Makes a call for the thread, and again for the top level if Slack allows no thread there. */
export async function inThreadOrBeside<T>(
  to: Destination,
  call: (thread: string | undefined) => Promise<T>,
): Promise<T> {
  const { thread } = to.address;
  try {
    return await call(thread);
  } catch (error) {
    if (!thread || !(error instanceof Failure && error.code === NOT_THREADABLE)) throw error;
    return call(undefined);
  }
}

const NOTHING_TO_DO = /^slack\.(message_not_found|already_reacted|no_reaction)$/;

/** Edits, deletes or reacts to a post. It is safe to repeat, and a post that is gone needs no change. */
export async function changePost(to: Destination, method: string, args: Record<string, unknown>): Promise<void> {
  try {
    await to.api.call(
      method,
      { channel: to.address.channel, ...args },
      z.unknown(),
      to.hurried ?? { signal: to.signal },
    );
  } catch (error) {
    if (!(error instanceof Failure && NOTHING_TO_DO.test(error.code))) throw error;
  }
}

const PAGE_SIZE = 200;
const MAX_PAGES = 25;
const CLOCK_SKEW_MS = 300_000;

const postSchema = z.object({
  ts: z.string(),
  metadata: z.nullish(z.object({ event_payload: z.nullish(z.record(z.string(), z.unknown())) })),
  files: z.nullish(z.array(z.object({ id: z.optional(z.string()) }))),
});
type FoundPost = z.infer<typeof postSchema>;

const pageSchema = z.object({
  messages: z.array(postSchema),
  response_metadata: z.nullish(z.object({ next_cursor: z.nullish(z.string()) })),
});

/** Where a turn's reply goes, and what its calls need. */
export type Destination = {
  api: SlackApi;
  address: SlackAddress;
  signal: AbortSignal;
  log: Log;
  /** Set for calls that only show progress: they get this time limit, and skip the pacer. */
  hurried?: { timeoutMs: number };
};

/** The `ts` of a post that an earlier try may have made; `undefined` if there is none or Slack will not say. */
export async function findPost(
  to: Destination,
  since: number,
  matches: (post: FoundPost) => boolean,
): Promise<string | undefined> {
  const { thread, ts } = to.address;
  const found = await findIn(thread, to, since, matches);
  // Only a post that began no thread yet can be one that takes no replies.
  return found ?? (thread && thread === (ts ?? thread) ? findIn(undefined, to, since, matches) : undefined);
}

async function findIn(
  thread: string | undefined,
  to: Destination,
  since: number,
  matches: (post: FoundPost) => boolean,
): Promise<string | undefined> {
  const { channel, ts } = to.address;
  const method = thread ? "conversations.replies" : "conversations.history";
  // A reply follows the person's post by Slack's own clock, whatever ours says.
  const oldest = ts ?? ((since - CLOCK_SKEW_MS) / 1000).toFixed(6);
  let cursor: string | undefined;
  for (let pages = 0; pages < MAX_PAGES; pages++) {
    const args = { channel, ts: thread, oldest, cursor, limit: PAGE_SIZE, include_all_metadata: true };
    const page = await unlessRefused(to, to.api.call(method, args, pageSchema, to.hurried ?? { signal: to.signal }));
    const found = page?.messages.find(matches);
    cursor = page?.response_metadata?.next_cursor || undefined;
    if (found || !cursor) return found?.ts;
  }
  return undefined;
}

/** A look-up that is refused for good must not hold back the reply: a repeat is better than a loss. */
export async function unlessRefused<T>({ signal, log }: Destination, lookup: Promise<T>): Promise<T | undefined> {
  try {
    return await lookup;
  } catch (error) {
    rethrowInterruption(error, signal);
    if (!(error instanceof Failure) || error.kind === "passing") throw error;
    log.warn("Slack would not say whether an earlier send arrived", { code: error.code, error });
    return undefined;
  }
}
