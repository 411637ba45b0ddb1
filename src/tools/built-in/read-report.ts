import * as z from "zod";
import { BOLD_LEVEL, type Heading, outline } from "../../markdown/outline.ts";
import { offsetInput, type PageRoom, pageOf } from "../output/page.ts";
import { outputText } from "../output/text.ts";
import { endOfStretch, type Room, roomBeside } from "../output/views.ts";
import { type BuiltIn, defineBuiltIn } from "./built-in.ts";

/** Set aside for the line that says where the list of headings goes on. */
const MORE_HEADINGS = "[More: headings=true, offset=00000000.]";
const LEADING_NUMBER = /^(?:\p{L}{1,12} ?|§ ?)?(\d+(?:\.\d+)*)/u;
/** Where sections are counted in Roman or Chinese numerals, an introduction before them has no place. */
const OTHER_NUMERAL = /^(?:[IVX]+\.|[一二三四五六七八九十]+[、.．]|第[一二三四五六七八九十]+)/;

export const readReport: BuiltIn = ({ mask }) =>
  defineBuiltIn({
    name: "read_report",
    description: "Read a page or a section of an earlier report (rep_…), or list its headings.",
    input: z.object({
      report_id: z.string(),
      section: z.string().max(200).nullish().describe("Its number or title."),
      headings: z.boolean().nullish(),
      offset: offsetInput,
    }),
    readOnly: true,
    async run({ report_id, section, headings, offset }, { files, room }) {
      const stored = await files.read(report_id.trim());
      if (!stored) throw new Error("This conversation has no report with that id. It may have expired.");
      const text = outputText(stored.bytes, mask);
      if (headings) return listHeadings(outline(text), offset ?? 0, room);
      return section ? readSection(text, section, offset ?? 0, room) : pageOf(text, { offset }, room);
    },
  });

function readSection(text: string, section: string, offset: number, room: PageRoom): string {
  const headings = outline(text);
  const found = findSection(headings, section);
  if (!found) {
    const problem = "No heading matches that section.";
    throw new Error(`${problem}\n${listHeadings(headings, 0, roomBeside(problem, room))}`);
  }
  // Offsets count from the start of the report, so that they mean the same with and without a section.
  return pageOf(text.slice(0, found.end), { offset: Math.max(offset, found.start) }, room);
}

function listHeadings(all: readonly Heading[], from: number, room: Room): string {
  const headings = all.filter(({ start }) => start >= from);
  if (headings.length === 0) return "There are no headings. Read the report by offset.";
  const list = headings.map(({ level, title, start }) => `${"#".repeat(level)} ${title} (offset ${start})\n`).join("");
  const rows = list
    .slice(0, endOfStretch(list, 0, roomBeside(MORE_HEADINGS, room)))
    .split("\n")
    .slice(0, -1);
  const next = headings[rows.length];
  return [...rows, ...(next ? [`[More: headings=true, offset=${next.start}.]`] : [])].join("\n");
}

/** Where the section that `wanted` names starts and ends: by its title, its number, or else words of its title. */
function findSection(headings: readonly Heading[], wanted: string): { start: number; end?: number } | undefined {
  const query = plain(wanted).replace(/^#+ */, "");
  const [numbered, number] = LEADING_NUMBER.exec(query) ?? [];
  const found =
    highest(headings, (title) => title === query) ??
    (number && query.length <= (numbered?.length ?? 0) + 1 ? byNumber(headings, number) : undefined) ??
    (/^[\d.]{0,3}$/.test(query) ? undefined : highest(headings, (title) => title.includes(query)));
  if (!found) return undefined;
  const next = headings.find(({ start, level }) => start > found.start && level <= found.level);
  return { start: found.start, end: next?.start };
}

/** The heading that carries the number; in a report whose main sections carry none, the one in that place. */
function byNumber(headings: readonly Heading[], number: string): Heading | undefined {
  const numberOf = (title: string): string | undefined => LEADING_NUMBER.exec(plain(title))?.[1];
  const main = mainSections(headings);
  const byPlace = number.includes(".") || main.some(({ title }) => numberOf(title) === "1") ? [] : main;
  return byPlace[Number(number) - 1] ?? highest(headings, (title) => numberOf(title) === number);
}

function mainSections(headings: readonly Heading[]): Heading[] {
  const [top = [], ...lower] = [1, 2, 3, 4, 5, 6, BOLD_LEVEL].map((level) =>
    headings.filter((one) => one.level === level),
  );
  // Two top headings are usually the title, written twice.
  const sections = top.length > 2 ? top : (lower.find((level) => level.length > 1) ?? top);
  const counted = sections.filter(({ title }) => OTHER_NUMERAL.test(title));
  return counted.length > 1 ? counted : sections;
}

function highest(headings: readonly Heading[], matches: (plainTitle: string) => boolean): Heading | undefined {
  return headings.filter(({ title }) => matches(plain(title))).sort((a, b) => a.level - b.level)[0];
}

function plain(title: string): string {
  return title.normalize("NFKC").toLowerCase().trim();
}
