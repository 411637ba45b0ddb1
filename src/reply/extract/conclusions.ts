import { FIRST_PSEUDO_LEVEL } from "./lines.ts";
import type { Passage } from "./passages.ts";
import { isAside, type Role, type Title } from "./titles.ts";

type HeadingPassage = { at: number; text: string; level: number; title: Title | undefined };

const WEIGHT: Record<Role, number> = { conclusion: 6, summary: 5, advice: 3, recap: 2, sources: 0, contents: 0 };
/** A loose match still counts for a conclusion or summary, but ranks below any exact one. */
const LOOSE_PENALTY = 2.5;
/** For a section inside a chapter that other chapters follow: it probably sums up only its own. */
const LOCAL_PENALTY = 3.5;
const MOST_SECTIONS = 3;
const APPENDIX = /^(?:appendi|annex|anexo|anhang|приложение|附[录錄件]|付録|부록)/i;

/** The bodies of the sections in which the report sums itself up, best first. */
export function conclusionsOf(passages: readonly Passage[]): Passage[][] {
  const headings = passages.flatMap(({ heading, sentences }, at) =>
    heading ? [{ at, text: sentences[0]?.text ?? "", ...heading }] : [],
  );
  const sections: Passage[][] = [];
  for (const heading of ranked(headings, passages.length).slice(0, MOST_SECTIONS)) {
    const body = bodyOf(heading, passages);
    if (body.some((passage) => !passage.heading)) sections.push(body);
  }
  return sections;
}

function ranked(headings: readonly HeadingPassage[], length: number): HeadingPassage[] {
  const local = localHeadings(headings);
  // A title that every chapter repeats is no conclusion, not even the last time, when no chapter follows it.
  const serial = new Set(
    [...Map.groupBy(headings, ({ level, text }) => `${level} ${text}`).values()]
      .filter((same) => same.length > 2 || (same.length === 2 && same.some((heading) => local.has(heading))))
      .flat(),
  );
  const score = (heading: HeadingPassage): number => {
    const { title, at } = heading;
    if (!title || serial.has(heading)) return 0;
    // A weak sign is believed only near the end, where a conclusion would be.
    if ((!title.exact || title.role === "recap") && at < length / 2) return 0;
    return WEIGHT[title.role] - (title.exact ? 0 : LOOSE_PENALTY) - (local.has(heading) ? LOCAL_PENALTY : 0);
  };
  return headings
    .map((heading) => ({ heading, score: score(heading) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score || a.heading.level - b.heading.level || b.heading.at - a.heading.at)
    .map(({ heading }) => heading);
}

/** Headings that have a chapter above them and another chapter after them. */
function localHeadings(headings: readonly HeadingPassage[]): Set<HeadingPassage> {
  const local = new Set<HeadingPassage>();
  let highestLater = Number.POSITIVE_INFINITY;
  for (const heading of headings.toReversed()) {
    if (heading.level > highestLater) local.add(heading);
    if (APPENDIX.test(heading.text)) highestLater = Number.POSITIVE_INFINITY;
    else if (!isAside(heading.title)) highestLater = Math.min(highestLater, heading.level);
  }
  // What stands between the title and the first chapter belongs to no chapter.
  for (const heading of headings.slice(0, 2)) local.delete(heading);
  return local;
}

function bodyOf({ at, level }: HeadingPassage, passages: readonly Passage[]): Passage[] {
  const body: Passage[] = [];
  // Bold lines have no levels, so those straight under a bold "Conclusion" are taken as its sub-headings.
  const lowest = level >= FIRST_PSEUDO_LEVEL && passages[at + 1]?.heading ? FIRST_PSEUDO_LEVEL - 1 : level;
  for (const passage of passages.slice(at + 1)) {
    if (passage.heading && (passage.heading.level <= lowest || isAside(passage.heading.title))) break;
    body.push(passage);
  }
  return body;
}
