import { PAGE_LENGTH } from "../../markdown/outline.ts";
import { parseMarkdown } from "../../markdown/parse.ts";
import type { Block } from "../../markdown/tree.ts";
import { clip } from "../../runtime/characters.ts";
import type { FileRecord } from "../record.ts";
import { type AnchoredHeading, anchoredHeadings, blocksHtml, wordsOf } from "./blocks.ts";
import { footerHtml, formatDay, formatSize, type Visit } from "./facts.ts";
import { escapeHtml, htmlDocument } from "./html.ts";
import { drawFormulas } from "./mathml.ts";
import type { Cut, Paged } from "./paging.ts";
import { directionOf, languageOf } from "./writing-system.ts";

/**
 * Escaping makes at most six units of one, so plain text always fits in this many times its length. A unit is at most
 * three bytes in Lambda's JSON: 4.2 MB for the text and under 1 MB for the rest, of the 6 MB that a response may be.
 */
const MOST_GROWTH = 7;
const LONGEST_LEAD = 20_000;
const LONGEST_TITLE = 300;
/** How much a writer may say before the title, such as "I will look that up", for it still to be the title. */
const LONGEST_PREAMBLE = 3_000;
const LEAD_LABELS = { summary: "Summary", preview: "Preview" };

export async function reportPage(record: FileRecord, paged: Paged, index: number, visit: Visit): Promise<string> {
  const blocks: Block[] = parseMarkdown(paged.markdown(index));
  const outline = anchoredHeadings(blocks);
  const titled = index === 0 ? findTitle(blocks, outline) : undefined;
  const title = (index === 0 ? titled?.text : titleOfFirstPage(paged)) ?? record.name;
  const pager = pagerHtml(index, paged.cuts.length);
  const sections = outline.filter((section) => section !== titled);

  const titleAt = titled ? blocks.indexOf(titled.heading) : -1;
  const body = blocks.slice(titleAt + 1);
  const { direction, attributes } = writingOf(body);
  const limit = PAGE_LENGTH * MOST_GROWTH;
  const formulas = await drawFormulas(blocks);
  const preamble = blocksHtml(blocks.slice(0, Math.max(0, titleAt)), { outline, direction, limit, formulas });
  const rest = blocksHtml(body, { outline, direction, limit: limit - (preamble?.length ?? 0), formulas });
  const drawn = preamble !== undefined && rest !== undefined;
  const article = drawn
    ? (preamble && `<div class="preamble">${preamble}</div>`) + rest
    : asWritten(paged.source(index));

  return htmlDocument(
    index === 0 ? title : `${title} (page ${index + 1})`,
    `<main>
<header>
<h1${titled ? ` id="${escapeHtml(titled.anchor)}"` : ""} lang="${languageOf(title)}" dir="${directionOf(title) ?? "ltr"}">${escapeHtml(title)}</h1>
<div class="facts">
<p>${formatDay(record.savedAt)} · ${formatSize(record.size)}</p>
<a class="button" href="${escapeHtml(visit.rawHref)}">Download</a>
</div>
</header>
${index === 0 ? await leadHtml(record.lead) : ""}
${contentsHtml(drawn ? sections : [], paged.cuts, index)}
${pager}
<article ${attributes}>
${article}</article>
${pager}
</main>
${footerHtml(visit)}`,
  );
}

/** The first heading, if it is near the top and no other is as high. Otherwise it is only the first section. */
function findTitle(
  blocks: readonly Block[],
  [first, ...others]: readonly AnchoredHeading[],
): AnchoredHeading | undefined {
  if (first?.heading.type !== "heading" || first.text.length > LONGEST_TITLE) return undefined;
  // The title is drawn as plain text, which would lose a link.
  if (first.heading.spans.some((span) => span.href)) return undefined;
  const stands = first.level === 1 || (first.level === 2 && others.every(({ level }) => level > first.level));
  const before = blocks.slice(0, blocks.indexOf(first.heading));
  const isNarration = before.every(({ type }) => type === "paragraph" || type === "divider");
  return stands && isNarration && before.map(wordsOf).join("").length <= LONGEST_PREAMBLE ? first : undefined;
}

