import { boundaryBefore } from "../runtime/characters.ts";
import type { Span } from "./tree.ts";

/** Where to cut, best first. */
const BREAKS = [["\n\n"], ["\n"], [". ", "! ", "? ", "。", "！", "？"], [" ", "\t", "，", "、", "；"]];

/** Whether a reader would see nothing. Platforms refuse such a message as empty. */
export function isBlank(text: string): boolean {
  return !/[^\s\p{Cc}\p{Default_Ignorable_Code_Point}\u2800\ufffc]/u.test(text);
}

/**
 * The best place to end a piece that begins at `start` and may run to `end`: after a line, a sentence or a word in
 * its second half, else after any word, else between two characters. It takes at least one code point.
 */
export function cutPoint(text: string, start: number, end: number): number {
  if (end >= text.length) return text.length;
  const window = text.slice(start, end);
  let cut = 0;
  for (const breaks of BREAKS) {
    for (const mark of breaks) {
      const index = window.lastIndexOf(mark);
      if (index > 0) cut = Math.max(cut, index + mark.length);
    }
    if (cut > window.length / 2) break;
  }
  // The second half of `name@host` would be a mention.
  if (cut === 0) cut = text[end] === "@" ? window.length - 1 : window.length;
  const best = boundaryBefore(text, start + cut);
  if (best > start) return best;
  return Math.max(boundaryBefore(text, end), start + ((text.codePointAt(start) ?? 0) > 0xffff ? 2 : 1));
}

/** Pieces of at most `length` UTF-16 units that join to give `text`. */
export function cutText(text: string, length: number): string[] {
  if (text.length <= length) return text ? [text] : [];
  const pieces: string[] = [];
  for (let start = 0; start < text.length; ) {
    const end = cutPoint(text, start, start + length);
    pieces.push(text.slice(start, end));
    start = end;
  }
  return pieces;
}

export function withoutLastBreak(spans: Span[]): Span[] {
  const last = spans.at(-1);
  if (!last?.text.endsWith("\n")) return spans;
  const text = last.text.slice(0, -1);
  return text ? spans.with(-1, { ...last, text }) : spans.slice(0, -1);
}
