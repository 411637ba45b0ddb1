import { inline, joined, type ParagraphRole, paragraph, type RunMarks, type TextRun, table } from "./markdown.ts";

/** `right` is the cell's right edge in twips. */
export type CellShape = { right: number; merged?: "above" | undefined };

type Field = { code: string; inCode: boolean; link?: string | undefined };
type OpenTable = { rows: { cells: string[]; shapes: readonly CellShape[] }[]; cells: string[]; blocks: string[] };

/** Edges this close, in twips, are meant to be the same. */
const SAME_EDGE = 60;
const DEEPEST_TABLE = 20;
/** These fields have no result: their code is what they show. */
const SHOWN_AS_CODE = /^\s*(EQ|SYMBOL|MACROBUTTON)\b/i;

/**
 * One flow of text in Word's model, which .docx, .doc and RTF share: the body, a note, a header or a text box.
 * It is a stream of runs, with marks where fields, paragraphs, cells and rows end.
 */
export class Story {
  private runs: TextRun[] = [];
  /** Text boxes wait for the end of the paragraph that they are anchored in. */
  private floating: string[] = [];
  private readonly fields: Field[] = [];
  private readonly blocks: string[] = [];
  private readonly tables: OpenTable[] = [];

  write(text: string, marks: RunMarks = {}): void {
    const coding = this.fields.findLast((field) => field.inCode);
    if (coding) coding.code += text;
    else this.runs.push({ ...marks, text, link: marks.link ?? this.fields.findLast((field) => field.link)?.link });
  }

  /** For a value that is stored among a field's code. */
  showInField(text: string): void {
    this.runs.push({ text });
  }

  float(block: string): void {
    this.floating.push(block);
  }

  beginField(): void {
    this.fields.push({ code: "", inCode: true });
  }

  /** Ends the field's code. What follows is its result. */
  separateField(): void {
    const field = this.fields.at(-1);
    if (field) Object.assign(field, { inCode: false, link: linkOfField(field.code) });
  }

  endField(): void {
    const field = this.fields.pop();
    if (field?.inCode && SHOWN_AS_CODE.test(field.code)) this.write(`{${field.code.trim()}}`);
  }

  /** The paragraph written so far, with its text boxes, for a reader that arranges blocks itself. */
  takeParagraph(role?: ParagraphRole): string {
    // A field that is never closed must not swallow the rest of the document.
    for (const field of this.fields.filter(({ inCode }) => inCode)) {
      field.inCode = false;
      if (field.code.trim()) this.showInField(`{${field.code.trim()}}`);
    }
    const text = joined([paragraph(inline(this.runs), role), ...this.floating]);
    [this.runs, this.floating] = [[], []];
    return text;
  }

  /** `depth` is the number of tables around the paragraph. */
  endParagraph(role: ParagraphRole, depth: number): void {
    this.blocksAt(depth).push(this.takeParagraph(role));
  }

  endCell(role: ParagraphRole, depth: number): void {
    this.endParagraph(role, depth);
    const open = this.tables.at(-1);
    open?.cells.push(joined(open.blocks.splice(0)));
  }

  endRow(shapes: readonly CellShape[], depth: number): void {
    this.blocksAt(depth);
    const open = this.tables.at(-1);
    if (open?.cells.length) open.rows.push({ cells: open.cells.splice(0), shapes });
  }

  finish(): string {
    this.endParagraph({}, 0);
    return joined(this.blocks);
  }

  private blocksAt(depth: number): string[] {
    while (this.tables.length < Math.min(depth, DEEPEST_TABLE)) this.tables.push({ rows: [], cells: [], blocks: [] });
    while (this.tables.length > Math.max(depth, 0)) {
      const closed = this.tables.pop();
      if (closed) (this.tables.at(-1)?.blocks ?? this.blocks).push(joined([tableOf(closed), ...closed.blocks]));
    }
    return this.tables.at(-1)?.blocks ?? this.blocks;
  }
}

/** A link to a place in the same document is left out. */
export function linkOfField(code: string): string | undefined {
  const [, quoted, bare] = /^\s*HYPERLINK\s+(?:["“]([^"”]+)|([^\\\s"]\S*))/i.exec(code) ?? [];
  const [address, anchor] = [quoted ?? bare, /\\l\s+"([^"]+)"/.exec(code)?.[1]];
  if (!address || address.startsWith("#")) return undefined;
  return anchor ? `${address}#${anchor}` : address;
}

/** These formats have no grid: a cell spans the columns whose edges it covers. */
function tableOf({ rows, cells }: OpenTable): string {
  const all = cells.length > 0 ? [...rows, { cells, shapes: [] }] : rows;
  const isRegular = all.every((row) => row.cells.length === all[0]?.cells.length);
  const rights = isRegular ? [] : [...new Set(all.flatMap(({ shapes }) => shapes.map(({ right }) => right)))];
  const edges = rights.sort((a, b) => a - b).filter((edge, at) => edge - (rights[at - 1] ?? -Infinity) > SAME_EDGE);
  const columnsTo = (shape: CellShape | undefined): number =>
    edges.findLastIndex((edge) => shape && edge <= shape.right) + 1;
  return table(
    all.map(({ cells, shapes }) =>
      cells.map((text, at) => ({
        text,
        merged: shapes[at]?.merged,
        columns: columnsTo(shapes[at]) - columnsTo(shapes[at - 1]),
      })),
    ),
  );
}
