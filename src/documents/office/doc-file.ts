import { Unreadable } from "../document.ts";
import { compoundStreams } from "./compound.ts";
import { DAMAGED, LOCKED } from "./limits.ts";
import { ListCounter, type ListLevel, type WordList } from "./numbering.ts";

/** The operands of a run's or a paragraph's properties, by their codes (sprms). */
export type DocProperties = ReadonlyMap<number, Buffer>;
/** Properties that hold from one offset in the file up to the next span's. */
type PropertySpan = { start: number; style: number; properties: DocProperties };
type TextPiece = { position: number; start: number; bytesEach: number };

const TOO_OLD = "it is in the format of Word 95 or earlier. Save it as .docx or PDF and send that.";
const FIRST_WORD_97_VERSION = 0xc0;
const FLAGS = { encrypted: 0x100, secondTable: 0x200 };
const PAGE_BYTES = 512;
const COMPRESSED = 0x40000000;
const NO_PROPERTIES: PropertySpan = { start: 0, style: 0, properties: new Map() };
const NUMBER_FORMATS: Record<number, string> = {
  1: "upperRoman",
  2: "lowerRoman",
  3: "upperLetter",
  4: "lowerLetter",
  22: "decimalZero",
  23: "bullet",
  255: "none",
};
export const SPRM_TABLE_DEFINITION = 0xd608;
const SPRM_HUGE_PARAGRAPH = 0x6646;

/** Where the header gives the place and length of each table. */
const TABLES = {
  styles: 0xa2,
  footnoteMarks: 0xaa,
  footnotes: 0xb2,
  commentMarks: 0xba,
  comments: 0xc2,
  margins: 0xf2,
  runs: 0xfa,
  paragraphs: 0x102,
  fonts: 0x112,
  pieces: 0x1a2,
  commentAuthors: 0x1ba,
  shapes: 0x1da,
  endnoteMarks: 0x20a,
  endnotes: 0x212,
  drawings: 0x22a,
  boxes: 0x25a,
  lists: 0x2e2,
  listUses: 0x2ea,
};
/** The text holds these one after another, and the header gives their lengths from 0x4c on. */
const STORIES = ["body", "footnotes", "margins", "unused", "comments", "endnotes", "boxes", "marginBoxes"] as const;

/** The structures of a Word 97 to 2003 file ([MS-DOC]). Damage throws `RangeError`. */
export class DocFile {
  /** All of the document's text. A position is an index into it. */
  readonly text: string = "";
  readonly data: Buffer;
  private readonly main: Buffer;
  private readonly tables: Buffer;
  private readonly pieces: TextPiece[] = [];
  private readonly runs: PropertySpan[];
  private readonly paragraphs: PropertySpan[];

  constructor(bytes: Uint8Array) {
    const streams = compoundStreams(bytes);
    const stream = (name: string): Buffer => streams.get(name)?.() ?? Buffer.alloc(0);
    this.main = stream("worddocument");
    if (this.main.readUInt16LE(2) < FIRST_WORD_97_VERSION) throw new Unreadable(TOO_OLD);
    const flags = this.main.readUInt16LE(10);
    if (flags & FLAGS.encrypted) throw new Unreadable(LOCKED);
    this.tables = stream(flags & FLAGS.secondTable ? "1table" : "0table");
    this.data = stream("data");

    let list = this.table("pieces");
    while (list.readUInt8(0) === 1) list = list.subarray(3 + list.readUInt16LE(1));
    const { positions, entries } = positioned(list.subarray(5, 5 + list.readUInt32LE(1)), 8);
    for (const [index, entry] of entries.entries()) {
      const place = entry.readUInt32LE(2);
      const [start, bytesEach] = place & COMPRESSED ? [(place - COMPRESSED) / 2, 1] : [place, 2];
      const end = start + ((positions[index + 1] ?? 0) - this.text.length) * bytesEach;
      if (end > this.main.length || this.text.length > this.main.length) throw new Unreadable(DAMAGED);
      this.pieces.push({ position: this.text.length, start, bytesEach });
      const piece = this.main.subarray(start, end);
      this.text += bytesEach === 1 ? new TextDecoder("windows-1252").decode(piece) : piece.toString("utf16le");
    }
    this.runs = this.spans("runs");
    this.paragraphs = this.spans("paragraphs");
  }

