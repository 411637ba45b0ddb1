import { type DocumentText, type FileLabel, Unreadable } from "../document.ts";
import { LIMITS, LOCKED, tooManyCells } from "./limits.ts";
import { joined } from "./markdown.ts";
import { percentText, plainNumber } from "./numbers.ts";
import { OdfStyles } from "./odf-styles.ts";
import { OdfText } from "./odf-text.ts";
import { Part } from "./package.ts";
import { cellName, type Sheet, Workbook } from "./workbook.ts";
import { childAt, childrenOf, findAll, type XmlElement } from "./xml.ts";

/** `columns` has the style of each run of columns, for cells that have none of their own. */
type OpenSheet = { sheet: Sheet; row: number; columns: { end: number; style: string | undefined }[] };

/** The document, `document-content`, `body`, and `text`, `spreadsheet` or `presentation`. */
const BODY_DEPTH = 4;

/** An OpenDocument text, spreadsheet, presentation or drawing. */
export async function read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const root = Part.root(bytes);
  if (findAll(root.at("META-INF/manifest.xml").xml(), "encryption-data").length > 0) throw new Unreadable(LOCKED);
  const [workbook, styles] = [new Workbook(), new OdfStyles()];
  const { extras } = workbook;
  const text = new OdfText(root, styles, extras);
  const shared = root.at("styles.xml").xml();
  styles.add(childAt(shared, "styles"));
  styles.add(childAt(shared, "automatic-styles"));
  // Read now, since the content's own styles use the same names.
  for (const margin of childrenOf(childAt(shared, "master-styles"), "master-page").flatMap((page) =>
    childrenOf(page),
  )) {
    const place = margin.name.startsWith("header") ? "header" : margin.name.startsWith("footer") ? "footer" : undefined;
    if (place && margin.attributes.display !== "false") extras.margin(place, () => text.blocksIn(margin));
  }

  const blocks: string[] = [];
  const sheets = new Map<XmlElement, OpenSheet>();
  let slides = 0;

  function sheetOf(table: XmlElement): OpenSheet {
    const { name = "", "style-name": style } = table.attributes;
    const open = sheets.get(table) ?? { sheet: workbook.addSheet(name, styles.isHidden(style)), row: 0, columns: [] };
    sheets.set(table, open);
    return open;
  }

  root.at("content.xml").requiredXml((element, ancestors) => {
    if (element.name === "automatic-styles") styles.add(element);
    if (ancestors[2]?.name !== "body" || ancestors.length < BODY_DEPTH) return false;
    if (ancestors[3]?.name === "spreadsheet") {
      const table = ancestors[BODY_DEPTH] ?? element;
      return table.name === "table" && takeFromSheet(element, sheetOf(table), text, workbook);
    }
    if (ancestors.length > BODY_DEPTH) return false;
    if (element.name === "page") {
      blocks.push(`## Slide ${++slides}${styles.isHidden(element.attributes["style-name"]) ? " (hidden)" : ""}`);
    }
    blocks.push(text.block(element));
    return true;
  });
  return sheets.size > 0 ? workbook.finish(label) : extras.finish(joined(blocks));
}

function takeFromSheet(element: XmlElement, open: OpenSheet, text: OdfText, workbook: Workbook): boolean {
  const { name, attributes } = element;
  const isHidden = attributes.visibility === "collapse" || attributes.visibility === "filter";
  if (name === "shapes") open.sheet.asides.push(text.blocksIn(element));
  if (name === "table-column") {
    const count = Number(attributes["number-columns-repeated"] ?? 1);
    const first = open.columns.at(-1)?.end ?? 0;
    if (isHidden) open.sheet.hide("columns", first, first + count - 1);
    open.columns.push({ end: first + count, style: attributes["default-cell-style-name"] });
  }
  if (name !== "table-row") return false;
  const count = Number(attributes["number-rows-repeated"] ?? 1);
  const cells = cellsOf(element, open, text, workbook);
  if (isHidden) open.sheet.hide("rows", open.row, open.row + count - 1);
  // A sheet ends with one empty row that is repeated a million times.
  for (let copy = 0; copy < count && cells.length > 0; copy++) open.sheet.setRow(open.row + copy, cells);
  open.row += count;
  return true;
}

function cellsOf(element: XmlElement, { sheet, row, columns }: OpenSheet, text: OdfText, workbook: Workbook): string[] {
  const cells: string[] = [];
  let column = 0;
  for (const cell of childrenOf(element)) {
    const { attributes } = cell;
    const [count = 1, across = 1, down = 1] = ["columns-repeated", "columns-spanned", "rows-spanned"].map((key) =>
      Number(attributes[`number-${key}`] ?? 1),
    );
    if (across * down > 1)
      sheet.merged.push(`${cellName(row, column)}:${cellName(row + down - 1, column + across - 1)}`);
    // A link is given beside the cells, so that the cell holds only its text.
    for (const link of childrenOf(cell, "p").flatMap((line) => findAll(line, "a"))) {
      const { href = "#" } = link.attributes;
      if (!href.startsWith("#")) sheet.asides.push(`${cellName(row, column)} links to ${href}`);
      link.attributes = {};
    }
    const lines: string[] = [];
    for (const child of childrenOf(cell)) {
      if (child.name === "p") lines.push(text.block(child));
      else sheet.asides.push(text.block(child).replace(/^(?=.)/s, `${cellName(row, column)} `));
    }
    const shown = lines.join("\n");
    const isUncalculated = attributes.formula && !attributes["value-type"] && lines.length === 0;
    const value = isUncalculated
      ? workbook.uncalculated(attributes.formula?.replace(/^\w*:?=/, "") ?? "")
      : cellText(attributes, shown);
    if (value !== shown && attributes.value && /[\p{L}\p{Sc}]/u.test(shown.replace(/E[+-]/, ""))) {
      sheet.noteUnit(row, column, shown.replace(/[\d\s.,()-]/g, ""), () => shown);
    }
    if (attributes["value-type"] === "percentage")
      sheet.noteNumber(row, column, { stored: attributes.value ?? "", format: "", text: value });
    if (value && column + count > LIMITS.cells) throw tooManyCells();
    for (let at = column; value && at < column + count; at++) {
      cells[at] = value;
      const style = attributes["style-name"] ?? columns.find(({ end }) => at < end)?.style;
      if (text.styles.marksOf(style).struck) sheet.struck.push(cellName(row, at));
    }
    column += count;
  }
  return cells;
}

/** A cell holds both its value and its text as shown. The choice between them is the one that is made for Excel. */
function cellText(attributes: XmlElement["attributes"], shown: string): string {
  const { "value-type": type, value = "", "date-value": date, "time-value": time = "" } = attributes;
  if (shown.startsWith("#") && attributes.formula) return shown;
  if (type === "date" && date) return date.replace(/T00:00:00$/, "").replace("T", " ");
  if (type === "time") return time.replace(/^(-?)PT(\d+)H(\d+)M([\d.]+)S$/, "$1$2:$3:$4") || shown;
  if (type === "boolean") return attributes["boolean-value"]?.toUpperCase() ?? shown;
  if (/^(TRUE|FALSE)$/.test(shown)) return shown;
  if (type === "percentage") return percentText(value, shown);
  const isCode = shown.includes("%") || (/^0\d|^[\d() ]+-\d/.test(shown) && /^\d+$/.test(value));
  if ((type === "float" || type === "currency") && value && !isCode) return plainNumber(value);
  return shown || (attributes["string-value"] ?? "");
}
