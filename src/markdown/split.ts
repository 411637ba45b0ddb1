import { boundaryBefore } from "../runtime/characters.ts";
import { cutPoint, withoutLastBreak } from "./cut.ts";
import { following, type Leaf, type Prose, shows } from "./leaves.ts";
import { type Cost, costOf, FREE, type Meter, sum, within } from "./meter.ts";
import { spansText } from "./plain.ts";
import type { Span } from "./tree.ts";

/** Shares the leaves out among messages, each within every limit and none blank. It cuts between leaves if it can. */
export function splitLeaves<T extends Leaf>(leaves: T[], meter: Meter): (T | Prose)[][] {
  const parts: (T | Prose)[][] = [];
  let part: (T | Prose)[] = [];
  let used = FREE;
  const put = (leaf: T | Prose, cost: Cost): void => {
    part.push(leaf);
    used = sum(used, cost);
  };
  const endPart = (): void => {
    if (part.length > 0) parts.push(part);
    part = [];
    used = FREE;
  };
  const fits = (cost: Cost): boolean => within(sum(used, cost), meter.limits);
  for (const leaf of leaves) {
    const cost = costOf(leaf, meter);
    if (!fits(cost) && !(isSmall(used, meter) && !within(cost, meter.limits))) {
      // Headings move on with what they introduce.
      const headings = part.splice(part.findLastIndex(({ type }) => type !== "heading" && type !== "divider") + 1);
      endPart();
      for (const heading of headings) put(heading, costOf(heading, meter));
      if (!fits(cost) && (leaf.type === "table" || !isSmall(used, meter))) endPart();
    }
    const whole: Leaf = leaf;
    if (fits(cost) || whole.type === "table") {
      put(leaf, cost);
      continue;
    }
    cutLeaf(whole, used, meter).forEach((piece, index) => {
      if (index > 0) endPart();
      if (shows(piece.spans)) put(piece, costOf(piece, meter));
    });
  }
  endPart();
  return parts;
}

/** Too little to be a message of its own, when the next leaf has to be cut anyway. */
function isSmall(used: Cost, meter: Meter): boolean {
  return within(sum(sum(used, used), sum(used, used)), meter.limits);
}

/** The next piece begins at `start` in the leaf's text. That lies in the span `index`, which begins at `offset`. */
type Cursor = { start: number; index: number; offset: number };

/** Pieces for one message each; the first shares its message with `used`. Each keeps its styles and language. */
function cutLeaf(leaf: Prose, used: Cost, meter: Meter): Prose[] {
  const text = spansText(leaf.spans);
  const pieces: Prose[] = [];
  const at: Cursor = { start: 0, index: 0, offset: 0 };
  let { place } = leaf;
  for (let taken = used; at.start < text.length; taken = FREE) {
    const { end, links } = reach(leaf.spans, at, sum(taken, meter.leaf({ ...leaf, place })), meter);
    const best = cutPoint(text, at.start, end);
    const link = links.find(({ from, to }) => from < best && best < to);
    const beforeLink = link ? boundaryBefore(text, link.from) : at.start;
    const spans = take(leaf.spans, at, beforeLink > at.start ? beforeLink : best);
    // The end of the message stands for the line break at which it was cut.
    pieces.push({ ...leaf, spans: withoutLastBreak(spans), place });
    if (shows(spans)) place = following(place);
  }
  return pieces;
}

/** How far the limits let a piece run, and the links on the way, which are better moved whole than cut. */
function reach(
  spans: Span[],
  at: Cursor,
  taken: Cost,
  meter: Meter,
): { end: number; links: { from: number; to: number }[] } {
  const links = [];
  let cost = taken;
  let end = at.start;
  let from = at.offset;
  for (let index = at.index, span = spans[index]; span; span = spans[++index]) {
    cost = sum(cost, meter.span(span));
    if (!within(cost, meter.limits)) break;
    const to = from + span.text.length;
    if (span.href !== undefined) links.push({ from, to });
    const length = Math.min(to - end, meter.limits.length - cost.length);
    cost.length += length;
    end += length;
    if (end < to) break;
    from = to;
  }
  return { end, links };
}

/** The spans from the cursor up to `end`, to which it then moves. */
function take(spans: Span[], at: Cursor, end: number): Span[] {
  const taken: Span[] = [];
  for (let span = spans[at.index]; span && at.offset < end; span = spans[++at.index]) {
    taken.push({ ...span, text: span.text.slice(Math.max(0, at.start - at.offset), end - at.offset) });
    if (at.offset + span.text.length > end) break;
    at.offset += span.text.length;
  }
  at.start = end;
  return taken;
}
