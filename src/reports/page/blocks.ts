import { writeOutLinks } from "../../markdown/links.ts";
import { spansIn, spansText } from "../../markdown/plain.ts";
import type { Block, ListItem, Span } from "../../markdown/tree.ts";
import { clip } from "../../runtime/characters.ts";
import { escapeHtml } from "./html.ts";
import type { MathmlByFormula } from "./mathml.ts";
import { directionOf } from "./writing-system.ts";

type Scope = { ids: ReadonlyMap<Block, string>; anchors: Anchors; direction: string; formulas: MathmlByFormula };
type Drawing = { outline: readonly AnchoredHeading[]; direction: string; limit: number; formulas: MathmlByFormula };
type Of<Type extends Block["type"]> = Extract<Block, { type: Type }>;

const LONGEST_LANGUAGE = 40;
/** Code scrolls sideways to keep its shape, until a line is too long for anyone to follow. */
const LONGEST_SCROLLED_LINE = 200;
const BRIEF_CELL = 12;
const PROSE_CELL = 30;
const MOST_COLUMNS_ON_PAPER = 6;

/**
 * The blocks as HTML, or `undefined` if that would be longer than `limit`. It stops as soon as it knows: one long
 * link definition, used all over a page, can ask for gigabytes.
 */
export function blocksHtml(
  blocks: readonly Block[],
  { outline, direction, limit, formulas }: Drawing,
): string | undefined {
  const ids = new Map(outline.map(({ heading, anchor }) => [heading, anchor]));
  const anchors = new Set(outline.flatMap(({ anchor }) => [`#${anchor}`, `#${encodeURI(anchor)}`]));
  let html = "";
  for (const piece of draw(blocks, { ids, anchors, direction, formulas })) {
    html += piece;
    if (html.length > limit) return undefined;
  }
  return html;
}

function* draw(blocks: readonly Block[], outer: Scope): Generator<string> {
  for (const block of blocks) {
    const direction = directionOf(wordsOf(block)) ?? outer.direction;
    const scope = { ...outer, direction };
    const dir = direction === outer.direction ? "" : ` dir="${direction}"`;
    switch (block.type) {
      case "paragraph":
        yield* element("p", dir, spansHtml(block.spans, scope));
        break;
      case "heading": {
        const id = scope.ids.get(block);
        // The title is the page's only h1.
        const tag = `h${Math.max(2, block.level)}`;
        yield* element(tag, id ? `${dir} id="${escapeHtml(id)}"` : dir, spansHtml(block.spans, scope));
        break;
      }
      case "code":
        yield codeHtml(block);
        break;
      case "quote":
        yield* element("blockquote", dir, draw(block.blocks, scope));
        break;
      case "list":
        yield* element(block.start === undefined ? "ul" : "ol", dir + numbering(block), items(block.items, scope));
        break;
      case "table":
        yield* element(
          "div",
          `${dir} class="table" tabindex="0"`,
          element("table", crowding(block), rows(block, scope)),
        );
        break;
      case "divider":
        yield "<hr>\n";
        break;
    }
  }
}

function* element(tag: string, attributes: string, content: Iterable<string>): Generator<string> {
  yield `<${tag}${attributes}>`;
  yield* content;
  yield `</${tag}>\n`;
}

function codeHtml({ text, language }: Of<"code">): string {
  const wrapped = text.split("\n").some((line) => line.length > LONGEST_SCROLLED_LINE) ? ' class="wrapped"' : "";
  const label = language ? ` data-language="${escapeHtml(clip(language, LONGEST_LANGUAGE))}"` : "";
  return `<pre dir="ltr" tabindex="0"${wrapped}${label}><code>${escapeHtml(text)}</code></pre>\n`;
}

function numbering({ start, items }: Of<"list">): string {
  if (start === undefined) return "";
  return ` start="${start}"${start + items.length > 10 ? ' class="long"' : ""}`;
}

function* items(list: readonly ListItem[], scope: Scope): Generator<string> {
  for (const { checked, blocks } of list) {
    yield checked === undefined
      ? "<li>"
      : `<li class="task"><input type="checkbox" disabled${checked ? " checked" : ""}>`;
    yield* draw(blocks, scope);
    yield "</li>";
  }
}

/** Paper cannot scroll, so a wide table gets smaller type and may break its words. */
function crowding({ align }: Of<"table">): string {
  return align.length > MOST_COLUMNS_ON_PAPER ? ' class="crowded"' : "";
}

