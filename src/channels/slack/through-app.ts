import * as z from "zod/mini";
import type { Channel } from "../channel.ts";
import { slackAddress } from "./address.ts";
import type { SlackApi } from "./api.ts";
import type { Directory } from "./directory.ts";

const MOST_POSTS = 10;
const WINDOW_MINUTES = 15;
const TOO_MANY = `I answer at most ${MOST_POSTS} posts in ${WINDOW_MINUTES} minutes that an app makes for you, in case it is answering me. Wait, or write in Slack itself.`;

/**
 * A person's post through an app looks like a bot's own post, and the app may be one that replies to whatever it is sent.
 * So the author must not be a bot, and only a few such posts are answered.
 */
export function admitsThroughApp(api: SlackApi, directory: Directory): NonNullable<Channel["admits"]> {
  return async ({ address, sender }, { exceeds, log }) => {
    if (!address.throughApp) return true;
    if ((await directory(`@${sender.id}`)).isBot) return false;
    if (!(await exceeds(MOST_POSTS, WINDOW_MINUTES * 60))) return true;
    log.warn("posts through an app came too often, so this one is not answered", { sender: sender.id });
    const { channel, thread, ts } = slackAddress.parse(address);
    // No app is sent an ephemeral post, so this cannot keep a loop going. It would not show in a thread with no replies.
    const args = { channel, user: sender.id, thread_ts: thread === ts ? undefined : thread, text: TOO_MANY };
    await api
      .call("chat.postEphemeral", args, z.unknown())
      .catch((error: unknown) => log.warn("the sender was not told", { error }));
    return false;
  };
}
