import type { DocumentText } from "../document.ts";
import { WordStyles } from "./docx-styles.ts";
import { chosen, drawn } from "./drawing.ts";
import { Extras, isDecoration } from "./extras.ts";
import { changeBy, comment, inFont, joined, type RunMarks, type TableCell, table } from "./markdown.ts";
import { officeMath } from "./math.ts";
import { Part } from "./package.ts";
import { linkOfField, Story } from "./story.ts";
import { childAt, childrenOf, findAll, isTrue, textIn, valueAt, type XmlElement } from "./xml.ts";

type WordFile = {
  styles: WordStyles;
  extras: Extras;
  /** The text of inserted web pages, by their paths. */
  inserted: Map<string | undefined, string>;
  /** By kind and id, as in "footnote 2". Each is removed when it is read, so none can refer to itself. */
  asides: Map<string, { element: XmlElement; part: Part }>;
};
/** `marks` are those of what surrounds a paragraph, and `style` is the paragraph's. */
type Place = WordFile & { part: Part; story: Story; marks?: RunMarks; style?: string | undefined };

const UNFILLED: RunMarks = { change: "not filled in" };
const CHARACTERS = new Map(Object.entries({ tab: "\t", ptab: "\t", br: "\n", cr: "\n", noBreakHyphen: "-" }));
const CHANGES = new Map<string, "inserted" | "deleted">([
  ["ins", "inserted"],
  ["moveTo", "inserted"],
  ["del", "deleted"],
  ["moveFrom", "deleted"],
]);

/** A Word document as Markdown. */
export async function read(bytes: Uint8Array): Promise<DocumentText> {
  const part = Part.root(bytes).main("word/document.xml");
  const file: WordFile = { styles: new WordStyles(part), extras: new Extras(), asides: new Map(), inserted: new Map() };
  for (const page of part.related("aFChunk")) {
    const text = await insertedPage(page, file.extras);
    if (text) file.inserted.set(page.path, text);
  }
  for (const kind of ["footnote", "endnote", "comment"]) {
    for (const source of part.related(`${kind}s`)) {
      for (const element of childrenOf(source.xml(), kind)) {
        file.asides.set(`${kind} ${element.attributes.id}`, { element, part: source });
      }
    }
  }
  const blocks = bodyOf({ ...file, part, story: new Story() });
  // A reply may have no anchor of its own.
  for (const key of file.asides.keys()) if (key.startsWith("comment")) blocks.push(aside(key, file));
  for (const kind of ["header", "footer"] as const) {
    for (const margin of part.related(kind)) file.extras.margin(kind, () => storyOf(margin.xml(), file, margin));
  }
  return file.extras.finish(joined(blocks));
}

/** Read block by block, and a table row by row, since the XML takes far more memory than its text. */
function bodyOf(place: Place): string[] {
  const blocks: string[] = [];
  const rows: TableCell[][] = [];
  place.part.requiredXml((element, ancestors) => {
    const [outer, parent] = [ancestors.at(-2)?.name, ancestors.at(-1)?.name];
    if (outer === "body" && parent === "tbl") {
      // A repeating section wraps its rows.
      for (const row of element.name === "tr" ? [element] : findAll(element, "tr")) rows.push(cellsOf(row, place));
    } else if (parent === "body") blocks.push(element.name === "tbl" ? table(rows.splice(0)) : block(element, place));
    else return false;
    return true;
  });
  return blocks;
}

/** Many web applications export a Word file that only wraps a page, which Word converts when it opens the file. */
async function insertedPage(page: Part, extras: Extras): Promise<string | undefined> {
  const bytes = /\.(x?html?|mht(ml)?)$/i.test(page.path) ? page.bytes() : undefined;
  if (!bytes) return undefined;
  const { pageText } = await import("./page.ts");
  if (!/\.mht/i.test(page.path)) return pageText(bytes, extras);
  const { default: mime } = await import("postal-mime");
  const { html } = await mime.parse(bytes).catch(() => ({ html: undefined }));
  return html && pageText(html, extras);
}

