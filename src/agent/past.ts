import type { Item } from "../models/model.ts";
import type { History } from "./agent.ts";
import { blockOf, type ItemBlock, shortenBlock, shortenText, stubOf } from "./shorten.ts";

/** A conversation's history, measured from its newest turn back and only as far as is asked. */
export type Past = {
  history: History;
  /** The summary and the newest turns that fit in `tokens`. */
  within(tokens: number): ItemBlock;
  /** How many of the newest turns fit whole in `tokens`. */
  countWithin(tokens: number): number;
};

export function openPast(history: History): Past {
  const measured: ItemBlock[] = [];

  function* newestFirst(): Generator<ItemBlock> {
    for (let age = 0; ; age++) {
      const exchange = history.exchanges.at(-1 - age);
      if (!exchange) return;
      const block = measured[age] ?? blockOf(exchange.items);
      measured[age] = block;
      yield block;
    }
  }

  return {
    history,
    within(tokens) {
      const summary = summaryBlock(history.summary, tokens / 2);
      const blocks: ItemBlock[] = [];
      let left = tokens - summary.tokens;
      for (const whole of newestFirst()) {
        let block = whole.tokens <= left ? whole : blockOf(spokenItems(whole));
        // A follow-up means little without the turn before it.
        if (block.tokens > left && blocks.length === 0) block = shortenBlock(block, stubOf(block), left);
        if (block.tokens > left) break;
        blocks.push(block);
        left -= block.tokens;
      }
      return { items: [summary, ...blocks.reverse()].flatMap((block) => block.items), tokens: tokens - left };
    },
    countWithin(tokens) {
      let count = 0;
      let used = 0;
      for (const block of newestFirst()) {
        used += block.tokens;
        if (used > tokens) break;
        count++;
      }
      return count;
    },
  };
}

/** What was said in a turn, without its calls and results. */
function spokenItems({ items }: ItemBlock): Item[] {
  return items.filter((item) => item.role === "user" || (item.role === "assistant" && item.calls.length === 0));
}

/** Not in the system prompt: a summary draws on tool outputs, and must not gain its authority. */
function summaryBlock(summary: string | undefined, tokens: number): ItemBlock {
  const framed = (text: string): ItemBlock =>
    blockOf([
      { role: "user", text: `[Summary of the conversation so far]\n${text}` },
      { role: "assistant", text: "OK.", calls: [] },
    ]);
  const block = summary ? framed(shortenText(summary, tokens - framed("").tokens - 2)) : undefined;
  return block && block.tokens <= tokens ? block : blockOf([]);
}
