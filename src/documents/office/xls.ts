import {
  type CellObject,
  CFB,
  read as parse,
  parse_xlscfb,
  set_cptable,
  utils,
  type WorkBook,
  type WorkSheet,
} from "@e965/xlsx";
import * as codePages from "@e965/xlsx/dist/cpexcel.full.mjs";
import { type DocumentText, type FileLabel, Unreadable } from "../document.ts";
import { compoundStreams } from "./compound.ts";
import type { UnreadKind } from "./extras.ts";
import { DAMAGED, damageNamed, LIMITS, LOCKED } from "./limits.ts";
import { comment } from "./markdown.ts";
import { numberText } from "./numbers.ts";
import { cellName, type Sheet, Workbook } from "./workbook.ts";
import { surveyXlsb, type TextBox } from "./xlsb.ts";

declare module "@e965/xlsx" {
  /** The library exports this, but leaves it out of its types. */
  export function parse_xlscfb(container: unknown, options: ParsingOptions): WorkBook;
}

const RECORD = {
  object: 0x005d,
  font: 0x0031,
  header: 0x0014,
  footer: 0x0015,
  formula: 0x0006,
  numbers: 0x00bd,
  password: 0x002f,
  sheet: 0x0085,
  text: 0x01b6,
  more: 0x003c,
};
/** Formula, Number, Label, BoolErr, RK, LabelSst and RString. */
const CELL_RECORDS = new Set([RECORD.formula, 0x0203, 0x0204, 0x0205, 0x027e, 0x00fd, 0x00d6]);
/** The results that scripts save for a formula: the number 0, and empty text. */
const DUMMY_RESULTS = new Set([0n, 0xffff000000000003n]);
const NEVER_CALCULATED =
  "Every formula's saved result is 0 or empty, so they may never have been calculated. To be sure, open the file and save it again.";
const TOO_MANY_CELLS = `it has more than ${LIMITS.xlsCells.toLocaleString("en")} cells, the most for an .xls file. Save it as .xlsx or CSV and send that.`;
const MARKS_LOST =
  "Superscripts, subscripts and struck-out text in its cells were read as plain text. As .xlsx they are kept.";
const TEXT_OBJECT = 6;
const COMMENT_OBJECT = 25;
/** By the type in an object's record ([MS-XLS] 2.5.143). */
const OBJECTS = new Map<number, UnreadKind>([
  [5, "chart"],
  [8, "picture"],
  [11, "control"],
  [12, "control"],
]);

/** Excel's binary workbooks, .xls and .xlsb. */
export async function read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const workbook = new Workbook();
  const isXlsb = bytes[0] === "P".charCodeAt(0);
  const textBoxes = isXlsb ? surveyXlsb(bytes, workbook) : damageNamed(() => surveyXls(bytes, workbook));
  const parsed = parseWorkbook(Buffer.from(bytes), isXlsb);
  const from1904 = Boolean(parsed.Workbook?.WBProps?.date1904);
  for (const [index, name] of parsed.SheetNames.entries()) {
    const sheet = workbook.addSheet(name, Boolean(parsed.Workbook?.Sheets?.[index]?.Hidden));
    const source = parsed.Sheets[name];
    if (!source) sheet.asides.push(workbook.extras.placeholder("section"));
    else if (source["!type"] !== "chart") readSheet(source, sheet, from1904);
    for (const box of textBoxes) if (box.sheet === index) sheet.asides.push(box.text);
  }
  return workbook.finish(label);
}

function parseWorkbook(file: Buffer, isXlsb: boolean): WorkBook {
  set_cptable(codePages);
  // Only with `cellStyles` does it say which rows and columns are hidden.
  const options = { dense: true, cellNF: true, cellStyles: true, cellFormula: false, cellHTML: false, cellText: false };
  try {
    // Given `cellStyles`, `parse` would also keep every empty cell that has a border or a colour.
    return isXlsb ? parse(file, options) : parse_xlscfb(CFB.read(file, { type: "buffer" }), options);
  } catch (error) {
    throw new Unreadable(/password|encrypt/i.test(String(error)) ? LOCKED : DAMAGED);
  }
}

