import type { Pace } from "../../runtime/http.ts";
import { sleep } from "../../runtime/retry.ts";

/** Past this many, the chat that was sent to longest ago is forgotten. */
const REMEMBERED_CHATS = 1000;
/** A minute, at the usual interval of a second. */
const WINDOW_INTERVALS = 60;

/** `sendsInWindow` is a platform's further limit on a chat, in sends a minute. */
export function createPace(
  intervalMs: number,
  sendsInWindow: (chat: string) => number | undefined = () => undefined,
): Pace {
  const recent = new Map<string, number[]>();
  return async (chat, signal) => {
    if (intervalMs === 0) return;
    const now = Date.now();
    const times = recent.get(chat) ?? [];
    const most = sendsInWindow(chat);
    const windowStart = most === undefined ? undefined : times.at(-most);
    const at = Math.max(
      now,
      (times.at(-1) ?? -Infinity) + intervalMs,
      (windowStart ?? -Infinity) + intervalMs * WINDOW_INTERVALS,
    );
    recent.delete(chat);
    recent.set(chat, [...times, at].slice(-(most ?? 1)));
    const [oldest] = recent.keys();
    if (oldest !== undefined && recent.size > REMEMBERED_CHATS) recent.delete(oldest);
    if (at > now) await sleep(at - now, signal);
  };
}
