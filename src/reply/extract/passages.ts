import { outline } from "../../markdown/outline.ts";
import { parseMarkdown } from "../../markdown/parse.ts";
import { spansText } from "../../markdown/plain.ts";
import type { Block } from "../../markdown/tree.ts";
import { boundaryBefore } from "../../runtime/characters.ts";
import { isNarration } from "./cues.ts";
import { FIRST_PSEUDO_LEVEL, linesOf, type ProseLine, SENTENCE_END } from "./lines.ts";
import { type Sentence, splitSentences } from "./sentences.ts";
import { classifyTitle, isAside, type Title, withoutNumbering } from "./titles.ts";

/** A heading, or the sentences of a paragraph, list item or table row. */
export type Passage = {
  sentences: Sentence[];
  depth: number;
  heading?: { level: number; title: Title | undefined };
};

/** Beyond this many UTF-16 units, only the report's start, its end and its likeliest conclusions are read. */
const LONGEST_READ_WHOLE = 300_000;
const WINDOW = 50_000;
const MOST_INNER_WINDOWS = 3;

/** What the report says, without narration, code, contents and sources. */
export function passagesOf(report: string): Passage[] {
  const lines = withoutClosingReferences(windowsOf(report).flatMap((window) => linesOf(blocksOf(window))));
  const passages: Passage[] = [];
  let section: Passage["heading"];
  for (const [at, line] of lines.entries()) {
    const text = withoutNumbering(spansText(line.spans).trim());
    const title = line.level === undefined ? undefined : classifyTitle(text);
    const role = section?.title?.role;
    if (line.level !== undefined && (title || !standsAlone(line, lines[at + 1]))) {
      if (role === "sources" && line.level > (section?.level ?? 0) && title?.role !== "conclusion") continue;
      section = { level: line.level, title };
      passages.push({ sentences: [{ text, spans: [{ text, bold: true }] }], depth: 0, heading: section });
      continue;
    }
    // Prose may follow the contents with no heading between.
    if (role === "contents" && line.depth === 0 && SENTENCE_END.test(text)) section = undefined;
    if (isAside(section?.title)) continue;
    const sentences = splitSentences(line.spans).filter((sentence) => !isNarration(sentence.text));
    if (sentences.length > 0) passages.push({ sentences, depth: line.depth });
  }
  return passages;
}

/** Some writers wrap the whole report in a code block. */
function blocksOf(text: string): Block[] {
  return parseMarkdown(text).flatMap((block) => {
    const wrapsReport = block.type === "code" && /^(?:markdown|md)$/.test(block.language ?? "");
    return wrapsReport && block.text.length > text.length / 2 ? parseMarkdown(block.text) : [block];
  });
}

/** A bold line with nothing under it is a statement, such as "**Choose vendor B**". */
function standsAlone({ level = 0 }: ProseLine, next: ProseLine | undefined): boolean {
  if (level < FIRST_PSEUDO_LEVEL) return false;
  if (next?.level === undefined) return next === undefined;
  return next.level < FIRST_PSEUDO_LEVEL || isAside(classifyTitle(spansText(next.spans)));
}

function windowsOf(report: string): string[] {
  if (report.length <= LONGEST_READ_WHOLE) return [report];
  const tail = report.length - WINDOW;
  const conclusions = outline(report)
    .filter(({ title, start }) => start > WINDOW && start < tail && classifyTitle(title)?.role === "conclusion")
    .map(({ start }) => start);
  const starts = [0, ...conclusions.slice(-MOST_INNER_WINDOWS), tail].map((at) => breakBefore(report, at));
  return starts.map((start, at) => {
    const next = starts[at + 1];
    return report.slice(start, next === undefined ? undefined : Math.min(next, breakBefore(report, start + WINDOW)));
  });
}

/** The start of the line, or failing that of the sentence, that holds `index`. */
function breakBefore(text: string, index: number): number {
  const from = Math.max(0, index - WINDOW / 2);
  const near = text.slice(from, index);
  const found = ["\n", ". ", "。"].find((mark) => near.includes(mark));
  return found ? from + near.lastIndexOf(found) + found.length : boundaryBefore(text, index);
}

/** "Smith, J. (2021)", "Lee, K., & Wu, P. 2019", "OECD (2020). Title". */
const AUTHOR_AND_YEAR =
  /^\p{Lu}[\p{L}'’-]{1,30}, \p{Lu}\..{0,120}\b(?:19|20)\d\d\b|^.{2,80} \((?:19|20)\d\d[a-z]?\)[.:] \S/u;

/** Without the list of sources that ends a report with no heading over it. */
function withoutClosingReferences(lines: readonly ProseLine[]): readonly ProseLine[] {
  const kept = lines.findLastIndex((line) => !isReference(line));
  const before = lines[kept];
  // What a heading or a lead-in announces, or what ends a list of other things, is content.
  const announced = !before || before.level !== undefined || /[:：]\s*$/.test(spansText(before.spans));
  const sameList = before && before.depth > 0 && (lines[kept + 1]?.depth ?? 0) > 0;
  return announced || sameList ? lines : lines.slice(0, kept + 1);
}

function isReference({ spans, level, depth }: ProseLine): boolean {
  if (level !== undefined) return false;
  const text = spansText(spans).trim();
  return AUTHOR_AND_YEAR.test(text) || (depth > 0 && spans.some(({ href }) => href) && !SENTENCE_END.test(text));
}
