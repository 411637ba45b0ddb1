/** A stretch of one line with no wide gap in it. `y` is its baseline, and grows upwards. */
export type PdfSpan = {
  text: string;
  left: number;
  right: number;
  y: number;
  size: number;
  angle: number;
  isVertical: boolean;
};

type PdfTable = { spans: PdfSpan[]; first: PdfSpan | undefined; text: string };
type PdfColumn = { left: number; right: number; cells: Map<number, PdfSpan> };

/** These three are in multiples of the font's size. */
const WIDEST_ROW_GAP = 4;
const WIDEST_WORD_GAP = 1.6;
const NARROWEST_PROSE = 12;
/** Between two full rows: a cell's further lines, or a heading for the rows below. */
const MOST_LONE_LINES = 4;
/** More than this are the labels of a map or a chart. */
const MOST_COLUMNS = 60;

/** A PDF does not mark its tables. They are taken to be neighbouring lines that each have several spans. */
export function findTables(spans: readonly PdfSpan[]): PdfTable[] {
  const groups: PdfSpan[][][] = [];
  let lone = 0;
  let above: PdfSpan | undefined;
  for (const row of rowsOf(spans)) {
    const [first] = row;
    const isFar = !first || !above || above.y - first.y > WIDEST_ROW_GAP * Math.max(above.size, first.size);
    if (isFar || lone > MOST_LONE_LINES || crossesColumns(groups.at(-1), row)) groups.push([]);
    lone = row.length > 1 ? 0 : lone + 1;
    if (row.length > 1 || groups.at(-1)?.length) groups.at(-1)?.push(row);
    above = first;
  }
  return groups.flatMap((rows) => tableOf(rows) ?? []);
}

/** A line that runs from the margin across the columns above it ends their table. */
function crossesColumns(rows: readonly PdfSpan[][] | undefined, [only, ...others]: readonly PdfSpan[]): boolean {
  const full = rows?.findLast((row) => row.length > 1);
  const [first, last] = [full?.[0], full?.at(-1)];
  if (!only || others.length > 0 || !first || !last) return false;
  return only.left < first.right && only.right > last.left;
}

function rowsOf(spans: readonly PdfSpan[]): PdfSpan[][] {
  const rows: PdfSpan[][] = [];
  for (const span of spans.toSorted((a, b) => b.y - a.y)) {
    const top = rows.at(-1)?.[0];
    if (!top || top.y - span.y > Math.min(top.size, span.size) / 2) rows.push([]);
    rows.at(-1)?.push(span);
  }
  return rows.map((row) => row.sort((a, b) => a.left - b.left));
}

function tableOf(lines: readonly PdfSpan[][]): PdfTable | undefined {
  const full = lines.filter((row) => row.length > 1);
  if (full.length < 2 || full.every(isJustified) || isGridOfCharacters(full.flat())) return undefined;
  // A lone line after the last full row is part of the table only if it stands clear of the first column.
  const margin = full.reduce((least, [first]) => Math.min(least, first?.right ?? least), Number.POSITIVE_INFINITY);
  let end = lines.findLastIndex((row) => row.length > 1) + 1;
  while ((lines[end]?.[0]?.left ?? margin) > margin) end++;
  const rows = lines.slice(0, end);
  const columns = columnsOf(rows);
  if (columns.length < 2 || columns.length > MOST_COLUMNS) return undefined;

  const write = (cell: PdfSpan | undefined): string => cell?.text.trim().replaceAll("|", "\\|") ?? "";
  const text = rows.map((_, row) => `| ${columns.map(({ cells }) => write(cells.get(row))).join(" | ")} |`).join("\n");
  return { spans: rows.flat(), first: rows[0]?.[0], text };
}

/** Narrow cells come first and set the columns, so that one which spans several does not fuse them. */
function columnsOf(rows: readonly PdfSpan[][]): PdfColumn[] {
  const cells = rows.flatMap((spans, row) => spans.map((span) => ({ span, row, isLone: spans.length === 1 })));
  cells.sort((a, b) => Number(a.isLone) - Number(b.isLone) || widthOf(a.span) - widthOf(b.span));
  const columns: PdfColumn[] = [];
  for (const { span, row } of cells) {
    const under = columns.filter(({ left, right }) => span.left <= right && span.right >= left);
    const free = under.filter(({ cells }) => !cells.has(row)).sort((a, b) => a.left - b.left);
    const column = free[0] ?? { left: span.left, right: span.right, cells: new Map<number, PdfSpan>() };
    if (!free[0] && columns.push(column) > 2 * MOST_COLUMNS) return [];
    if (under.length === 1) {
      [column.left, column.right] = [Math.min(column.left, span.left), Math.max(column.right, span.right)];
    }
    column.cells.set(row, span);
  }
  return withHeadingsJoined(columns.sort((a, b) => a.left - b.left));
}

/** A short heading at the left or the centre of its column may not overlap the numbers at its right. */
function withHeadingsJoined(columns: PdfColumn[]): PdfColumn[] {
  for (const heading of columns.filter(({ cells }) => cells.size === 1 && cells.has(0))) {
    const at = columns.indexOf(heading);
    const body = [columns[at + 1], columns[at - 1]].find((column) => column && !column.cells.has(0));
    if (!body) continue;
    body.cells = new Map([...heading.cells, ...body.cells]);
    columns.splice(at, 1);
  }
  return columns;
}

/** A line of prose whose spaces were stretched to fill it. */
function isJustified(row: readonly PdfSpan[]): boolean {
  const isNear = (span: PdfSpan, index: number): boolean =>
    span.left - (row[index - 1]?.right ?? span.left) < WIDEST_WORD_GAP * span.size;
  return row.every(isNear) && row.some(({ text }) => /\p{Ll} \p{L}+ \p{Ll}/u.test(text));
}

/** Vertical text with space between its characters. */
function isGridOfCharacters(spans: readonly PdfSpan[]): boolean {
  return spans.filter(({ text }) => /^\p{Lo}$/u.test(text)).length > spans.length * 0.6;
}

export function isWide(span: PdfSpan): boolean {
  return widthOf(span) > NARROWEST_PROSE * span.size;
}

function widthOf({ left, right }: PdfSpan): number {
  return right - left;
}
