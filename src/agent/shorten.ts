import type { Item } from "../models/model.ts";
import { estimateTokens, IMAGE_TOKENS, itemsTokens, itemTokens } from "../models/tokens.ts";
import { boundaryBefore } from "../runtime/characters.ts";

const CUT = "\n[… cut to fit the context window …]\n";
const CUT_ARGUMENTS = JSON.stringify({ note: "cut to fit the context window" });
/** Enough for the first line of a stored output, which holds its id. */
const STUB_TOKENS = 80;
const HEAD_SHARE = 0.7;

/** Items that are sent or left out together. */
export type ItemBlock = { items: readonly Item[]; tokens: number };

export function blockOf(items: readonly Item[]): ItemBlock {
  return { items, tokens: itemsTokens(items) };
}

/** The start and the end of `text`, within `tokens`, or only the mark of a cut if nothing else fits. */
export function shortenText(text: string, tokens: number): string {
  // No estimate is under a token for four characters, so a huge text need not be measured.
  let kept = Math.min(text.length, Math.floor(tokens * 4));
  while (kept > 0) {
    const head = text.slice(0, boundaryBefore(text, Math.floor(kept * HEAD_SHARE)));
    const tail = text.slice(boundaryBefore(text, text.length - Math.floor(kept * (1 - HEAD_SHARE))));
    const shortened = kept === text.length ? text : head + CUT + tail;
    const size = estimateTokens(shortened);
    if (size <= tokens) return shortened;
    kept = Math.floor(kept * Math.min(0.9, tokens / size));
  }
  return text.length <= CUT.length ? text : CUT;
}

/** The least that still shows what was asked and what came back. */
export function stubOf(block: ItemBlock): ItemBlock {
  return blockOf(block.items.map((item) => capItem(item, STUB_TOKENS)));
}

/** Cuts the longest texts, all to the same size, until the block is within `tokens`. `stub` is the fallback. */
export function shortenBlock(block: ItemBlock, stub: ItemBlock, tokens: number): ItemBlock {
  if (block.tokens <= tokens) return block;
  let cap = evenCap(block.items.map(itemTokens), tokens);
  while (cap > STUB_TOKENS) {
    const shortened = blockOf(block.items.map((item) => capItem(item, cap)));
    if (shortened.tokens <= tokens) return shortened;
    cap = Math.floor(cap * Math.min(0.9, tokens / shortened.tokens));
  }
  return stub;
}

/** The largest size for which the sizes, each capped at it, add up to `total`. */
function evenCap(sizes: readonly number[], total: number): number {
  let left = total;
  for (const [index, size] of sizes.toSorted((a, b) => a - b).entries()) {
    const share = Math.floor(left / (sizes.length - index));
    if (size > share) return share;
    left -= size;
  }
  return total;
}

function capItem(item: Item, tokens: number): Item {
  if (item.role === "tool" && item.images && itemTokens(item) > tokens) {
    const images = item.images.slice(0, Math.max(0, Math.floor((tokens - STUB_TOKENS) / IMAGE_TOKENS)));
    const cut = item.images.length - images.length;
    const note = cut > 0 ? `\n[Images cut to fit the context window: the last ${cut}. Say so if it matters.]` : "";
    return { ...item, images, text: shortenText(item.text, tokens - images.length * IMAGE_TOKENS) + note };
  }
  const text = shortenText(item.text, tokens);
  if (item.role !== "assistant") return { ...item, text };
  const calls = item.calls.map((call) =>
    shortenText(call.arguments, tokens) === call.arguments ? call : { ...call, arguments: CUT_ARGUMENTS },
  );
  return { ...item, text, calls };
}
