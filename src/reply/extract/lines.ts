import { withoutCitations } from "../../markdown/citations.ts";
import { spansText } from "../../markdown/plain.ts";
import type { Block, Span } from "../../markdown/tree.ts";
import { cutSpans } from "./sentences.ts";
import { classifyTitle, isAside, LONGEST_TITLE } from "./titles.ts";

/** A heading, a paragraph, a list item or a table row. */
export type ProseLine = {
  spans: Span[];
  /** Present on headings. Those that are only bold or numbered text rank below all real ones. */
  level?: number;
  /** How many lists it is inside. A table row counts as a list item. */
  depth: number;
};

export const FIRST_PSEUDO_LEVEL = 7;
/** A shorter line was ended on purpose, not by wrapping. */
const SHORTEST_WRAPPED_LINE = 50;
const LONGEST_LABEL = 40;
/** What stands before a colon or a dash. "TL;DR" needs neither. */
const LABEL = /^tl;? ?dr\b[ :：—–,.]*(?:- )?|^.+?(?:[:：]| [—–-] )/i;

const SOURCE_ENTRY = /^\s*(?:\[\^?\d{1,4}\]|【\d{1,4}】|(?:\d{1,4}[.)] )?<?https?:\/\/)/;
export const SENTENCE_END = /[.!?。！？]["'”’)]?$/;

/** The report's prose in reading order, without code, citation marks and entries of source lists. */
export function linesOf(blocks: readonly Block[], depth = 0): ProseLine[] {
  return blocks.flatMap((block): ProseLine[] => {
    switch (block.type) {
      case "heading":
        return [{ spans: tidy(block.spans), level: block.level, depth: 0 }];
      case "paragraph":
        return paragraphLines(block.spans, depth);
      case "quote":
        return linesOf(block.blocks, depth);
      case "list": {
        // "7. Conclusion" between paragraphs is a heading, though Markdown reads it as a list of one.
        const alone = depth === 0 && block.start !== undefined && block.items.length === 1;
        return block.items.flatMap((item) => {
          const unlisted = alone ? linesOf(item.blocks) : [];
          return unlisted[0]?.level === undefined ? linesOf(item.blocks, depth + 1) : unlisted;
        });
      }
      case "table":
        return block.rows.slice(1).map((row) => ({ spans: record(block.rows[0] ?? [], row), depth: depth + 1 }));
      default:
        return [];
    }
  });
}

function paragraphLines(paragraph: Span[], depth: number): ProseLine[] {
  const spans = paragraph.map(onOneLine);
  const breaks = [...spansText(spans).matchAll(/\n/g)].map(({ index }) => index + 1);
  const lines: ProseLine[] = [];
  let wrapped = false;
  for (const written of cutSpans(spans, breaks)) {
    if (isSource(written)) continue;
    const line = tidy(written);
    const text = spansText(line).trim();
    const headed = depth === 0 ? withPseudoHeading(line, text) : undefined;
    const last = lines.at(-1);
    if (headed) lines.push(...headed);
    else if (last && last.level === undefined && (wrapped || /^\p{Ll}/u.test(text))) {
      for (const span of line) last.spans.push(span);
    } else lines.push({ spans: line, depth });
    wrapped = text.length >= SHORTEST_WRAPPED_LINE && !/[:：]$/.test(text);
  }
  return lines;
}

/** A formula is quoted whole or not at all. */
function onOneLine(span: Span): Span {
  if (!span.maths) return span;
  const joined = (text: string): string => text.replaceAll("\n", " ");
  return { ...span, text: joined(span.text), maths: { ...span.maths, tex: joined(span.maths.tex) } };
}

/** Reads "**Conclusion**", a bare "References" and "Verdict: buy it" as the headings that they stand for. */
function withPseudoHeading(spans: Span[], text: string): ProseLine[] | undefined {
  const subsections = /^\d+((?:\.\d+)*)/.exec(text.slice(0, LONGEST_LABEL))?.[1]?.split(".").length ?? 1;
  const level = FIRST_PSEUDO_LEVEL + subsections - 1;
  const labelLength = LABEL.exec(spansText(spans).slice(0, LONGEST_LABEL))?.[0].length ?? 0;
  if (labelLength > 0 && labelLength < text.length) {
    const [label = [], rest = []] = cutSpans(spans, [labelLength]);
    const title = classifyTitle(spansText(label));
    // "Source: OECD" under a table is an aside of one line.
    if (isAside(title)) return [];
    if (title?.exact) {
      return [
        { spans: label, level, depth: 0 },
        { spans: rest, depth: 0 },
      ];
    }
  }
  if (text === "" || text.length > LONGEST_TITLE || SENTENCE_END.test(text)) return undefined;
  const bold = spans.every((span) => span.bold || !/\p{L}/u.test(span.text));
  const numbered = /^(?:[一二三四五六七八九十]{1,3}、|[IVX]{1,5}\. |\d{1,2}\.\d{1,2} \p{Lu})/u.test(text);
  const bare = text.length <= LONGEST_LABEL && !/^\p{Ll}|[,，]/u.test(text) && classifyTitle(text)?.exact;
  return (bold && /\p{L}/u.test(text)) || numbered || bare ? [{ spans, level, depth: 0 }] : undefined;
}

function isSource(spans: Span[]): boolean {
  const linkOnly = spans.some((span) => span.href) && spans.every((span) => span.href || !/\p{L}/u.test(span.text));
  return linkOnly || SOURCE_ENTRY.test(spansText(spans));
}

function tidy(spans: readonly Span[]): Span[] {
  const cites = (span: Span | undefined): boolean => span?.href !== undefined && /^\[?\d{1,3}\]?$/.test(span.text);
  return spans
    .map((span, at) => (cites(spans[at + 1]) ? { ...span, text: span.text.trimEnd() } : span))
    .filter((span) => !cites(span))
    .map((span) =>
      span.code || span.maths ? span : { ...span, text: withoutCitations(span.text).replace(/\s+/g, " ") },
    );
}

/** A table row as "Vendor B — Price: 40; Verdict: buy". */
function record(header: readonly Span[][], [name = [], ...cells]: readonly Span[][]): Span[] {
  const facts = cells.flatMap((cell, column) => {
    const label = spansText(header[column + 1] ?? []).slice(0, LONGEST_TITLE);
    return spansText(cell).trim() === "" ? [] : [[{ text: label && `${label}: ` }, ...cell]];
  });
  return tidy([...name, ...facts.flatMap((fact, at) => [{ text: at === 0 ? " — " : "; " }, ...fact])]);
}
