import { BOLD_LEVEL, PAGE_LENGTH, pagesOf } from "../../markdown/outline.ts";

/** `heading` is the title, in Markdown, of the section that the page begins in. */
export type Cut = { start: number; end: number; carried: string; heading: string | undefined };

export type Paged = {
  /** One for each page. */
  cuts: readonly Cut[];
  /** The page's part of the report, exactly. */
  source(index: number): string;
  /** The same part as Markdown that stands alone. */
  markdown(index: number): string;
};

/** By label: the page that defines a reference link, and a definition that another page can use. */
type LinkTargets = Map<string, { page: number; line: string }>;

const MOST_TARGETS = 50_000;
const CARRIED_TARGET = /^(?:https?|mailto):\S{1,4000}$/i;
const LABEL = /\[([^[\]]{1,200})\](?!\()/g;

export function paginate(text: string): Paged {
  const cuts: Cut[] = [];
  const targets: LinkTargets = new Map();
  let heading: string | undefined;
  for (const { start, end, carried, headings, definitions } of pagesOf(text)) {
    for (const { label, href } of definitions) {
      if (targets.size >= MOST_TARGETS || targets.has(label) || label.startsWith("^") || !CARRIED_TARGET.test(href))
        continue;
      targets.set(label, { page: cuts.length, line: `[${label}]: <${href.replace(/[<>&\\]/g, "\\$&")}>\n\n` });
    }
    const real = headings.filter(({ level }) => level < BOLD_LEVEL);
    if (start > 0 && real[0]?.start === start) heading = real[0].title;
    cuts.push({ start, end, carried, heading });
    heading = real.at(-1)?.title ?? heading;
  }
  const source = (index: number): string => text.slice(cuts[index]?.start, cuts[index]?.end);
  const markdown = (index: number): string =>
    definitionsFor(source(index), index, targets) + (cuts[index]?.carried ?? "") + source(index);
  return { cuts, source, markdown };
}

/** The targets of a page's reference links that are defined on other pages. */
function definitionsFor(source: string, page: number, targets: LinkTargets): string {
  let needed = "";
  for (const label of new Set(source.toUpperCase().match(LABEL))) {
    const found = targets.get(label.slice(1, -1));
    if (found && found.page !== page && needed.length < PAGE_LENGTH) needed += found.line;
  }
  return needed;
}
