import { type CellObject, read as parse, set_cptable, utils, type WorkBook, type WorkSheet } from "@e965/xlsx";
import * as codePages from "@e965/xlsx/dist/cpexcel.full.mjs";
import { type DocumentText, type FileLabel, Unreadable } from "../document.ts";
import { compoundStreams } from "./compound.ts";
import { DAMAGED, damageNamed, LIMITS, LOCKED } from "./limits.ts";
import { comment } from "./markdown.ts";
import { numberText } from "./numbers.ts";
import { cellName, type Sheet, Workbook } from "./workbook.ts";
import { openZip } from "./zip.ts";

const RECORD = { object: 0x005d, font: 0x0031, header: 0x0014, footer: 0x0015 };
const MARKS_LOST =
  "Superscripts, subscripts and struck-out text in its cells were read as plain text. As .xlsx they are kept.";
/** By the type in an object's record ([MS-XLS] 2.5.143). */
const OBJECTS = new Map<number, "chart" | "drawing" | "picture">([
  [5, "chart"],
  [6, "drawing"],
  [8, "picture"],
]);

/** Excel's binary workbooks, .xls and .xlsb. */
export async function read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const workbook = new Workbook();
  damageNamed(() => readExtras(bytes, workbook));
  const parsed = parseWorkbook(bytes);
  const from1904 = Boolean(parsed.Workbook?.WBProps?.date1904);
  for (const [index, name] of parsed.SheetNames.entries()) {
    const sheet = workbook.addSheet(name, Boolean(parsed.Workbook?.Sheets?.[index]?.Hidden));
    const source = parsed.Sheets[name];
    if (!source) sheet.asides.push(workbook.extras.placeholder("section"));
    else if (source["!type"] !== "chart") readSheet(source, sheet, from1904);
  }
  return workbook.finish(label);
}

function parseWorkbook(bytes: Uint8Array): WorkBook {
  set_cptable(codePages);
  try {
    // Only with `cellStyles` does it say which rows and columns are hidden.
    return parse(Buffer.from(bytes), {
      dense: true,
      cellNF: true,
      cellStyles: true,
      cellFormula: false,
      cellHTML: false,
    });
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
      if (cell.t !== "n") return cell.t === "b" || cell.t === "e" ? (cell.w ?? stored) : stored;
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

/** The library passes over drawings, headers and formatting within a cell without a word, so they are looked for here. */
function readExtras(bytes: Uint8Array, workbook: Workbook): void {
  const { extras } = workbook;
  if (bytes[0] === "P".charCodeAt(0)) {
    for (const member of openZip(bytes, LIMITS)) {
      if (/^xl\/charts\/chart\d/.test(member.name)) extras.count("chart");
      if (member.name.startsWith("xl/media/")) extras.count("picture");
      if (member.name.startsWith("xl/embeddings/")) extras.count("object");
      // The library unpacks every member, so each is first held to the limit and to its declared size.
      for (const _piece of member.pieces());
    }
    return;
  }
  const streams = compoundStreams(bytes);
  const records = (streams.get("workbook") ?? streams.get("book"))?.() ?? Buffer.alloc(0);
  for (let at = 0; at + 10 <= records.length; at += 4 + records.readUInt16LE(at + 2)) {
    const type = records.readUInt16LE(at);
    const object = type === RECORD.object ? OBJECTS.get(records.readUInt16LE(at + 8)) : undefined;
    if (object) extras.count(object);
    if ((type === RECORD.header || type === RECORD.footer) && streams.has("workbook")) {
      const text = records.subarray(at + 7, at + 4 + records.readUInt16LE(at + 2));
      const encoding = records.readUInt8(at + 6) & 1 ? "utf16le" : "latin1";
      workbook.addMargin(type === RECORD.header ? "header" : "footer", text.toString(encoding));
    }
    if (type === RECORD.font && hasMark(records, at)) extras.lose(MARKS_LOST);
  }
}

function hasMark(records: Buffer, font: number): boolean {
  const isStruck = (records.readUInt16LE(font + 6) & 8) !== 0;
  return isStruck || records.readUInt16LE(font + 12) !== 0;
}