  table(name: keyof typeof TABLES): Buffer {
    const start = this.main.readUInt32LE(TABLES[name]);
    return this.tables.subarray(start, start + this.main.readUInt32LE(TABLES[name] + 4));
  }

  story(name: (typeof STORIES)[number]): { start: number; end: number } {
    const lengths = STORIES.slice(0, STORIES.indexOf(name) + 1).map((_, at) => this.main.readUInt32LE(0x4c + 4 * at));
    const end = lengths.reduce((sum, length) => sum + length);
    return { start: end - (lengths.at(-1) ?? 0), end };
  }

  runAt(position: number): DocProperties {
    return this.spanAt(this.runs, position).properties;
  }

  /** `position` is that of the mark that ends the paragraph. */
  paragraphAt(position: number): Omit<PropertySpan, "start"> {
    return this.spanAt(this.paragraphs, position);
  }

  /** Each style's built-in identity, the style that it is based on, and its own properties. */
  styles(): { identity: number; base: number; properties: DocProperties }[] {
    const table = this.table("styles");
    const [count, fixedBytes] = [table.readUInt16LE(2), table.readUInt16LE(4)];
    let next = 2 + table.readUInt16LE(0);
    return Array.from({ length: count }, () => {
      const style = table.subarray(next + 2, next + 2 + table.readUInt16LE(next));
      next += 2 + style.length;
      if (style.length === 0) return { identity: -1, base: -1, properties: new Map() };
      const at = fixedBytes + 4 + 2 * style.readUInt16LE(fixedBytes);
      const isParagraph = (style.readUInt16LE(2) & 15) === 1;
      const own = at + 2 > style.length ? Buffer.alloc(0) : style.subarray(at + 2, at + 2 + style.readUInt16LE(at));
      const properties = propertiesOf(own.subarray(isParagraph ? 2 : 0));
      return { identity: style.readUInt16LE(0) & 0xfff, base: style.readUInt16LE(2) >> 4, properties };
    });
  }

  fonts(): string[] {
    const [table, names]: [Buffer, string[]] = [this.table("fonts"), []];
    for (let at = 4; at < table.length; at += 1 + table.readUInt8(at)) {
      names.push(table.toString("utf16le", at + 40, at + 1 + table.readUInt8(at)).split("\0")[0] ?? "");
    }
    return names;
  }

  /** In the order in which paragraphs refer to them, from 1. */
  lists(): WordList[] {
    const [table, uses] = [this.table("lists"), this.table("listUses")];
    if (table.length === 0 || uses.length === 0) return [];
    // The levels follow the table, outside its stated length.
    const cursor = { bytes: this.tables, at: this.main.readUInt32LE(TABLES.lists) + 2 + 28 * table.readUInt16LE(0) };
    const defined = new Map<number, Omit<WordList, "restarts">>();
    for (let index = 0; index < table.readUInt16LE(0); index++) {
      const length = table.readUInt8(2 + 28 * index + 26) & 1 ? 1 : 9;
      const levels = Array.from({ length }, () => nextLevel(cursor));
      defined.set(table.readInt32LE(2 + 28 * index), { levels, counter: new ListCounter() });
    }
    const overrides = { bytes: uses, at: 4 + 16 * uses.readUInt32LE(0) };
    return Array.from({ length: Math.min(uses.readUInt32LE(0), uses.length) }, (_, index) => {
      const { levels = [], counter = new ListCounter() } = defined.get(uses.readInt32LE(4 + 16 * index)) ?? {};
      const list = { levels: [...levels], counter, restarts: new Map<number, number>() };
      overrides.at += 4;
      for (let left = uses.readUInt8(4 + 16 * index + 12); left > 0; left--) {
        const [start, flags] = [uses.readInt32LE(overrides.at), uses.readUInt8(overrides.at + 4)];
        overrides.at += 8;
        const own = flags & 0x20 ? nextLevel(overrides) : undefined;
        if (own) list.levels[flags & 15] = own;
        if (flags & 0x10) list.restarts.set(flags & 15, own?.start ?? start);
      }
      return list;
    });
  }