function titleOfFirstPage(paged: Paged): string | undefined {
  const opening = parseMarkdown(paged.source(0).slice(0, LONGEST_LEAD));
  return findTitle(opening, anchoredHeadings(opening))?.text;
}

async function leadHtml(lead: FileRecord["lead"]): Promise<string> {
  if (!lead?.text.trim()) return "";
  const text = clip(lead.text, LONGEST_LEAD);
  const blocks = parseMarkdown(text);
  const { direction, attributes } = writingOf(blocks);
  const formulas = await drawFormulas(blocks);
  const html =
    blocksHtml(blocks, { outline: [], direction, limit: LONGEST_LEAD * MOST_GROWTH, formulas }) ?? asWritten(text);
  return `<section class="lead" ${attributes}>\n<h2 class="label" lang="en">${LEAD_LABELS[lead.kind]}</h2>\n${html}</section>`;
}

function writingOf(blocks: readonly Block[]): { direction: string; attributes: string } {
  const words = blocks.map(wordsOf).join(" ");
  const direction = directionOf(words) ?? "ltr";
  return { direction, attributes: `lang="${languageOf(words)}" dir="${direction}"` };
}

function asWritten(text: string): string {
  return `<p class="note" lang="en">This part has too much formatting to draw, so it is shown as it was written.</p>
<pre class="wrapped" dir="auto"><code>${escapeHtml(text)}</code></pre>\n`;
}

const FEWEST_ENTRIES = 3;
const MOST_ENTRIES = 200;
const LONGEST_ENTRY = 120;

/** This page's two highest levels of headings, among the report's other pages if it has any. */
function contentsHtml(outline: readonly AnchoredHeading[], cuts: readonly Cut[], current: number): string {
  const [major, minor = major] = [...new Set(outline.map(({ level }) => level))].sort();
  const both = outline.filter(({ level }) => level === major || level === minor);
  const listed = both.length > MOST_ENTRIES ? both.filter(({ level }) => level === major) : both;
  if (cuts.length === 1 && listed.length < FEWEST_ENTRIES) return "";

  const sections = listed
    .slice(0, MOST_ENTRIES)
    .map(({ anchor, text, level }) =>
      entry(`#${anchor}`, text, level === major && cuts.length === 1 ? "" : ' class="minor"'),
    )
    .join("");
  const pages = cuts.map(({ heading = "" }, index) => {
    const label = [`Page ${index + 1}`, ...parseMarkdown(`# ${heading}`).map(wordsOf)].filter(Boolean).join(": ");
    const isCurrent = index === current;
    return entry(pageHref(index), label, isCurrent ? ' aria-current="page"' : "") + (isCurrent ? sections : "");
  });
  return `<nav class="contents" aria-label="Contents"><div><details><summary>Contents</summary>
<ol>${cuts.length === 1 ? sections : pages.join("")}</ol>
</details></div></nav>`;
}

function pagerHtml(current: number, count: number): string {
  if (count === 1) return "";
  const step = (index: number, rel: string, label: string): string =>
    index >= 0 && index < count ? `<a class="button" rel="${rel}" href="${pageHref(index)}">${label}</a>` : "";
  const position = `<span>Page ${current + 1} of ${count}</span>`;
  return `<div class="pager">${step(current - 1, "prev", "Previous")}${position}${step(current + 1, "next", "Next")}</div>`;
}

function pageHref(index: number): string {
  return `?page=${index + 1}`;
}

function entry(href: string, label: string, attributes: string): string {
  return `<li><a href="${escapeHtml(href)}" dir="auto"${attributes}>${escapeHtml(clip(label, LONGEST_ENTRY))}</a></li>\n`;
}
