import type {
  KnownBlock,
  RichTextBlockElement,
  RichTextLink,
  RichTextList,
  RichTextSection,
  RichTextText,
  TableBlock,
} from "@slack/types";
import { cutText } from "../../markdown/cut.ts";
import { type Leaf, leavesOf, mapSpans, type Prose, shows, type Table } from "../../markdown/leaves.ts";
import { webUrl, writeOutLinks } from "../../markdown/links.ts";
import { FREE, type Meter } from "../../markdown/meter.ts";
import { CELL_SEPARATOR, gapBefore, leavesText, prefixOf, spansText } from "../../markdown/plain.ts";
import { splitLeaves } from "../../markdown/split.ts";
import { groupRows, records } from "../../markdown/tables.ts";
import type { Block, Span } from "../../markdown/tree.ts";
import { clip } from "../../runtime/characters.ts";

export type SlackPart = {
  blocks: KnownBlock[];
  /** For notifications and screen readers. Escaped. */
  text: string;
  /** The whole part, to send as `text` with `mrkdwn: false` if Slack refuses the blocks. Escaped. */
  plain: string;
};

/**
 * Text and link targets together. Blocks are refused from about 13,200 and tables from 10,000, but `plain` must also
 * stay under the 40,000 at which Slack cuts `text`, and escaping makes it up to five times as long.
 */
const MAX_LENGTH = 7900;
const MAX_BLOCKS = 50;
/** Slack has refused a second table in a message. */
const MAX_TABLES = 1;
const MAX_ROWS = 100;
const MAX_COLUMNS = 20;
/** Left free beside a long table for the heading above it. */
const HEADING_ROOM = 500;
const MAX_URL_BYTES = 3000;
/** `chat.update` refuses a longer `text`. */
const MAX_NOTIFICATION = 4000;

const meter: Meter = {
  // The first run of rich text is a block that no leaf pays for.
  limits: { ...FREE, length: MAX_LENGTH, blocks: MAX_BLOCKS - 1, tables: MAX_TABLES },
  leaf: (leaf) => ({
    ...FREE,
    length: gapBefore(leaf.place).length + prefixOf(leaf).length + (leaf.type === "table" ? tableLength(leaf) : 0),
    // Itself, and the run of rich text after it.
    blocks: standsAlone(leaf) ? 2 : 0,
    tables: Number(leaf.type === "table"),
  }),
  span: (span) => (span.href ? { ...FREE, length: targetLength(span) } : FREE),
};

/** The messages that show `blocks` on Slack. None of them can mention anyone. */
export function renderSlack(blocks: Block[]): SlackPart[] {
  const leaves = leavesOf(blocks)
    .map((leaf) => mapSpans(leaf, (spans) => writeOutLinks(spans, clickable)))
    .flatMap((leaf) => (leaf.type === "table" ? layOutTable(leaf) : leaf));
  return splitLeaves(leaves, meter).map((part) => {
    const text = leavesText(part);
    const plain = escapeText(text);
    return { blocks: toBlocks(part), text: plain.length <= MAX_NOTIFICATION ? plain : notification(text), plain };
  });
}

function clickable(href: string): string | undefined {
  if (href.length <= MAX_URL_BYTES && /^mailto:[\w.+-]+@[\w-]+(?:\.[\w-]+)+$/.test(href)) return href;
  return webUrl(href, MAX_URL_BYTES);
}

function layOutTable(table: Table): Leaf[] {
  if (table.align.length > MAX_COLUMNS) return records(table);
  return groupRows(table, { size: rowLength, limit: MAX_LENGTH - HEADING_ROOM, maxRows: MAX_ROWS }) ?? records(table);
}

function tableLength({ rows }: Table): number {
  return rows.reduce((length, row) => length + rowLength(row), 0);
}

function rowLength(row: Span[][]): number {
  let length = row.length * CELL_SEPARATOR.length;
  for (const cell of row) for (const span of cell) length += span.text.length + targetLength(span);
  return length;
}

function targetLength({ href }: Span): number {
  return href ? href.length + " ()".length : 0;
}

function notification(text: string): string {
  let escaped = escapeText(clip(text, MAX_NOTIFICATION));
  for (let length = MAX_NOTIFICATION; escaped.length > MAX_NOTIFICATION; ) {
    length = Math.floor(length * 0.75);
    escaped = escapeText(clip(text, length));
  }
  return escaped;
}

