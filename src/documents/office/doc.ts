import type { DocumentText } from "../document.ts";
import { DocFile, type DocProperties, positioned, SPRM_TABLE_DEFINITION } from "./doc-file.ts";
import { Extras, isDecoration } from "./extras.ts";
import { damageNamed } from "./limits.ts";
import { comment, inFont, joined, type ParagraphRole, type RunMarks } from "./markdown.ts";
import { nextLabel } from "./numbering.ts";
import { type CellShape, Story } from "./story.ts";

/** Codes of properties, from [MS-DOC] 2.6. */
const RUN = {
  deleted: 0x0800,
  inserted: 0x0801,
  formData: 0x0806,
  object: 0x080a,
  struck: 0x0837,
  hidden: 0x083c,
  shift: 0x2a48,
  struckTwice: 0x2a53,
  style: 0x4a30,
  font: 0x4a4f,
  data: 0x6a03,
  symbol: 0x6a09,
};
const PARAGRAPH = {
  inTable: 0x2416,
  endsRow: 0x2417,
  endsInnerCell: 0x244b,
  endsInnerRow: 0x244c,
  level: 0x260a,
  outline: 0x2640,
  list: 0x460b,
  depth: 0x6649,
};
const CHARACTER = { picture: "\x01", cell: "\x07", field: "\x13", result: "\x14", fieldEnd: "\x15" };
const PLAIN = new Map(Object.entries({ "\t": "\t", "\v": "\n", "\x0e": "\n", "\x1e": "-" }));
const TITLE_STYLE = 62;
const LONGEST_ANCESTRY = 20;
/** Separators of notes come first, and then six for each section: two headers, two footers, and the first page's two. */
const MARGINS = ["header", "header", "footer", "footer", "header", "footer"] as const;
/** The header of a picture's entry in the store of drawings. */
const STORED_PICTURE = Buffer.from([0x07, 0xf0]);

/** A Word 97 to 2003 document as Markdown. */
export async function read(bytes: Uint8Array): Promise<DocumentText> {
  return damageNamed(() => new DocReader(new DocFile(bytes)).read());
}

class DocReader {
  private readonly file: DocFile;
  private readonly extras = new Extras();
  private readonly styles: ReturnType<DocFile["styles"]>;
  private readonly lists: ReturnType<DocFile["lists"]>;
  private readonly fonts: string[];
  /** By the position of the mark that refers to a note, a comment or a floating picture. */
  private readonly asides = new Map<number, () => string>();

  /** An embedded object is a field, whose result is a picture of it. */
  private isInObject = false;

  constructor(file: DocFile) {
    this.file = file;
    this.styles = file.styles();
    this.lists = file.lists();
    this.fonts = file.fonts();
  }

  read(): DocumentText {
    const { file, extras } = this;
    const authors: string[] = [];
    const names = file.table("commentAuthors");
    for (let at = 0; at + 2 <= names.length; at += 2 + 2 * names.readUInt16LE(at)) {
      authors.push(names.toString("utf16le", at + 2, at + 2 + 2 * names.readUInt16LE(at)));
    }
    this.findAsides("footnote", 2, (text) => extras.note(text));
    this.findAsides("endnote", 2, (text) => extras.note(text));
    this.findAsides("comment", 30, (text, entry) => comment(authors[entry.readUInt16LE(20)], text));
    this.findFloatingPictures();
    const blocks = [this.textOf(file.story("body")), this.textOf(file.story("boxes"))];

    const { start, end } = file.story("margins");
    const edges = positioned(file.table("margins"), 0).positions.map((edge) => Math.min(start + edge, end));
    for (let index = MARGINS.length; index < edges.length - 2; index++) {
      const range = { start: edges[index] ?? end, end: edges[index + 1] ?? end };
      extras.margin(MARGINS[index % MARGINS.length] ?? "header", () => this.textOf(range));
    }
    extras.margin("header", () => this.textOf(file.story("marginBoxes")));
    return extras.finish(joined(blocks));
  }