function readSheet(source: WorkSheet, sheet: Sheet, from1904: boolean): void {
  const rows: (CellObject | undefined)[][] = source["!data"] ?? [];
  rows.forEach((cells, row) => {
    const texts = cells.map((cell, column) => {
      if (!cell) return "";
      const [stored, format, place] = [String(cell.v ?? ""), String(cell.z ?? ""), cellName(row, column)];
      for (const { a, t } of cell.c ?? []) sheet.asides.push(`${place} ${comment(a, t ?? "")}`);
      if (cell.l && !cell.l.Target.startsWith("#")) sheet.asides.push(`${place} links to ${cell.l.Target}`);
      if (cell.t !== "n")
        return cell.t === "b" || cell.t === "e" ? utils.format_cell({ t: cell.t, v: cell.v ?? 0 }) : stored;
      const text = numberText(stored, format, from1904);
      sheet.noteNumber(row, column, { stored, format, text });
      return text;
    });
    sheet.setRow(row, texts);
  });
  for (const [row, info] of (source["!rows"] ?? []).entries()) if (info?.hidden) sheet.hide("rows", row);
  for (const [column, info] of (source["!cols"] ?? []).entries()) if (info?.hidden) sheet.hide("columns", column);
  for (const range of source["!merges"] ?? []) sheet.merged.push(utils.encode_range(range));
}

/** Counts the cells before the library holds them, and looks for what it passes over without a word. Gives the text boxes. */
function surveyXls(bytes: Uint8Array, workbook: Workbook): TextBox[] {
  const { extras } = workbook;
  const counts = { cells: 0, formulas: 0, dummies: 0 };
  const textBoxes: TextBox[] = [];
  const sheetsByStart = new Map<number, number>();
  let [sheet, objectType] = [0, 0];
  const streams = compoundStreams(bytes);
  const records = (streams.get("workbook") ?? streams.get("book"))?.() ?? Buffer.alloc(0);
  for (let at = 0; at + 10 <= records.length; at += 4 + records.readUInt16LE(at + 2)) {
    const [type, length] = [records.readUInt16LE(at), records.readUInt16LE(at + 2)];
    // What follows is encrypted, and the library refuses it or decrypts it.
    if (type === RECORD.password) break;
    counts.cells += type === RECORD.numbers ? (length - 6) / 6 : Number(CELL_RECORDS.has(type));
    if (counts.cells > LIMITS.xlsCells) throw new Unreadable(TOO_MANY_CELLS);
    if (type === RECORD.formula) {
      counts.formulas++;
      if (DUMMY_RESULTS.has(records.readBigUInt64LE(at + 10))) counts.dummies++;
    }
    if (type === RECORD.sheet) sheetsByStart.set(records.readUInt32LE(at + 4), sheetsByStart.size);
    sheet = sheetsByStart.get(at) ?? sheet;
    if (type === RECORD.object) {
      objectType = records.readUInt16LE(at + 8);
      // Excel 95 keeps a text box's text in another way.
      const kind = objectType === TEXT_OBJECT && !streams.has("workbook") ? "drawing" : OBJECTS.get(objectType);
      if (kind) extras.count(kind);
    }
    if (type === RECORD.text && objectType !== COMMENT_OBJECT)
      textBoxes.push({ sheet, text: textAt(records, at).trim() });
    if ((type === RECORD.header || type === RECORD.footer) && streams.has("workbook")) {
      const text = records.subarray(at + 7, at + 4 + length);
      const encoding = records.readUInt8(at + 6) & 1 ? "utf16le" : "latin1";
      workbook.addMargin(type === RECORD.header ? "header" : "footer", text.toString(encoding));
    }
    if (type === RECORD.font && hasMark(records, at)) extras.lose(MARKS_LOST);
  }
  if (counts.formulas > 0 && counts.dummies === counts.formulas) extras.lose(NEVER_CALCULATED);
  return textBoxes;
}

/** A shape's text follows its record, in pieces that each say how wide their characters are ([MS-XLS] 2.4.329). */
function textAt(records: Buffer, start: number): string {
  const after = (at: number): number => at + 4 + records.readUInt16LE(at + 2);
  const length = records.readUInt16LE(start + 14);
  let text = "";
  for (let at = after(start); text.length < length && records.readUInt16LE(at) === RECORD.more; at = after(at)) {
    text += records.toString(records.readUInt8(at + 4) & 1 ? "utf16le" : "latin1", at + 5, after(at));
  }
  return text;
}

function hasMark(records: Buffer, font: number): boolean {
  const isStruck = (records.readUInt16LE(font + 6) & 8) !== 0;
  return isStruck || records.readUInt16LE(font + 12) !== 0;
}
