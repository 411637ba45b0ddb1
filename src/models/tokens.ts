import { estimateTokenCount } from "tokenx";
import type { Item, ToolSpec } from "./model.ts";

/** The role and the markers around a message or a call. */
const FRAME_TOKENS = 12;
/** No text is taken to be cheaper than this. It covers the scripts that tokenx has no rule for. */
const MOST_BYTES_PER_TOKEN = 3.5;
/** Text that costs more than tokenx reckons. The first pattern that a word matches sets its rate. */
const DENSE_TEXT = [
  { pattern: /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}]/u, averageCharsPerToken: 0.9 },
  { pattern: /[\p{Extended_Pictographic}\p{Regional_Indicator}]/u, averageCharsPerToken: 0.45 },
  // Hashes, ids and base64.
  { pattern: /\d[a-z]|[a-z]\d/i, averageCharsPerToken: 1.4 },
  // The space before a number is a token of its own.
  { pattern: /^\d$/, averageCharsPerToken: 0.5 },
  { pattern: /^\d+$/, averageCharsPerToken: 1.9 },
];
/** tokenx aims at the newest tokenizers' average, and the estimate must not be low. */
const MARGIN = 1.2;
/** Providers scale an image down, to between about 250 and 2,500 tokens. */
export const IMAGE_TOKENS = 2500;

/** An estimate that errs high, for any model. */
export function estimateTokens(text: string): number {
  const byWords = estimateTokenCount(text, { languageConfigs: DENSE_TEXT }) * MARGIN;
  return Math.ceil(Math.max(byWords, Buffer.byteLength(text) / MOST_BYTES_PER_TOKEN));
}

export function itemTokens(item: Item): number {
  const tokens = FRAME_TOKENS + estimateTokens(item.text);
  if (item.role !== "assistant") {
    const id = item.role === "tool" ? estimateTokens(item.callId) : 0;
    return tokens + id + (item.images?.length ?? 0) * IMAGE_TOKENS;
  }
  // Native fields are mostly encrypted, and so much longer than the reasoning that they stand for.
  const native = item.native
    ? Math.ceil(Buffer.byteLength(JSON.stringify(item.native.data)) / MOST_BYTES_PER_TOKEN)
    : 0;
  return item.calls.reduce((sum, call) => sum + FRAME_TOKENS + estimateTokens(JSON.stringify(call)), tokens + native);
}

export function itemsTokens(items: readonly Item[]): number {
  return items.reduce((sum, item) => sum + itemTokens(item), 0);
}

/** What every request of a turn starts with. */
export function preambleTokens(system: string, tools: readonly ToolSpec[]): number {
  return tools.reduce(
    (sum, tool) => sum + FRAME_TOKENS + estimateTokens(JSON.stringify(tool)),
    FRAME_TOKENS + estimateTokens(system),
  );
}
