import * as z from "zod/mini";
import { Failure } from "../../runtime/failure.ts";
import type { SendPost } from "../chat/platform.ts";
import { type Destination, findPost } from "./lookup.ts";

export const OUR_POST = "lede_post";

const postedSchema = z.object({ ts: z.string() });

/** Slack has no idempotency key, so each post carries its step's key as metadata and a later try looks for that. */
export function send(to: Destination, content: Record<string, unknown>): SendPost {
  const { channel, thread } = to.address;
  const options = to.hurried ?? { signal: to.signal, sendsTo: channel };
  const post = async (metadata?: object): Promise<string> => {
    const args = { channel, thread_ts: thread, ...content, metadata, unfurl_links: false, unfurl_media: false };
    return (await to.api.call("chat.postMessage", args, postedSchema, options)).ts;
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