  private findAsides(
    kind: "footnote" | "endnote" | "comment",
    entryBytes: number,
    write: (text: string, entry: Buffer) => string,
  ): void {
    const { positions, entries } = positioned(this.file.table(`${kind}Marks`), entryBytes);
    const { start } = this.file.story(`${kind}s`);
    const edges = positioned(this.file.table(`${kind}s`), 0).positions;
    for (const [index, entry] of entries.entries()) {
      const range = { start: start + (edges[index] ?? 0), end: start + (edges[index + 1] ?? 0) };
      this.asides.set(positions[index] ?? -1, () => write(this.textOf(range), entry));
    }
  }

  /** A floating shape that is no text box and no decoration is taken for a picture, if the file stores any. */
  private findFloatingPictures(): void {
    if (!this.file.table("drawings").includes(STORED_PICTURE)) return;
    const boxes = new Set(positioned(this.file.table("boxes"), 22).entries.map((box) => box.readInt32LE(14)));
    const { positions, entries } = positioned(this.file.table("shapes"), 26);
    for (const [index, shape] of entries.entries()) {
      const points = (edge: number): number => (shape.readInt32LE(edge + 8) - shape.readInt32LE(edge)) / 20;
      if (boxes.has(shape.readInt32LE(0)) || isDecoration(points(4), points(8))) continue;
      this.asides.set(positions[index] ?? -1, () => this.extras.placeholder("picture"));
    }
  }

  private textOf({ start, end }: { start: number; end: number }): string {
    const story = new Story();
    const { text } = this.file;
    for (let at = start; at < Math.min(end, text.length); at++) {
      const [character, run, aside] = [text.charAt(at), this.file.runAt(at), this.asides.get(at)];
      if (aside) {
        this.asides.delete(at);
        story.write(aside());
      } else if ("\r\f\x07".includes(character)) this.endParagraph(at, story);
      else if (character < " " || run.has(RUN.symbol)) this.writeSpecial(character, run, story);
      else {
        const first = at;
        const goesOn = (next: number): boolean => next < end && text.charAt(next) >= " " && !this.asides.has(next);
        while (goesOn(at + 1) && this.file.runAt(at + 1) === run) at++;
        const font = this.fonts[run.get(RUN.font)?.readUInt16LE(0) ?? -1];
        story.write(inFont(text.slice(first, at + 1), font), this.marksOf(run));
      }
    }
    return story.finish();
  }

  private writeSpecial(character: string, run: DocProperties, story: Story): void {
    const symbol = run.get(RUN.symbol);
    if (character === CHARACTER.field) story.beginField();
    else if (character === CHARACTER.result) {
      story.separateField();
      this.isInObject = isOn(run.get(RUN.object));
    } else if (character === CHARACTER.fieldEnd) {
      story.endField();
      this.isInObject = false;
    } else if (character === CHARACTER.picture) this.writePicture(run, story);
    else if (symbol && character >= " ") {
      story.write(
        inFont(String.fromCharCode(symbol.readUInt16LE(2)), this.fonts[symbol.readUInt16LE(0)]),
        this.marksOf(run),
      );
    } else story.write(PLAIN.get(character) ?? "", this.marksOf(run));
  }

  private writePicture(run: DocProperties, story: Story): void {
    const data = this.file.data.subarray(run.get(RUN.data)?.readUInt32LE(0) ?? this.file.data.length);
    if (isOn(run.get(RUN.formData))) story.showInField(formValue(data));
    else if (this.isInObject || isOn(run.get(RUN.object))) story.write(this.extras.placeholder("object"));
    else {
      // Its size in twips, and its scale in thousandths.
      const points = (at: number): number =>
        data.length < 36 ? 0 : (data.readInt16LE(at) * data.readUInt16LE(at + 4)) / 20_000;
      if (!isDecoration(points(28), points(30))) story.write(this.extras.placeholder("picture"));
    }
  }

