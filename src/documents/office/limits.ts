import { Unreadable } from "../document.ts";

const MB = 1024 * 1024;

/** docs/office-files.md states these. */
export const LIMITS = {
  members: 10_000,
  /** Pictures and other media are never unpacked, and do not count. */
  unpackedBytes: 250 * MB,
  /** Of all of a file's sheets or tables, with the empty cells that come before a filled one in its row. */
  cells: 3_000_000,
  /** The library that reads .xls holds all cells at once, at about 500 bytes each. */
  xlsCells: 300_000,
  /** A shared string or a repeated row can make text of any length from a few bytes. */
  sheetCharacters: 50_000_000,
  depth: 200,
  ms: 60_000,
  memoryBytes: 400 * MB,
};

export const DAMAGED = "it is damaged or incomplete. Save or download it again.";
export const LOCKED = "it is locked with a password. Save a copy without one and send that.";

export function tooManyCells(): Unreadable {
  const most = LIMITS.cells.toLocaleString("en");
  return new Unreadable(`it has more than ${most} cells. Send the part that matters, or a CSV.`);
}

/** A binary reader meets damage as a read past the end of its bytes. */
export function damageNamed<Result>(read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw error instanceof RangeError ? new Unreadable(DAMAGED) : error;
  }
}
