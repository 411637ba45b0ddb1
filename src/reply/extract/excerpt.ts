import { parseMarkdown } from "../../markdown/parse.ts";
import { spansText } from "../../markdown/plain.ts";
import type { Span } from "../../markdown/tree.ts";
import type { Passage } from "./passages.ts";
import type { Sentence } from "./sentences.ts";

/** The chosen sentences as Markdown, in the order of `passages`. A heading or lead-in that leads nowhere is left out. */
export function writeExcerpt(passages: readonly Passage[], chosen: ReadonlySet<Sentence>): string {
  const kept: Passage[] = [];
  let next: Passage | undefined;
  for (const passage of passages.toReversed()) {
    const sentences = passage.sentences.filter((sentence) => chosen.has(sentence));
    const leadsOn = next !== undefined && !next.heading && (passage.heading || next.depth > passage.depth);
    const last = sentences.at(-1);
    if (last && !leadsOn && (passage.heading || isLeadIn(last))) sentences.pop();
    next = sentences.length > 0 ? { ...passage, sentences } : undefined;
    if (next) kept.push(next);
  }
  let markdown = "";
  let indent = -1;
  for (const { sentences, depth } of kept.reverse()) {
    const gap = depth > 0 && indent >= 0 ? "\n" : "\n\n";
    indent = Math.min(depth - 1, indent + 1);
    markdown += `${gap}${depth > 0 ? `${"  ".repeat(indent)}- ` : ""}${writeLine(sentences.flatMap(spaced))}`;
  }
  return markdown.trim();
}

export function isLeadIn({ text }: Sentence): boolean {
  return /[:：]$/.test(text);
}

function spaced({ spans, text }: Sentence): Span[] {
  return /[。！？：][”’」』）]?$/.test(text) || spans.at(-1)?.text.endsWith(" ") ? spans : [...spans, { text: " " }];
}

type Escape = (text: string) => string;

const ANY_EDGE = /\S/u;
/** A mark between punctuation and a letter does not count as one, so with this edge the punctuation moves outside. */
const WORD_EDGE = /[\p{L}\p{N}\p{M}]/u;
const MARKUP = /[\\`*[\]~$]|<(?=\S)|&(?=#?\w{1,32};)|:(?=[\w+-]+:)|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu;

const asItIs: Escape = (text) => text;
const withBackslashes: Escape = (text) => text.replace(MARKUP, "\\$&");
/** For paths and patterns, in which a backslash is itself and escapes nothing. */
const withEntities: Escape = (text) =>
  text.replace(/[\\`*[\]~$<&_]|:(?=[\w+/-])/g, (character) => `&#${character.charCodeAt(0)};`);

/** Keeps bold, code, struck text, formulas and bare links, in the plainest Markdown that reads back as the same text. */
export function writeLine(spans: readonly Span[]): string {
  const wanted = spansText([...spans]).trim();
  for (const escaped of [asItIs, withBackslashes, withEntities]) {
    for (const edge of [ANY_EDGE, WORD_EDGE]) {
      const markdown = write(spans, edge, escaped);
      const [block] = parseMarkdown(markdown);
      if (block?.type === "paragraph" && spansText(block.spans) === wanted) return markdown;
    }
  }
  return write(spans, WORD_EDGE, withBackslashes);
}

/** Marks go around the stretch of a span that starts and ends with an `edge` character. */
function write(spans: readonly Span[], edge: RegExp, escaped: Escape): string {
  const line = spans
    .map((span) => writeSpan(span, edge, escaped))
    .join("")
    .replaceAll("****", "")
    .trim();
  if (escaped === asItIs) return line;
  return line
    .replace(/^[#>+=-]/, escaped === withEntities ? (mark) => `&#${mark.charCodeAt(0)};` : (mark) => `\\${mark}`)
    .replace(/^(\d+)([.)])(?= |$)/, "$1\\$2");
}

function writeSpan({ text, code, maths, bold, strike, href }: Span, edge: RegExp, escaped: Escape): string {
  if (maths) return maths.display ? `\\[ ${maths.tex} \\]` : `\\( ${maths.tex} \\)`;
  if (code && !text.includes("`")) return `\`${text}\``;
  if (href === text && /^https?:[^\s<>]+$/.test(text)) return `<${text}>`;
  const mark = strike ? "~~" : bold ? "**" : "";
  const first = text.search(edge);
  if (!mark || first < 0) return escaped(text);
  const characters = [...text];
  const end = characters.slice(0, characters.findLastIndex((each) => edge.test(each)) + 1).join("").length;
  return [text.slice(0, first), text.slice(first, end), text.slice(end)].map(escaped).join(mark);
}
