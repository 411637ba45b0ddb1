import { spansText } from "../../markdown/plain.ts";
import type { Span } from "../../markdown/tree.ts";
import { pattern } from "../pattern.ts";

export type Sentence = { text: string; spans: Span[] };

// Intl.Segmenter ends a sentence at "Dr." and "U.S.", which would leave a preview hanging. Thai ends one with a space.
const END = /[。！？।؟۔።][”’」』）)]{0,3}\s*|[.!?…]["'”’»)\]]{0,3}\s+|(?<=\p{sc=Thai}) (?=\p{sc=Thai})/gu;
const ABBREVIATION = pattern(`
  (?:^|[\\s(])(?:mrs?|ms|dr|prof|st|sra?|jr|vs|inc|ltd|corp|co|fig|approx|ca|cf|al|nr|bzw|ggf|mio|mrd|z|ул|им|
  (?:\\p{L}\\.){1,3}\\p{L})\\.\\s+$|^\\d{1,2}\\.\\s+$`);
const BEFORE_NUMBER = /\b(?:no|vol|pp?|art|sec|est|jan|feb|mar|apr|aug|sept?|oct|nov|dec)\.\s+$/i;
const INITIAL = /(?:^|\p{Lu}[\p{L}.]* |\b(?:by|and|of|with|to|from|as) )\p{Lu}\.\s+$/u;
const ORDINAL_DAY = /\b(?:am|im|vom|zum|der|den|dem|bis) \d{1,2}\.\s+$/i;
const OPENER = /^(?:The|This|These|It|Its|In|For|We|They|But|However|If|Choose)\b/;
const CONTEXT = 24;

export function splitSentences(spans: readonly Span[]): Sentence[] {
  // Code and formulas are masked, so that a full stop inside them ends nothing.
  const text = spans.map((span) => (span.code || span.maths ? "X".repeat(span.text.length) : span.text)).join("");
  const cuts: number[] = [];
  for (const { 0: mark, index } of text.matchAll(END)) {
    const end = index + mark.length;
    const before = text.slice(Math.max(cuts.at(-1) ?? 0, index - CONTEXT), index + 2);
    if (!/^[.!?…]/.test(mark) || endsSentence(before, text.slice(end, end + CONTEXT))) cuts.push(end);
  }
  return cutSpans(spans, cuts)
    .map((piece) => ({ spans: piece, text: spansText(piece).trim() }))
    .filter((sentence) => /[\p{L}\p{N}]/u.test(sentence.text));
}

function endsSentence(before: string, after: string): boolean {
  if (/^\p{Ll}/u.test(after)) return false;
  if (OPENER.test(after)) return true;
  if (/^\d/.test(after) && BEFORE_NUMBER.test(before)) return false;
  return ![ABBREVIATION, INITIAL, ORDINAL_DAY].some((each) => each.test(before));
}

/** Cuts styled text at ascending offsets. */
export function cutSpans(spans: readonly Span[], cuts: readonly number[]): Span[][] {
  const pieces: Span[][] = [[]];
  let offset = 0;
  for (const span of spans) {
    for (let from = 0; from < span.text.length; ) {
      const cut = (cuts[pieces.length - 1] ?? Number.POSITIVE_INFINITY) - offset;
      if (cut > from) pieces.at(-1)?.push({ ...span, text: span.text.slice(from, cut) });
      if (cut <= span.text.length) pieces.push([]);
      from = cut;
    }
    offset += span.text.length;
  }
  return pieces;
}
