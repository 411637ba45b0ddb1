import { isTooLarge, MOST_MESSAGE_BYTES } from "../../aws/sender.ts";
import { boundaryBefore, countCharacters } from "../../runtime/characters.ts";
import type { Submit } from "../channel.ts";
import type { InboundMessage } from "../message.ts";

/** Below this, it is not the text that keeps a message out of the queue. */
const SHORTEST_CUT = 1000;
const NOTHING_FITS = "This message was too large for me to take in, so I read none of it. Send it in smaller parts.";

/**
 * For a chat, where a refusal would reach only the platform. A message that is too large for the queue is halved until
 * it fits, and `unread` tells its sender and the model what was left out.
 */
export function cutToFit(submit: Submit): Submit {
  async function fits(message: InboundMessage): Promise<boolean> {
    try {
      await submit(message);
      return true;
    } catch (error) {
      if (isTooLarge(error)) return false;
      throw error;
    }
  }

  return async (message) => {
    if (await fits(message)) return;
    const longest = Math.min(Math.max(message.text.length, message.quote?.text.length ?? 0), MOST_MESSAGE_BYTES);
    for (let length = longest >> 1; length >= SHORTEST_CUT; length >>= 1) {
      if (await fits(cut(message, length))) return;
    }
    await submit({ ...message, text: "", files: [], quote: undefined, unread: [NOTHING_FITS] });
  };
}

function cut(message: InboundMessage, length: number): InboundMessage {
  const unread = [...(message.unread ?? [])];
  function opening(whole: string, what: string): string {
    if (whole.length <= length) return whole;
    const kept = whole.slice(0, boundaryBefore(whole, length));
    const [read, all] = [kept, whole].map((text) => countCharacters(text).toLocaleString("en-US"));
    unread.push(
      `${what} was too long, so I read only the first ${read} of its ${all} characters. Send long text as a file.`,
    );
    return kept;
  }
  const text = opening(message.text, "This message");
  const quote = message.quote && { ...message.quote, text: opening(message.quote.text, "The quoted message") };
  return { ...message, text, quote, unread };
}