function* rows({ align, rows }: Of<"table">, scope: Scope): Generator<string> {
  for (const [number, row] of rows.entries()) {
    yield number === 0 ? "<thead><tr>" : "<tr>";
    for (const [column, cell] of row.entries()) {
      const classes = `${fitOf(cell)} ${align[column] === "left" ? "" : (align[column] ?? "")}`.trim();
      yield* element(number === 0 ? "th" : "td", classes && ` class="${classes}"`, spansHtml(cell, scope));
    }
    yield number === 0 ? "</tr></thead>" : "</tr>";
  }
}

/** Left alone on a phone, a browser squeezes sentences to a word a line and breaks figures, rather than scroll. */
function fitOf(cell: Span[]): string {
  const words = spansText(cell);
  if (words.length <= BRIEF_CELL) return "";
  const unbroken = words.split(/\s/).some((word) => word.length > PROSE_CELL || /\P{ASCII}{6}/u.test(word));
  if (unbroken) return "unbroken";
  return words.length > PROSE_CELL ? "prose" : "phrase";
}

/** Every `#anchor` of the page, both as written and percent-encoded. */
type Anchors = ReadonlySet<string>;

const CLICKABLE = /^(https?:\/\/|mailto:)\S/i;
const STYLES = [
  ["code", "code"],
  ["strike", "s"],
  ["underline", "u"],
  ["italic", "em"],
  ["bold", "strong"],
] as const;

function* spansHtml(written: Span[], { anchors, formulas }: Scope): Generator<string> {
  const spans = writeOutLinks(written, (href) => (CLICKABLE.test(href) || anchors.has(href) ? href : undefined));
  let run: Span[] = [];
  for (const [index, span] of spans.entries()) {
    run.push(span);
    // A label in several styles is several spans, and one link.
    if (span.href !== undefined && spans[index + 1]?.href === span.href) continue;
    const label = run.map((each) => styled(each, formulas)).join("");
    yield span.href ? `<a href="${escapeHtml(span.href)}"${kindOfLink(span.href, spansText(run))}>${label}</a>` : label;
    run = [];
  }
}

function styled(span: Span, formulas: MathmlByFormula): string {
  const mathml = span.maths && formulas.get(span.maths);
  const content = mathml
    ? `<span class="${span.maths?.display ? "formula apart" : "formula"}" dir="ltr">${mathml}</span>`
    : escapeHtml(span.text).replace(/\n([ \t]*)/g, (_break, indent: string) => `<br>\n${fixedWidth(indent)}`);
  const styles = STYLES.filter(([style]) => span[style] && !(mathml && style === "code"));
  return styles.reduce((html, [, tag]) => `<${tag}>${html}</${tag}>`, content);
}

/** A browser drops ordinary spaces at the start of a line. */
function fixedWidth(indent: string): string {
  return "\u00a0".repeat(indent.replaceAll("\t", "    ").length);
}

/** An address reads left to right in any text. On paper, a label is followed by its address. */
function kindOfLink(href: string, label: string): string {
  if (href === label || href === `mailto:${label}`) return ' dir="ltr"';
  return href.startsWith("#") ? "" : ' class="labelled"';
}

export type AnchoredHeading = { heading: Block; level: number; text: string; anchor: string };

const LONGEST_ANCHOR = 80;

/** A page's headings, with anchors made as GitHub makes them, since a report's links to its own sections expect those. */
export function anchoredHeadings(blocks: readonly Block[]): AnchoredHeading[] {
  const uses = new Map<string, number>();
  return blocks.flatMap((heading) => {
    const text = heading.type === "heading" ? wordsOf(heading).trim() : "";
    if (heading.type !== "heading" || !text) return [];
    const slug = slugOf(text) || "section";
    let anchor = slug;
    while (uses.has(anchor)) {
      const count = (uses.get(slug) ?? 0) + 1;
      uses.set(slug, count);
      anchor = `${slug}-${count}`;
    }
    uses.set(anchor, 0);
    return [{ heading, level: heading.level, text, anchor }];
  });
}

/** What a reader sees of a block, without link targets or marks. */
export function wordsOf(block: Block): string {
  return spansIn(block, { code: false }).map(spansText).join(" ");
}

function slugOf(text: string): string {
  return text
    .slice(0, LONGEST_ANCHOR)
    .toLowerCase()
    .replace(/[^\p{L}\p{M}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");
}
