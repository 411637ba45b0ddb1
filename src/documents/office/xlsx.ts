import type { DocumentText, FileLabel } from "../document.ts";
import { drawn } from "./drawing.ts";
import { tooManyCells } from "./limits.ts";
import { comment, inline, type TextRun } from "./markdown.ts";
import { numberText } from "./numbers.ts";
import { Part } from "./package.ts";
import { cellName, type Sheet, Workbook } from "./workbook.ts";
import { childAt, childrenOf, findAll, isTrue, textIn, valueAt, type XmlElement } from "./xml.ts";

type CellStyle = { format: string; struck: boolean };
type Book = {
  workbook: Workbook;
  strings: string[];
  styles: CellStyle[];
  from1904: boolean;
  /** Every formula was given the result 0, for Excel to replace when it opens the file. */
  hasDummyResults: boolean;
  people: Map<string | undefined, string | undefined>;
};

const MOST_COLUMNS = 16_384;
const XLSXWRITER_ID = "124519";
/** The formats that a file uses by number alone, as far as they change how a cell is read (ECMA-376, 18.8.30). */
const BUILT_IN_FORMATS: readonly (readonly [string, number[]])[] = [
  ['"$"#,##0', [5, 6, 42]],
  ['"$"#,##0.00', [7, 8, 44]],
  ["0%", [9, 67]],
  ["0.00%", [10, 68]],
  [
    "yyyy-mm-dd",
    [14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 77, 81],
  ],
  ["h:mm:ss", [18, 19, 20, 21, 32, 33, 34, 35, 45, 75, 76, 78]],
  ["mm:ss.0", [47, 80]],
  ["[h]:mm:ss", [46, 79]],
];

/** An Excel workbook. Its sheets are read row by row, so memory grows with the text and not with the XML. */
export async function read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const main = Part.root(bytes).main("xl/workbook.xml");
  const root = main.requiredXml();
  const people = main.related("person").flatMap((part) => childrenOf(part.xml()));
  const { calcId, fullCalcOnLoad } = childAt(root, "calcPr")?.attributes ?? {};
  const book: Book = {
    hasDummyResults: calcId === XLSXWRITER_ID && isTrue(fullCalcOnLoad),
    workbook: new Workbook(),
    strings: [],
    styles: cellStyles(main.related("styles")[0]?.xml()),
    from1904: isTrue(childAt(root, "workbookPr")?.attributes.date1904),
    people: new Map(people.map(({ attributes }) => [attributes.id, attributes.displayName])),
  };
  const strings = main.related("sharedStrings")[0] ?? main.at("xl/sharedStrings.xml");
  strings.xml((element) => element.name === "si" && book.strings.push(richText(element)) > 0);
  for (const { attributes } of childrenOf(childAt(root, "sheets"))) {
    const sheet = book.workbook.addSheet(attributes.name ?? "", /hidden/i.test(attributes.state ?? ""));
    const part = main.linked(attributes["r:id"]);
    if (part?.exists()) readSheet(part, sheet, book);
    else sheet.asides.push(book.workbook.extras.placeholder("section"));
  }
  return book.workbook.finish(label);
}

function cellStyles(root: XmlElement | undefined): CellStyle[] {
  const formats = new Map(BUILT_IN_FORMATS.flatMap(([format, ids]) => ids.map((id) => [id, format] as const)));
  for (const { attributes } of childrenOf(childAt(root, "numFmts"))) {
    formats.set(Number(attributes.numFmtId), attributes.formatCode ?? "");
  }
  const fonts = childrenOf(childAt(root, "fonts"));
  return childrenOf(childAt(root, "cellXfs")).map(({ attributes }) => ({
    format: formats.get(Number(attributes.numFmtId)) ?? "",
    struck: isStruck(fonts[Number(attributes.fontId)]),
  }));
}

function isStruck(font: XmlElement | undefined): boolean {
  return childAt(font, "strike") !== undefined && isTrue(valueAt(font, "strike") ?? "1");
}

/** Leaves out the phonetic reading that Japanese Excel keeps beside the text. */
function richText(element: XmlElement | undefined): string {
  const runs = childrenOf(element, "r").map((run): TextRun => {
    const align = valueAt(run, "rPr", "vertAlign");
    const shift = align === "superscript" ? "raised" : align === "subscript" ? "lowered" : undefined;
    return { text: textIn(childAt(run, "t")), shift, struck: isStruck(childAt(run, "rPr")) };
  });
  return unescaped(textIn(childAt(element, "t")) + inline(runs));
}

