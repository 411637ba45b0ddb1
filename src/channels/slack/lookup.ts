import * as z from "zod/mini";
import { Failure, rethrowInterruption } from "../../runtime/failure.ts";
import type { Log } from "../../runtime/log.ts";
import type { SlackAddress } from "./address.ts";
import type { SlackApi } from "./api.ts";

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
  const { channel, thread, ts } = to.address;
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