/** Every mention and broadcast in `text` begins with `<`. */
function escapeText(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** Slack numbers a list from `offset` + 1. Its type package leaves the field out. */
type ListToRender = RichTextList & { offset?: number };
type Element = Exclude<RichTextBlockElement, RichTextList> | ListToRender;
type Inline = RichTextText | RichTextLink;

const MAX_HEADER = 150;
/** Headers have one size, so lower levels are bold lines. */
const LOWEST_HEADER_LEVEL = 2;
const MAX_INDENT = 8;
/** The limit of a text object. None is published for rich text, and keeping to this one does not show. */
const MAX_TEXT = 3000;

/** Whether the leaf is a block of its own, and not part of a run of rich text. */
function standsAlone(leaf: Leaf): boolean {
  if (leaf.type === "table") return true;
  if (leaf.place.quoted || leaf.place.depth > 0) return false;
  if (leaf.type !== "heading") return leaf.type === "divider";
  if (leaf.level > LOWEST_HEADER_LEVEL || leaf.spans.some((span) => span.href || span.strike)) return false;
  // Only rich text is sure to show these characters as they are.
  const text = spansText(leaf.spans);
  return text.length <= MAX_HEADER && !/[<>&\n]/.test(text);
}

function toBlocks(leaves: Leaf[]): KnownBlock[] {
  const blocks: KnownBlock[] = [];
  let run: Element[] | undefined;
  for (const leaf of leaves) {
    if (leaf.type === "table" || standsAlone(leaf)) {
      blocks.push(ownBlock(leaf));
      run = undefined;
      continue;
    }
    if (!run) {
      run = [];
      blocks.push({ type: "rich_text", elements: run });
    }
    addRichText(run, leaf);
  }
  return blocks;
}

function ownBlock(leaf: Leaf): KnownBlock {
  if (leaf.type === "table") return tableBlock(leaf);
  if (leaf.type === "divider") return { type: "divider" };
  return { type: "header", text: { type: "plain_text", text: spansText(leaf.spans), emoji: false } };
}

function tableBlock({ rows, align }: Table): TableBlock {
  return {
    type: "table",
    column_settings: align.map((side) => ({ align: side, is_wrapped: true })),
    rows: rows.map((row, index) =>
      row.map((cell) => ({ type: "rich_text", elements: [section(inline(index === 0 ? bold(cell) : cell))] })),
    ),
  };
}

function addRichText(run: Element[], leaf: Prose): void {
  const { quoted, depth, marker } = leaf.place;
  const elements = inline(leaf.type === "heading" ? bold(leaf.spans) : leaf.spans);
  const border = quoted ? 1 : undefined;
  const last = run.at(-1);
  if (leaf.type === "code") {
    run.push({
      type: "rich_text_preformatted",
      elements,
      ...(leaf.language && { language: leaf.language }),
      ...(border && { border }),
    });
  } else if (marker === 0) {
    // Slack cannot count from zero.
    addParagraph(run, leaf, [{ type: "text", text: prefixOf(leaf) }, ...elements]);
  } else if (marker !== undefined) {
    const indent = Math.min(depth - 1, MAX_INDENT);
    if (last?.type === "rich_text_list" && last.indent === indent && last.border === border && isNext(marker, last)) {
      last.elements.push(section(elements));
      return;
    }
    run.push({
      type: "rich_text_list",
      style: marker === "bullet" ? "bullet" : "ordered",
      indent,
      ...(marker !== "bullet" && marker > 1 && { offset: marker - 1 }),
      ...(border && { border }),
      elements: [section(elements)],
    });
  } else if (last?.type === "rich_text_list" && last.indent === depth - 1 && last.border === border) {
    append(last.elements.at(-1)?.elements ?? [], "\n", elements);
  } else addParagraph(run, leaf, elements);
}

function addParagraph(run: Element[], { place }: Prose, elements: Inline[]): void {
  const type = place.quoted ? "rich_text_quote" : "rich_text_section";
  const last = run.at(-1);
  // Slack puts no space between two sections, so the blank line has to be in the text.
  if (last?.type === type) append(last.elements, gapBefore(place), elements);
  else if (last?.type === "rich_text_list" && !place.tight && !place.quoted) {
    run.push(section([{ type: "text", text: "\n" }, ...elements]));
  } else run.push({ type, elements });
}

function append(target: RichTextSection["elements"], gap: string, elements: Inline[]): void {
  target.push({ type: "text", text: gap }, ...elements);
}

function isNext(marker: number | "bullet", list: ListToRender): boolean {
  return marker === (list.style === "bullet" ? "bullet" : (list.offset ?? 0) + list.elements.length + 1);
}

function section(elements: Inline[]): RichTextSection {
  return { type: "rich_text_section", elements };
}

function bold(spans: Span[]): Span[] {
  return spans.map((span) => ({ ...span, bold: true }));
}

function inline(spans: Span[]): Inline[] {
  // Slack refuses an empty cell or list item.
  if (!shows(spans)) return [{ type: "text", text: " " }];
  const elements: Inline[] = [];
  for (const span of spans) {
    const { href } = span;
    const style = span.bold || span.italic || span.strike || span.underline || span.code ? styleOf(span) : undefined;
    for (const text of cutText(span.text, MAX_TEXT)) {
      const element: Inline = href ? { type: "link", url: href, text } : { type: "text", text };
      if (style) element.style = style;
      elements.push(element);
    }
  }
  return elements;
}

function styleOf({ text: _text, href: _href, maths: _maths, ...style }: Span): RichTextText["style"] {
  return style;
}
