import { shifted } from "./marks.ts";
import { findTables, isWide, type PdfSpan } from "./pdf-tables.ts";

/** What we use of a piece of text from PDF.js. */
export type PdfItem = { str: string; dir: string; transform: number[]; width: number; hasEOL: boolean };

/** Distances are in multiples of the font's size. */
const GAP = { word: 0.2, cell: 0.8, afterMarker: 4, overlap: -1 };
const MARK = { mostSize: 0.9, leastRise: 0.2, leastDrop: 0.08, mostShift: 0.7, mostGap: 0.4 };
const LIST_MARKER = /^(?:[^\p{L}\p{N}\p{Sc}–—-]|\(?(?:\d{1,3}|[a-z]|[ivx]{1,4})[.)]|\[\d+\])$/iu;
/** A column of prose has this many wide lines, among so many spans behind or ahead of the place where it turns. */
const PROSE = { lines: 5, reach: 150 };
const STACKED_STEP = 1.15;
const ONE_CJK = /^[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\ufe10-\ufe4f\uff01-\uff60]$/u;

/** A page's text in the order in which it was drawn, which is nearly always the reading order. Tables become rows. */
export function layOut(spans: readonly PdfSpan[]): string {
  const tables = stretchesOf(spans).flatMap(findTables);
  const tableOf = new Map(tables.flatMap((table) => table.spans.map((span) => [span, table])));
  const pieces = spans.map((span, index) => {
    const table = tableOf.get(span);
    if (!table) return separator(spans[index - 1], span) + span.text;
    return span === table.first ? `\n\n${table.text}\n` : "";
  });
  return pieces.join("").replaceAll("\n\n\n", "\n\n").trim();
}

/** Joins items into stretches of one line that have no wide gap, and marks superscripts and subscripts. */
export function spansOf(items: readonly PdfItem[]): PdfSpan[] {
  const spans: PdfSpan[] = [];
  let mark: { text: string; shift: "raised" | "lowered" } | undefined;
  let [hadSpace, hadBreak] = [false, false];
  const endMark = (): void => {
    const last = spans.at(-1);
    if (last && mark) last.text += shifted(mark.text, mark.shift);
    mark = undefined;
  };
  let previous: PdfSpan | undefined;
  for (const item of items) {
    if (item.str.trim() === "") {
      hadSpace ||= item.str !== "";
      hadBreak ||= item.hasEOL;
      continue;
    }
    const [last, next] = [spans.at(-1), place(item)];
    const gap = last ? Math.max(next.left - last.right, last.left - next.right) / last.size : 0;
    const space = hadSpace || gap > GAP.word ? " " : "";
    const goesDown =
      (last?.isVertical && next.isVertical && !hadBreak) ||
      (previous && last && (last.isVertical || last.text === previous.text) && isNextDown(previous, next));
    previous = { ...next };
    if (last && goesDown) Object.assign(last, { text: last.text + next.text, isVertical: true });
    else if (!last || next.isVertical || !continues(last, next, gap)) {
      endMark();
      spans.push(next);
    } else {
      const shift = gap < MARK.mostGap ? shiftOf(last, next) : undefined;
      if (shift !== mark?.shift) endMark();
      if (shift) mark = { shift, text: (mark?.text ?? "") + space + next.text };
      else if (gap < MARK.mostGap && last.text.length < 4 && shiftOf(next, last) === "raised") {
        // A footnote starts with its number.
        Object.assign(last, { text: shifted(last.text, "raised") + space + next.text, y: next.y, size: next.size });
      } else Object.assign(last, { text: last.text + space + next.text, y: next.y, size: next.size });
      [last.left, last.right] = [Math.min(last.left, next.left), Math.max(last.right, next.right)];
    }
    [hadSpace, hadBreak] = [false, item.hasEOL];
  }
  endMark();
  return spans;
}

