import { type DocumentText, type FileLabel, Unreadable } from "../document.ts";
import { Extras } from "./extras.ts";
import { LIMITS, tooManyCells } from "./limits.ts";
import { joined, oneLine } from "./markdown.ts";
import { unrounded, withUnit } from "./numbers.ts";

/** Rows and columns count from 0, and a range takes in both of its ends. */
type IndexRange = [first: number, last: number];

/** A longer sheet is whole only in its CSV file. */
const MOST_IN_TEXT = 1_000_000;
const PREVIEW_ROWS = 20;
const MOST_ROWS = 2 ** 24;
const TOO_MUCH_TEXT = "its cells hold more than 50 million characters. Send the part that matters.";
/** What a spreadsheet program would run, if it opened the CSV. A signed number or a telephone number is not. */
const LIKE_A_FORMULA = /^(?:=.|[+@-][^(|]*(?:[a-z]\(|\|[^|!]*!))/is;

export function columnName(column: number): string {
  return (column >= 26 ? columnName(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));
}

export function cellName(row: number, column: number): string {
  return `${columnName(column)}${row + 1}`;
}

/** One sheet on its way to a CSV file, in which every cell keeps its row and column. */
export class Sheet {
  readonly name: string;
  readonly hidden: boolean;
  readonly merged: string[] = [];
  readonly struck: string[] = [];
  /** Comments, links, text boxes and the like. */
  readonly asides: string[] = [];
  private readonly hiddenRanges: Record<"rows" | "columns", IndexRange[]> = { rows: [], columns: [] };
  private readonly units = new Map<string, string>();
  private readonly lines: string[] = [];
  private readonly widths: number[] = [];
  private readonly used: Workbook["used"];
  private width = 0;
  private rounding = "";
  private hasGuardedText = false;

  constructor(name: string, hidden: boolean, used: Workbook["used"]) {
    this.name = name;
    this.hidden = hidden;
    this.used = used;
  }

  /** `cells` may have holes. */
  setRow(row: number, cells: readonly (string | undefined)[]): void {
    const width = cells.findLastIndex(Boolean) + 1;
    if (width === 0) return;
    this.used.cells += width + Math.max(0, row - this.lines.length);
    if (this.used.cells > LIMITS.cells || !(row >= 0 && row < MOST_ROWS)) throw tooManyCells();
    const line = Array.from({ length: width }, (_, column) => this.field(cells[column] ?? "")).join();
    this.used.characters += line.length;
    if (this.used.characters > LIMITS.sheetCharacters) throw new Unreadable(TOO_MUCH_TEXT);
    this.lines[row] = line;
    this.widths[row] = width;
    this.width = Math.max(this.width, width);
  }

  hide(kind: "rows" | "columns", first: number, last = first): void {
    const previous = this.hiddenRanges[kind].at(-1);
    if (previous?.[1] === first - 1) previous[1] = last;
    else this.hiddenRanges[kind].push([first, last]);
  }

  /** Notes where a number's `text` says less than the sheet does. */
  noteNumber(
    row: number,
    column: number,
    { stored, format, text }: Record<"stored" | "format" | "text", string>,
  ): void {
    this.noteUnit(row, column, format, () => withUnit(stored, format));
    const exact = this.rounding ? undefined : unrounded(stored, text);
    if (exact) this.rounding = `${cellName(row, column)}, for one, is ${exact}`;
  }

  /** Notes how the first cell of a column with this format looks, since the CSV has only its number. */
  noteUnit(row: number, column: number, format: string, shown: () => string | undefined): void {
    const key = `${column} ${format}`;
    if (this.units.has(key)) return;
    const example = shown();
    if (example) this.units.set(key, `${cellName(row, column)} as ${example}`);
  }

  /** Rows are padded to one width, unless a stray cell far away would make that huge. */
  rows(): string[] {
    const width = this.lines.length * this.width > LIMITS.cells ? 0 : this.width;
    return Array.from(this.lines, (line = "", row) => line + ",".repeat(Math.max(0, width - (this.widths[row] ?? 1))));
  }

  size(): string {
    return this.width === 0 ? "no cells" : `A1:${cellName(this.lines.length - 1, this.width - 1)}`;
  }

  facts(): string[] {
    const list = (ranges: IndexRange[], count: number, name: (index: number) => string): string =>
      ranges
        .filter(([first]) => first < count)
        .map(([first, last]) => [...new Set([first, Math.min(last, count - 1)])].map(name).join("-"))
        .join(", ");
    const facts = {
      "Hidden rows, which are included": list(this.hiddenRanges.rows, this.lines.length, (row) => String(row + 1)),
      "Hidden columns, which are included": list(this.hiddenRanges.columns, this.width, columnName),
      "Merged cells, each with its value in the first cell": this.merged.join(", "),
      "Struck out": this.struck.join(", "),
      "Shown with a currency, unit or scale, here and further down the column": [...this.units.values()].join("; "),
      "Percentages are rounded as the sheet shows them": this.rounding,
      "Text that looks like a formula": this.hasGuardedText ? "an apostrophe was put before it" : "",
    };
    return Object.entries(facts).flatMap(([what, found]) => (found ? [`${what}: ${found}.`] : []));
  }

  private field(cell: string): string {
    const isGuarded = LIKE_A_FORMULA.test(cell);
    this.hasGuardedText ||= isGuarded;
    const text = isGuarded ? `'${cell}` : cell;
    return /[",\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }
}

/** Gives a list of the sheets, and then each one's cells and notes, with a CSV file for each. */
export class Workbook {
  readonly extras = new Extras();
  readonly used = { cells: 0, characters: 0 };
  private readonly sheets: Sheet[] = [];

  addSheet(name: string, hidden: boolean): Sheet {
    const sheet = new Sheet(oneLine(name), hidden, this.used);
    this.sheets.push(sheet);
    return sheet;
  }

  /** What stands in a cell whose formula was never calculated, as in a file that a script wrote. */
  uncalculated(formula: string): string {
    this.extras.count("formula");
    return formula ? `[not calculated: =${formula}]` : "[not calculated]";
  }

  /** Excel writes codes for fonts, sizes, page numbers and the three places on the line into a header's text. */
  addMargin(place: "header" | "footer", coded: string): void {
    const shown = (code: string): string => (code === "&&" ? "&" : /^&[LCR]$/.test(code) ? " " : "");
    this.extras.margin(place, () => coded.replace(/&(?:"[^"]*"|K[\da-f+-]{6}|\d+|.)/gi, shown));
  }

  finish(label: FileLabel): DocumentText {
    const files: { name: string; text: string }[] = [];
    const [contents, sections]: [string[], string[]] = [[], []];
    for (const sheet of this.sheets) {
      const rows = sheet.rows();
      const title = sheet.hidden ? `${sheet.name} (hidden)` : sheet.name;
      const file = { name: csvName(label.name, sheet.name, files), text: `${rows.join("\n")}\n` };
      if (rows.length > 0) files.push(file);
      contents.push(`- ${title}: ${sheet.size()}${rows.length > 0 ? `, in ${file.name}` : ""}`);
      const isWhole = file.text.length <= MOST_IN_TEXT;
      const cut = isWhole ? "" : `These are its first rows. All ${rows.length} are in ${file.name}.`;
      const cells = fenced((isWhole ? rows : rows.slice(0, PREVIEW_ROWS)).join("\n"));
      const facts = sheet.facts();
      // A long list of merged cells must not push the cells themselves out of the first view.
      const [short, long] = [facts.filter((fact) => fact.length <= 500), facts.filter((fact) => fact.length > 500)];
      const section = joined([short.join("\n"), cut, cells, ...long, ...sheet.asides]);
      if (section) sections.push(`## ${title}`, section);
    }
    return { ...this.extras.finish(joined([`Sheets:\n${contents.join("\n")}`, ...sections])), files };
  }
}

function fenced(csv: string): string {
  const fence = "`".repeat((csv.match(/`{3,}/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2) + 1);
  return csv && `${fence}csv\n${csv}\n${fence}`;
}

function csvName(workbook: string, sheet: string, taken: readonly { name: string }[]): string {
  const safe = (name: string): string => [...name.replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")].slice(0, 40).join("");
  const stem = `${safe(workbook.replace(/^.*\/|\.\w+$/g, "")) || "sheet"}-${safe(sheet)}`;
  return taken.some(({ name }) => name === `${stem}.csv`) ? `${stem}-${taken.length + 1}.csv` : `${stem}.csv`;
}