function storyOf(container: XmlElement | undefined, file: WordFile, part: Part): string {
  return blocksIn(container, { ...file, part, story: new Story(), marks: {} });
}

function blocksIn(container: XmlElement | undefined, place: Place): string {
  return joined(childrenOf(container).map((child) => block(child, place)));
}

function block(element: XmlElement, place: Place): string {
  if (element.name.endsWith("Pr")) return "";
  switch (element.name) {
    case "p":
      writeAll(element, place.marks ?? {}, { ...place, style: valueAt(element, "pPr", "pStyle") });
      return place.story.takeParagraph(place.styles.roleOf(childAt(element, "pPr")));
    case "tbl":
      return table(findAll(element, "tr").map((row) => cellsOf(row, place)));
    case "sdt":
      return blocksIn(element, isUnfilled(element) ? { ...place, marks: UNFILLED } : place);
    case "AlternateContent":
      return blocksIn(chosen(element), place);
    case "altChunk":
      return (
        place.inserted.get(place.part.target(element.attributes["r:id"])) ??
        place.extras.placeholder("object", "an inserted file")
      );
    case "r":
    case "oMath":
      write(element, {}, place);
      return place.story.takeParagraph();
    default:
      return blocksIn(element, place);
  }
}

function cellsOf(row: XmlElement, place: Place): TableCell[] {
  const skipped = Number(valueAt(row, "trPr", "gridBefore") ?? 0);
  const unfilled = new Set(
    childrenOf(row, "sdt")
      .filter(isUnfilled)
      .flatMap((control) => findAll(control, "tc")),
  );
  const cells = findAll(row, "tc").map((cell): TableCell => {
    const merge = childAt(cell, "tcPr", "vMerge");
    return {
      text: blocksIn(cell, unfilled.has(cell) ? { ...place, marks: UNFILLED } : place),
      columns: Number(valueAt(cell, "tcPr", "gridSpan") ?? 1),
      merged: merge && merge.attributes.val !== "restart" ? "above" : undefined,
    };
  });
  return skipped > 0 ? [{ text: "", columns: skipped }, ...cells] : cells;
}

function writeAll(parent: XmlElement | undefined, marks: RunMarks, place: Place): void {
  for (const child of childrenOf(parent)) write(child, marks, place);
}

function write(element: XmlElement, marks: RunMarks, place: Place): void {
  const { name, attributes } = element;
  const { story, part, extras } = place;
  const change = CHANGES.get(name);
  if (name.endsWith("Pr")) return;
  if (name === "r") writeRun(element, marks, place);
  else if (change) writeAll(element, { ...marks, change: changeBy(change, attributes.author) }, place);
  else if (name === "oMath") story.write(`$${officeMath(element)}$`, marks);
  else if (name === "AlternateContent") writeAll(chosen(element), marks, place);
  else if (name === "fldSimple")
    writeAll(element, { ...marks, link: linkOfField(attributes.instr ?? "") ?? marks.link }, place);
  else if (name === "tbl" || name === "p") story.float(block(element, { ...place, story: new Story() }));
  else if (name === "subDoc") story.write(extras.placeholder("section"));
  else if (name === "hyperlink") {
    const address = part.target(attributes["r:id"]);
    const link = address && attributes.anchor ? `${address}#${attributes.anchor}` : address;
    writeAll(element, { ...marks, link }, place);
  } else if (name === "sdt" && isUnfilled(element)) writeAll(element, { ...marks, ...UNFILLED }, place);
  else writeAll(element, marks, place);
}

/** A content control that shows its prompt, which must not be taken for an answer. */
function isUnfilled(control: XmlElement): boolean {
  const flag = childAt(control, "sdtPr", "showingPlcHdr");
  return flag !== undefined && isTrue(flag.attributes.val ?? "1");
}