/** Measured along the text's own direction, so that a page on its side is laid out like any other. */
function place({ str, dir, transform: [a = 1, b = 0, c = 0, d = 1, x = 0, y = 0], width }: PdfItem): PdfSpan {
  const angle = Math.round((Math.atan2(b, a) * 18) / Math.PI) * 10;
  const [cos, sin] = [Math.cos((angle * Math.PI) / 180), Math.sin((angle * Math.PI) / 180)];
  const left = x * cos + y * sin;
  const size = Math.abs(d * cos - c * sin) || 1;
  return { text: str, left, right: left + width, y: y * cos - x * sin, size, angle, isVertical: dir === "ttb" };
}

function continues(last: PdfSpan, next: PdfSpan, gap: number): boolean {
  if (last.angle !== next.angle || last.isVertical || gap < GAP.overlap) return false;
  if (Math.abs(next.y - last.y) > MARK.mostShift * Math.max(last.size, next.size)) return false;
  return gap < (LIST_MARKER.test(last.text) && /^\p{L}/u.test(next.text) ? GAP.afterMarker : GAP.cell);
}

function shiftOf(base: PdfSpan, mark: PdfSpan): "raised" | "lowered" | undefined {
  const rise = (mark.y - base.y) / base.size;
  const isSmall = mark.size < base.size * MARK.mostSize;
  const joinsDigits = /\d$/.test(base.text) && /^\d{1,3}$/.test(mark.text) && mark.size <= base.size;
  if (rise > MARK.leastRise && (isSmall || joinsDigits)) return "raised";
  return isSmall && rise < -MARK.leastDrop ? "lowered" : undefined;
}

function isBeside(first: PdfSpan | undefined, second: PdfSpan | undefined): boolean {
  if (!first || !second || first.isVertical || first.angle !== second.angle) return false;
  return Math.abs(first.y - second.y) < Math.min(first.size, second.size) / 2;
}

/**
 * Cuts the page where its direction changes, and where one column of prose ends and the next begins. Such columns have
 * the shape of a table, but each is drawn to its end before the next.
 */
function stretchesOf(spans: readonly PdfSpan[]): PdfSpan[][] {
  const stretches: PdfSpan[][] = [];
  for (const [index, span] of spans.entries()) {
    const previous = spans[index - 1];
    if (span.angle !== previous?.angle || startsProseColumn(spans, index)) stretches.push([]);
    if (!span.isVertical) stretches.at(-1)?.push(span);
  }
  return stretches;
}

function startsProseColumn(spans: readonly PdfSpan[], index: number): boolean {
  const [previous, span] = [spans[index - 1], spans[index]];
  if (!previous || !span || span.y - previous.y < PROSE.lines * span.size) return false;
  const isLeft = ({ right }: PdfSpan): boolean => right < span.left + span.size;
  const behind = spans
    .slice(Math.max(0, index - PROSE.reach), index)
    .filter((each) => isWide(each) && isLeft(each) && each.y < span.y + span.size);
  const edge = Math.min(...behind.map(({ right }) => right));
  const ahead = spans.slice(index, index + PROSE.reach).filter((each) => isWide(each) && each.left > edge);
  return behind.length >= PROSE.lines && ahead.length >= PROSE.lines;
}

/** What stands between two spans that are in no table. Vertical text is in pieces wherever its font changes. */
function separator(previous: PdfSpan | undefined, span: PdfSpan): string {
  const isVertical = previous && (previous.isVertical || span.isVertical);
  if (isVertical && Math.abs(previous.left - span.left) < span.size && span.y <= previous.y) return "";
  return isBeside(previous, span) ? "  " : "\n";
}

/** Vertical Japanese is often set one character at a time, in a font that does not say that it is vertical. */
function isNextDown(above: PdfSpan, next: PdfSpan): boolean {
  const isStacked = Math.abs(above.left - next.left) < above.size / 4 && above.y > next.y;
  return (
    isStacked && above.y - next.y < STACKED_STEP * above.size && ONE_CJK.test(above.text) && ONE_CJK.test(next.text)
  );
}
