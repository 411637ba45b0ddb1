import { parseMarkdown } from "../../markdown/parse.ts";
import { clip } from "../../runtime/characters.ts";
import { escapeHtml } from "./html.ts";
import { type Section, wordsOf } from "./outline.ts";
import type { Cut } from "./paging.ts";

const FEWEST_ENTRIES = 3;
const MOST_ENTRIES = 200;
const LONGEST_ENTRY = 120;

/** This page's two highest levels of headings, among the report's other pages if it has any. */
export function contentsHtml(outline: readonly Section[], cuts: readonly Cut[], current: number): string {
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

export function pagerHtml(current: number, count: number): string {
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