function writeRun(run: XmlElement, outer: RunMarks, place: Place): void {
  const { story, styles } = place;
  const { font, ...own } = styles.marksOf(childAt(run, "rPr"), place.style);
  const marks = { ...outer, ...own };
  const contents = childrenOf(run).flatMap((child) =>
    child.name === "AlternateContent" ? childrenOf(chosen(child)) : [child],
  );
  for (const element of contents) {
    const { name, attributes } = element;
    if (/^(t|delText|instrText|delInstrText)$/.test(name)) story.write(inFont(textIn(element), font), marks);
    else if (CHARACTERS.has(name)) story.write(CHARACTERS.get(name) ?? "", marks);
    else if (name === "fldChar") writeFieldMark(element, story);
    else if (name === "drawing" || name === "pict" || name === "object") writeDrawing(element, outer, place);
    else if (name === "sym") {
      story.write(inFont(String.fromCharCode(Number.parseInt(attributes.char ?? "", 16)), attributes.font), marks);
    } else if (name.endsWith("Reference")) {
      story.write(aside(`${name.replace("Reference", "")} ${attributes.id}`, place), outer);
    } else if (name === "ruby") {
      writeAll(childAt(element, "rubyBase"), outer, place);
      story.write(`(${findAll(childAt(element, "rt"), "t").map(textIn).join("")})`, outer);
    } else write(element, outer, place);
  }
}

function aside(key: string, file: WordFile): string {
  const found = file.asides.get(key);
  if (!found) return "";
  file.asides.delete(key);
  const text = storyOf(found.element, file, found.part);
  return key.startsWith("comment") ? comment(found.element.attributes.author, text) : file.extras.note(text);
}

/** The value of a check box or a list in an old-style form is kept in the mark that begins its field. */
function writeFieldMark(mark: XmlElement, story: Story): void {
  const type = mark.attributes.fldCharType;
  if (type === "separate") story.separateField();
  if (type === "end") story.endField();
  if (type !== "begin") return;
  const [box, list] = [childAt(mark, "ffData", "checkBox"), childAt(mark, "ffData", "ddList")];
  const state = childAt(box, "checked") ?? childAt(box, "default");
  if (box) story.write(state && isTrue(state.attributes.val ?? "1") ? "☒" : "☐");
  if (list) story.write(childrenOf(list, "listEntry")[Number(valueAt(list, "result") ?? 0)]?.attributes.val ?? "");
  story.beginField();
}

function writeDrawing(element: XmlElement, marks: RunMarks, place: Place): void {
  const { story, extras, part } = place;
  const textBox = (content: XmlElement): string => storyOf(content, place, part);
  const embedded = findAll(element, "OLEObject")[0];
  if (embedded) story.write(extras.placeholder("object", embedded.attributes.ProgID), marks);
  else if (element.name !== "drawing") for (const text of oldShapes(element, extras)) story.write(text, marks);
  for (const text of drawn(element, { part, extras, textBox })) {
    if (/^\[(picture|icon)\b/.test(text) && !text.includes("\n")) story.write(text, marks);
    else story.float(text);
  }
}

/** In VML, which Word used before 2007 and still uses for watermarks. */
function oldShapes(shape: XmlElement, extras: Extras): string[] {
  if (shape.name === "textbox") return [];
  const wordArt = childAt(shape, "textpath")?.attributes.string;
  if (wordArt) return [`${wordArt} `];
  if (!childAt(shape, "imagedata")) return childrenOf(shape).flatMap((inner) => oldShapes(inner, extras));
  const points = (side: string): number =>
    Number(new RegExp(`${side}:([\\d.]+)pt`).exec(shape.attributes.style ?? "")?.[1]);
  return isDecoration(points("width"), points("height")) ? [] : [extras.placeholder("picture", shape.attributes.alt)];
}