  private spanAt(spans: readonly PropertySpan[], position: number): PropertySpan {
    const piece = lastUpTo(this.pieces, (each) => each.position <= position);
    const offset = piece ? piece.start + (position - piece.position) * piece.bytesEach : 0;
    return lastUpTo(spans, (span) => span.start <= offset) ?? NO_PROPERTIES;
  }

  private spans(kind: "runs" | "paragraphs"): PropertySpan[] {
    return positioned(this.table(kind), 4).entries.flatMap((entry) => {
      const page = this.main.subarray(entry.readUInt32LE(0) * PAGE_BYTES).subarray(0, PAGE_BYTES);
      const count = page.readUInt8(PAGE_BYTES - 1);
      return Array.from({ length: count }, (_, index): PropertySpan => {
        const start = page.readUInt32LE(4 * index);
        const at = 2 * page.readUInt8(4 * (count + 1) + index * (kind === "runs" ? 1 : 13));
        if (at === 0) return { ...NO_PROPERTIES, start };
        const size = page.readUInt8(at);
        if (kind === "runs") return { start, style: 0, properties: propertiesOf(page.subarray(at + 1, at + 1 + size)) };
        const own = size
          ? page.subarray(at + 1, at + 2 * size)
          : page.subarray(at + 2, at + 2 + 2 * page.readUInt8(at + 1));
        const properties = propertiesOf(own.subarray(2));
        const moved = properties.get(SPRM_HUGE_PARAGRAPH)?.readUInt32LE(0);
        const whole =
          moved === undefined ? undefined : this.data.subarray(moved + 2, moved + 2 + this.data.readUInt16LE(moved));
        return {
          start,
          style: own.length < 2 ? 0 : own.readUInt16LE(0),
          properties: whole ? propertiesOf(whole) : properties,
        };
      });
    });
  }
}

/** Word's usual table (a PLC): n + 1 positions, and then n entries of one size. */
export function positioned(table: Buffer, entryBytes: number): { positions: number[]; entries: Buffer[] } {
  if (table.length < 4) return { positions: [], entries: [] };
  const count = Math.floor((table.length - 4) / (4 + entryBytes));
  const entryAt = (index: number): Buffer =>
    table.subarray(4 * (count + 1) + entryBytes * index).subarray(0, entryBytes);
  return {
    positions: Array.from({ length: count + 1 }, (_, index) => table.readUInt32LE(4 * index)),
    entries: Array.from({ length: count }, (_, index) => entryAt(index)),
  };
}

function propertiesOf(list: Buffer): DocProperties {
  const properties = new Map<number, Buffer>();
  for (let at = 0; at + 2 < list.length; ) {
    const code = list.readUInt16LE(at);
    const fixed = [1, 1, 2, 4, 2, 2, undefined, 3][code >> 13];
    const size = fixed ?? 1 + (code === SPRM_TABLE_DEFINITION ? list.readUInt16LE(at + 2) : list.readUInt8(at + 2));
    if (at + 2 + size <= list.length) properties.set(code, list.subarray(at + 2, at + 2 + size));
    at += 2 + size;
  }
  return properties;
}

function nextLevel(cursor: { bytes: Buffer; at: number }): ListLevel {
  const { bytes, at } = cursor;
  const text = at + 28 + bytes.readUInt8(at + 24) + bytes.readUInt8(at + 25);
  cursor.at = text + 2 + 2 * bytes.readUInt16LE(text);
  const pattern = Array.from(bytes.toString("utf16le", text + 2, cursor.at), (character) =>
    character < "\t" ? `%${character.charCodeAt(0) + 1}` : character,
  ).join("");
  const format = NUMBER_FORMATS[bytes.readUInt8(at + 4)] ?? "decimal";
  const flags = bytes.readUInt8(at + 5);
  const restartedBy = flags & 8 ? bytes.readUInt8(at + 26) : undefined;
  return { start: bytes.readInt32LE(at), format, pattern, isLegal: (flags & 4) !== 0, restartedBy };
}

/** A binary search. */
function lastUpTo<Item>(items: readonly Item[], isUpTo: (item: Item) => boolean): Item | undefined {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const item = items[middle];
    if (item !== undefined && isUpTo(item)) low = middle + 1;
    else high = middle;
  }
  return items[low - 1];
}
