import { codePoint } from "dingbat-to-unicode";
import { type Shift, shifted } from "../marks.ts";
import { LIMITS, tooManyCells } from "./limits.ts";

/** What changes the meaning of text. Bold, colours and fonts are not kept. */
export type RunMarks = {
  link?: string | undefined;
  /** Such as "deleted by Ana". */
  change?: string | undefined;
  hidden?: boolean | undefined;
  struck?: boolean | undefined;
  shift?: Shift | undefined;
};
export type TextRun = RunMarks & { text: string };

export type ParagraphRole = {
  /** From 1. */
  heading?: number | undefined;
  /** A list item's number as it is shown, or "-". */
  label?: string | undefined;
  /** In a list, from 0. */
  level?: number | undefined;
};

/** `merged` marks a cell that the one above it covers. */
export type TableCell = { text: string; columns?: number | undefined; merged?: "above" | undefined };

const LONGEST_REPEATED = 200;
const WIDEST_SPAN = 1000;
const DEEPEST_LIST = 9;

/** From the outermost mark to the innermost. */
const WRAPPERS: readonly { key: keyof RunMarks; wrap(text: string, marks: RunMarks): string }[] = [
  { key: "change", wrap: (text, { change }) => `[${change}: ${text}]` },
  { key: "hidden", wrap: (text) => `[hidden: ${text}]` },
  { key: "link", wrap: (text, { link }) => (text === link ? text : `[${text}](${link?.replaceAll(" ", "%20")})`) },
  { key: "struck", wrap: (text) => `~~${text}~~` },
  { key: "shift", wrap: (text, { shift }) => (shift ? shifted(text, shift) : text) },
];

/** Editors cut text into runs at any point, so neighbours with the same mark are joined before it is written. */
export function inline(runs: readonly TextRun[], depth = 0): string {
  const wrapper = WRAPPERS[depth];
  if (!wrapper) return runs.map((run) => run.text).join("");
  const markOf = (run: TextRun | undefined): unknown => run?.[wrapper.key] || undefined;
  let written = "";
  for (let start = 0, end = 1; start < runs.length; start = end++) {
    while (end < runs.length && markOf(runs[end]) === markOf(runs[start])) end++;
    const [first, text] = [runs[start], inline(runs.slice(start, end), depth + 1)];
    const core = text.trim();
    written += first && markOf(first) && core ? text.replace(core, () => wrapper.wrap(core, first)) : text;
  }
  return written;
}

export function changeBy(change: "inserted" | "deleted", author: string | undefined): string {
  return author ? `${change} by ${author}` : change;
}

export function comment(author: string | undefined, text: string): string {
  return `[comment${author?.trim() ? ` by ${author}` : ""}: ${oneLine(text)}]`;
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

export function paragraph(text: string, { heading, label, level = 0 }: ParagraphRole = {}): string {
  // A number may be all that a paragraph has, as in the first column of a table.
  if (!text.trim()) return label === "-" ? "" : (label ?? "");
  if (heading) return `${"#".repeat(Math.min(heading, 6))} ${oneLine(`${label === "-" ? "" : (label ?? "")} ${text}`)}`;
  if (!label) return text.trimEnd();
  return `${"  ".repeat(Math.max(0, Math.min(level, DEEPEST_LIST)))}${label} ${text.trim()}`;
}

export function joined(blocks: readonly string[]): string {
  return blocks.filter((block) => block.trim() !== "").join("\n\n");
}

/** As in a web page's table, a cell that spans rows is repeated in each, and one that spans columns is followed by empty cells. */
export function table(rows: readonly (readonly TableCell[])[]): string {
  const grid: string[][] = [];
  let width = 0;
  for (const cells of rows) {
    const row: string[] = [];
    for (const { text, columns = 1, merged } of cells) {
      const above = merged === "above" ? (grid.at(-1)?.[row.length] ?? "") : "";
      const own = text.trim().replaceAll("|", "\\|").replace(/\n+/g, "<br>");
      row.push(own || (above.length > LONGEST_REPEATED ? "(as above)" : above));
      for (let more = Math.min(columns, WIDEST_SPAN); more > 1; more--) row.push("");
    }
    width = Math.max(width, row.length);
    if (grid.push(row) * width > LIMITS.cells) throw tooManyCells();
  }
  if (grid.every((row) => row.every((text) => !text))) return "";
  const line = (row: readonly string[]): string => `| ${row.join(" | ")} |${" |".repeat(width - row.length)}`;
  return grid
    .map(line)
    .toSpliced(1, 0, `|${" --- |".repeat(width)}`)
    .join("\n");
}

/** In the Symbol font "m" is μ, and in Wingdings "ü" is a tick. Office may add 0xF000 to such a character's code. */
export function inFont(text: string, font: string | undefined): string {
  if (!font || !/^(symbol|w(ing|eb)dings( [23])?)$/i.test(font)) return text;
  return text.replace(
    /[!-\xff\uf020-\uf0ff]/g,
    (shown) => codePoint(font, shown.charCodeAt(0) & 0xff)?.string ?? shown,
  );
}
