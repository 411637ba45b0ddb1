import { boundaryBefore, clip } from "../runtime/characters.ts";
import { parseBlocks } from "./parse.ts";
import { spansText } from "./plain.ts";
import type { ParsedBlock } from "./tree.ts";

/** `title` is Markdown without bold marks. `start` is the offset of the heading's line. */
export type Heading = { level: number; title: string; start: number };

/** A stretch of a text, which is Markdown that stands alone once `carried` is put before it. */
export type SourcePage = {
  start: number;
  end: number;
  /** Reopens the code block or table that the page begins in. */
  carried: string;
  headings: Heading[];
  /** The targets of reference links. A label is in upper case. */
  definitions: { label: string; href: string }[];
};

/**
 * In UTF-16 units. A long text is parsed a page at a time, because the tree of 10 MB of Markdown can outgrow a
 * function's memory. Changing this moves text between the pages of reports that people have bookmarked.
 */
export const PAGE_LENGTH = 200_000;
/** Models often write a heading as a line in bold. It ranks below every real heading. */
export const BOLD_LEVEL = 7;
const BOLD_LINE = /^\*\*[^*\r\n]{1,120}\*\*:?[ \t]*$/gm;
const LONGEST_TITLE = 120;
/** How far the parser reads past a page's limit, to know what the line at the limit is. */
const LOOK_AHEAD = 4_000;
const AFTER_BLANK_LINE = /(?=\S)(?<=\n[ \t\r]*\n)/y;
const TABLE_HEAD = /^(?:[^\r\n]{1,4000}(?:\r\n?|\n)){2}/;

/** The headings of a text of any length, in order. What stands in a quote or in code is not one of them. */
export function outline(text: string): Heading[] {
  return [...pagesOf(text)].flatMap(({ headings }) => headings);
}

/** The line that closes the code block in which `text` ends, if it ends in one. */
export function closingFence(text: string): string | undefined {
  const { start = 0, carried = "" } = [...pagesOf(text)].at(-1) ?? {};
  // Only a code block that is still open takes in the blank line.
  const source = `${carried}${text.slice(start)}\n\n`;
  const block = blockAround(unlisted(parseBlocks(source).blocks), source.length - 1);
  return block?.type === "code" && block.fence ? " ".repeat(block.fence.column) + block.fence.marks : undefined;
}

/** Cuts a text into pages: before a heading if one is near, else between blocks, lines, words or characters. */
export function* pagesOf(text: string): Generator<SourcePage> {
  let [start, carried] = [0, ""];
  do {
    const source = carried + text.slice(start, start + PAGE_LENGTH + LOOK_AHEAD);
    const shift = start - carried.length;
    const { blocks: tree, definitions, env } = parseBlocks(source);
    const blocks = unlisted(tree);
    const limit = carried.length + PAGE_LENGTH;
    const cut = source.length <= limit ? source.length : bestCut(source, blocks, limit);
    yield {
      start,
      end: cut + shift,
      carried,
      headings: blocks
        .flatMap((block) => headingsIn(block, source))
        .filter((heading) => heading.title !== "" && heading.start < cut)
        .map((heading) => ({ ...heading, start: heading.start + shift })),
      definitions: definitions
        .flatMap(({ lines }) => lines.filter((line) => line.start < cut))
        .map(({ label }) => ({ label, href: env.references?.[label]?.href ?? "" })),
    };
    start = cut + shift;
    carried = reopening(blockAround(blocks, cut), source, cut);
  } while (start < text.length);
}

/** The blocks in reading order, with each list replaced by the blocks of its items. */
function unlisted(blocks: readonly ParsedBlock[]): ParsedBlock[] {
  return blocks.flatMap((block) =>
    block.type === "list" ? block.items.flatMap((item) => unlisted(item.blocks)) : block,
  );
}

function blockAround(blocks: readonly ParsedBlock[], offset: number): ParsedBlock | undefined {
  const block = blocks.findLast(({ range }) => range.start < offset);
  return block && offset < block.range.end ? block : undefined;
}

function headingsIn(block: ParsedBlock, source: string): Heading[] {
  const { start, end } = block.range;
  if (block.type === "heading") return [{ level: block.level, title: titleOf(spansText(block.spans)), start }];
  if (block.type !== "paragraph") return [];
  const boldLines = [...source.slice(start, end).matchAll(BOLD_LINE)];
  return boldLines.map(({ 0: line, index }) => ({ level: BOLD_LEVEL, title: titleOf(line), start: start + index }));
}

function titleOf(markdown: string): string {
  return clip(markdown.replaceAll("**", "").replaceAll("\n", " ").trim(), LONGEST_TITLE);
}

function bestCut(source: string, blocks: readonly ParsedBlock[], limit: number): number {
  const isNear = (at: number): boolean => at >= limit - PAGE_LENGTH / 2 && at <= limit;
  const heading = blocks.findLast(({ type, range }) => type === "heading" && isNear(range.start));
  if (heading) return heading.range.start;

  const inCode = new Uint8Array(source.length);
  for (const { type, range } of blocks) if (type === "code") inCode.fill(1, range.start + 1, range.end);
  let lastLine: number | undefined;
  for (let at = limit; isNear(at); at--) {
    if (!beginsLine(source, at)) continue;
    lastLine ??= at;
    AFTER_BLANK_LINE.lastIndex = at;
    if (!inCode[at] && AFTER_BLANK_LINE.test(source)) return at;
  }
  if (lastLine !== undefined) return lastLine;

  const nearby = limit - LOOK_AHEAD;
  const space = source.slice(nearby, limit).lastIndexOf(" ");
  return boundaryBefore(source, space < 0 ? limit : nearby + space + 1);
}

function beginsLine(text: string, at: number): boolean {
  return text[at - 1] === "\n" || (text[at - 1] === "\r" && text[at] !== "\n");
}

/** What makes the rest of `block` read as the same kind of block on the next page. */
function reopening(block: ParsedBlock | undefined, source: string, cut: number): string {
  if (block?.type === "code" && block.fence) {
    const { marks, column } = block.fence;
    // Four spaces before a fence mean something only inside a list item.
    const indent = column > 3 ? "-   " : " ".repeat(column);
    return `${indent}${marks.slice(0, LOOK_AHEAD)}${block.language ?? ""}\n`;
  }
  if (block?.type !== "table" || !beginsLine(source, cut)) return "";
  return TABLE_HEAD.exec(source.slice(block.range.start, cut))?.[0] ?? "";
}