  private marksOf(run: DocProperties): RunMarks {
    const property = (code: number): Buffer | undefined =>
      run.get(code) ?? this.fromStyle(run.get(RUN.style)?.readUInt16LE(0) ?? -1, code);
    return {
      shift: ([undefined, "raised", "lowered"] as const)[property(RUN.shift)?.[0] ?? 0],
      change: isOn(run.get(RUN.deleted)) ? "deleted" : isOn(run.get(RUN.inserted)) ? "inserted" : undefined,
      struck: isOn(property(RUN.struck)) || isOn(property(RUN.struckTwice)),
      hidden: isOn(property(RUN.hidden)),
    };
  }

  private fromStyle(index: number, code: number, depth = 0): Buffer | undefined {
    const style = this.styles[index];
    if (!style || depth > LONGEST_ANCESTRY) return undefined;
    return style.properties.get(code) ?? this.fromStyle(style.base, code, depth + 1);
  }

  private endParagraph(at: number, story: Story): void {
    const { style, properties } = this.file.paragraphAt(at);
    const has = (code: number): boolean => isOn(properties.get(code));
    const isCellMark = this.file.text.charAt(at) === CHARACTER.cell;
    const depth = properties.get(PARAGRAPH.depth)?.readInt32LE(0) ?? Number(has(PARAGRAPH.inTable) || isCellMark);
    if (has(PARAGRAPH.endsRow) || has(PARAGRAPH.endsInnerRow))
      story.endRow(shapesOf(properties.get(SPRM_TABLE_DEFINITION)), depth);
    else if (isCellMark || has(PARAGRAPH.endsInnerCell)) story.endCell(this.roleOf(style, properties), depth);
    else story.endParagraph(this.file.text.charAt(at) === "\f" ? {} : this.roleOf(style, properties), depth);
  }

  private roleOf(style: number, properties: DocProperties): ParagraphRole {
    const property = (code: number): Buffer | undefined => properties.get(code) ?? this.fromStyle(style, code);
    // The built-in styles 1 to 9 are the headings.
    const identity = this.styles[style]?.identity ?? 0;
    const rank = identity >= 1 && identity <= 9 ? identity : (property(PARAGRAPH.outline)?.[0] ?? 9) + 1;
    const heading = identity === TITLE_STYLE ? 1 : rank <= 9 ? rank : undefined;
    const list = this.lists[(property(PARAGRAPH.list)?.readInt16LE(0) ?? 0) - 1];
    const level = property(PARAGRAPH.level)?.[0] ?? 0;
    return { heading, level, label: list && nextLabel(list, level) };
  }
}

/** 0x81 means the opposite of the style, which seldom has the property. */
function isOn(operand: Buffer | undefined): boolean {
  return ((operand?.[0] ?? 0) & 1) === 1;
}

function shapesOf(definition: Buffer | undefined): CellShape[] {
  const count = definition?.[2] ?? 0;
  return Array.from({ length: count }, (_, index) => {
    const isCovered = ((definition?.[5 + 2 * count + 20 * index] ?? 0) & 0x60) === 0x20;
    return { right: definition?.readInt16LE(5 + 2 * index) ?? 0, merged: isCovered ? "above" : undefined };
  });
}

/** The state of a check box or the choice in a list, from a form field's data. Other fields have theirs in the text. */
function formValue(data: Buffer): string {
  const form = data.subarray(68);
  if (form.length < 14 || form.readInt32LE(0) !== -1) return "";
  const [type, result] = [form.readUInt8(4) & 3, (form.readUInt8(4) >> 2) & 31];
  if (type !== 1 && type !== 2) return "";
  const afterText = (at: number): number => at + 4 + 2 * form.readUInt16LE(at);
  let at = afterText(10);
  const choice = result === 25 ? form.readUInt16LE(at) : result;
  if (type === 1) return choice ? "☒" : "☐";
  // The format, two texts of help and two macros come before the list's header.
  at = afterText(afterText(afterText(afterText(afterText(at + 2))))) + 6;
  for (let skipped = 0; skipped < choice; skipped++) at = afterText(at) - 2;
  return at + 2 > form.length ? "" : form.toString("utf16le", at + 2, afterText(at) - 2);
}
