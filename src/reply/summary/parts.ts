import { outline } from "../../markdown/outline.ts";
import { estimateTokens } from "../../models/tokens.ts";
import { boundaryBefore } from "../../runtime/characters.ts";

/**
 * Where to cut, best first: before a chapter, any heading, a paragraph, a line, a sentence, a word. A resumed turn
 * matches its stored notes to parts by their number, so a change here must not move a cut.
 */
const BREAKS = [/\n(?=#{1,2} )/g, /\n(?=#{3,6} |\*\*[^\n*]{1,120}\*\*\n)/g, /\n\n/g, /\n/g, /[。！？]|[.!?] /g, / /g];
const HEADING_BREAKS = 2;
/** Tokens are estimated a slice at a time, which bounds the memory that the estimate takes. */
const SLICE = 500;
/** A cut at a heading is worth a part that is only this full. */
const LEAST_FILL = 0.4;

/** Cuts a text into parts of at most about `maxTokens`, which join back to the text. */
export function* partsOf(text: string, maxTokens: number): Generator<string> {
  let headings: Set<number> | undefined;
  for (let start = 0; start < text.length; ) {
    const room = text.slice(start, reach(text, start, maxTokens));
    const isHeading = (at: number): boolean => {
      headings ??= new Set(outline(text).map((heading) => heading.start));
      return headings.has(start + at);
    };
    const part = start + room.length === text.length ? room : room.slice(0, bestBreak(room, isHeading));
    yield part;
    start += part.length;
  }
}

function reach(text: string, start: number, maxTokens: number): number {
  let tokens = 0;
  for (let end = start; end < text.length; end += SLICE) {
    const slice = text.slice(end, end + SLICE);
    const cost = Math.max(1, estimateTokens(slice));
    if (tokens + cost > maxTokens) {
      const fitting = end + Math.floor((slice.length * (maxTokens - tokens)) / cost);
      return Math.max(start + 1, boundaryBefore(text, fitting));
    }
    tokens += cost;
  }
  return text.length;
}

/** `isHeading` takes an offset in `room`. A `#` that begins no heading is a comment in code. */
function bestBreak(room: string, isHeading: (at: number) => boolean): number {
  const from = Math.floor(room.length * LEAST_FILL);
  for (const [rank, pattern] of BREAKS.entries()) {
    const cuts = Array.from(room.slice(from).matchAll(pattern), (match) => from + match.index + match[0].length);
    const last = cuts.findLast((at) => rank >= HEADING_BREAKS || room[at] !== "#" || isHeading(at));
    if (last !== undefined) return last;
  }
  return room.length;
}
