import type { Attributes } from "./html-hidden.ts";

/** The limit that HTML sets on `colspan`. */
const WIDEST_SPAN = 1000;
const LONGEST_REPEATED = 200;

/** Spells out one table's merged cells, so that every cell stays in its column. Its methods return the cells to add. */
export class SpanFiller {
  /** By column: the cell that reaches down into later rows, and the first row that it does not reach. */
  private above: ({ html: string; endRow: number } | undefined)[] = [];
  private row = 0;
  private column = 0;
  /** How many more characters may be added. The tables of a page share it, since a few spans can ask for gigabytes. */
  private readonly room: { left: number };

  constructor(room: { left: number }) {
    this.room = room;
  }

  beforeCell(): string {
    let cells = "";
    while (this.isCovered(this.column)) cells += this.fill(this.above[this.column++]?.html);
    return cells;
  }

  /** A cell that spans rows is repeated in each. One that spans columns is followed by empty cells. */
  afterCell({ colspan = "", rowspan = "" }: Attributes, content: () => string): string {
    const columns = Math.min(WIDEST_SPAN, Math.max(1, Number.parseInt(colspan, 10) || 1));
    const rows = rowspan === "0" ? Number.POSITIVE_INFINITY : Number.parseInt(rowspan, 10) || 1;
    const text = rows > 1 ? content() : "";
    const repeated = text.length > LONGEST_REPEATED ? "(as above)" : text;
    let cells = "";
    for (let index = 0; index < columns && this.room.left > 0; index++, this.column++) {
      if (rows > 1) this.above[this.column] = { html: index === 0 ? repeated : "", endRow: this.row + rows };
      if (index > 0) cells += this.fill();
    }
    return cells;
  }

  endRow(): string {
    let cells = "";
    const last = this.room.left > 0 ? this.above.findLastIndex((_, column) => this.isCovered(column)) : -1;
    for (; this.column <= last; this.column++) {
      cells += this.fill(this.isCovered(this.column) ? this.above[this.column]?.html : "");
    }
    this.above.length = last + 1;
    this.column = 0;
    this.row++;
    return cells;
  }

  /** No cell reaches from a table's head into its body. */
  endGroup(): void {
    this.above = [];
  }

  private isCovered(column: number): boolean {
    return this.room.left > 0 && (this.above[column]?.endRow ?? 0) > this.row;
  }

  private fill(html = ""): string {
    const cell = `<td>${html}</td>`;
    this.room.left -= cell.length;
    return cell;
  }
}
