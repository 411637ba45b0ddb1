import { parseMarkdown } from "../../markdown/parse.ts";
import { plainText } from "../../markdown/plain.ts";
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

/** Keeps bold, code, struck text and bare links. Whatever else could read as markup is escaped. */
export function writeLine(spans: readonly Span[]): string {
  const faithful = write(spans, /\S/u);
  // A mark between punctuation and a letter does not count as one. Only then does the punctuation move outside.
  const safe = write(spans, /[\p{L}\p{N}\p{M}]/u);
  const read = (markdown: string): string => plainText(parseMarkdown(markdown));
  return faithful === safe || read(faithful) === read(safe) ? faithful : safe;
}

/** Marks go around the stretch of a span that starts and ends with an `edge` character. */
function write(spans: readonly Span[], edge: RegExp): string {
  return spans
    .map((span) => writeSpan(span, edge))
    .join("")
    .replaceAll("****", "")
    .trim()
    .replace(/^[#>+=-]/, "\\$&")
    .replace(/^(\d+)([.)])(?= |$)/, "$1\\$2");
}

function writeSpan({ text, code, bold, strike, href }: Span, edge: RegExp): string {
  if (code && !text.includes("`")) return `\`${text}\``;
  if (href === text && /^https?:[^\s<>]+$/.test(text)) return `<${text}>`;
  const mark = strike ? "~~" : bold ? "**" : "";
  const first = text.search(edge);
  if (!mark || first < 0) return escapeText(text);
  const characters = [...text];
  const end = characters.slice(0, characters.findLastIndex((each) => edge.test(each)) + 1).join("").length;
  return [text.slice(0, first), text.slice(first, end), text.slice(end)].map(escapeText).join(mark);
}

function escapeText(text: string): string {
  return text.replace(/[\\`*[\]~]|<(?=\S)|&(?=#?\w{1,32};)|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, "\\$&");
}