function unescaped(text: string): string {
  return text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

function readSheet(part: Part, sheet: Sheet, book: Book): void {
  const { extras } = book.workbook;
  let row = -1;
  const root = part.requiredXml((element, ancestors) => {
    if (element.name !== "row" || ancestors.at(-1)?.name !== "sheetData") return false;
    const number = element.attributes.r ?? childAt(element, "c")?.attributes.r?.replace(/\D/g, "");
    row = number ? Number(number) - 1 : row + 1;
    if (isTrue(element.attributes.hidden)) sheet.hide("rows", row);
    const cells: string[] = [];
    let column = -1;
    for (const cell of childrenOf(element, "c")) {
      column = cell.attributes.r ? columnOf(cell.attributes.r) : column + 1;
      if (column >= MOST_COLUMNS) throw tooManyCells();
      const { format = "", struck: isStruckOut = false } = book.styles[Number(cell.attributes.s ?? 0)] ?? {};
      const text = cellText(cell, format, book);
      cells[column] = text;
      if (text && isStruckOut) sheet.struck.push(cellName(row, column));
      if (format && (cell.attributes.t ?? "n") === "n") {
        sheet.noteNumber(row, column, { stored: textIn(childAt(cell, "v")), format, text });
      }
    }
    sheet.setRow(row, cells);
    return true;
  });
  for (const { attributes } of findAll(root, "col")) {
    if (isTrue(attributes.hidden)) sheet.hide("columns", Number(attributes.min) - 1, Number(attributes.max) - 1);
  }
  for (const { attributes } of findAll(root, "mergeCell")) sheet.merged.push(attributes.ref ?? "");
  for (const { attributes } of findAll(root, "hyperlink")) {
    const address = part.target(attributes["r:id"]);
    if (address)
      sheet.asides.push(`${attributes.ref} links to ${address}${attributes.location ? `#${attributes.location}` : ""}`);
  }
  for (const margin of childrenOf(childAt(root, "headerFooter"))) {
    book.workbook.addMargin(margin.name.endsWith("Header") ? "header" : "footer", textIn(margin));
  }
  for (const text of commentsOn(part, book)) sheet.asides.push(text);
  for (const drawing of part.related("drawing")) {
    for (const text of drawn(drawing.xml(), { part: drawing, extras, omitsChartData: true })) sheet.asides.push(text);
  }
  for (const _object of [...part.related("oleObject"), ...part.related("package")]) {
    sheet.asides.push(extras.placeholder("object"));
  }
  for (const _control of [...part.related("ctrlProp"), ...part.related("control")]) extras.count("control");
}

function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return Math.max(0, column - 1);
}

function cellText(cell: XmlElement, format: string, { strings, from1904, hasDummyResults, workbook }: Book): string {
  const { t: type = "n", vm: richValue } = cell.attributes;
  const stored = textIn(childAt(cell, "v"));
  const inlineString = childAt(cell, "is");
  if (inlineString) return richText(inlineString);
  if ((type === "str" || type === "inlineStr") && childAt(cell, "v")) return unescaped(stored);
  const formula = stored === "" || (hasDummyResults && stored === "0") ? childAt(cell, "f") : undefined;
  if (formula) return workbook.uncalculated(textIn(formula));
  if (stored === "") return "";
  if (type === "s") return strings[Number(stored)] ?? workbook.extras.placeholder("section");
  if (type === "b") return isTrue(stored) ? "TRUE" : "FALSE";
  if (type === "d") return stored.replace(/T00:00:00(\.0+)?Z?$/, "").replace("T", " ");
  // A picture or a linked data type in a cell is stored as an error, for programs that do not know them.
  if (type === "e") return richValue ? workbook.extras.placeholder("object") : stored;
  return numberText(stored, format, from1904);
}

/** A thread is also stored as an old-style note, with a preamble for old versions of Excel. */
function commentsOn(sheet: Part, { people }: Book): string[] {
  const threads = sheet.related("threadedComment").flatMap((part) => childrenOf(part.xml(), "threadedComment"));
  const threaded = new Set(threads.map(({ attributes }) => attributes.ref));
  const notes = sheet.related("comments").flatMap((part) => {
    const root = part.xml();
    const authors = findAll(root, "author").map(textIn);
    return findAll(root, "comment")
      .filter(({ attributes }) => !threaded.has(attributes.ref))
      .map(
        (note) =>
          `${note.attributes.ref} ${comment(authors[Number(note.attributes.authorId)], richText(childAt(note, "text")))}`,
      );
  });
  const replies = threads.map(
    (entry) =>
      `${entry.attributes.ref} ${comment(people.get(entry.attributes.personId), textIn(childAt(entry, "text")))}`,
  );
  return [...notes, ...replies];
}
