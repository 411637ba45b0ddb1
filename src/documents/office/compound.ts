/** The container of Word, Excel and PowerPoint before 2007, and of every Office file with a password ([MS-CFB]). */
export const COMPOUND_SIGNATURE = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1";

type Entry = { name: string; left: number; right: number; child: number; start: number; size: number };

const LAST_SECTOR = 0xfffffffa;
const ENTRY_BYTES = 128;
const MINI = { sectorBytes: 64, below: 4096 };
const TABLES_IN_HEADER = 109;

/**
 * The streams at the top of a compound file, by their names in lower case. What lies deeper belongs to a file that is
 * embedded in this one. It loads no library, so it can tell a file's kind. Damage throws `RangeError`.
 */
export function compoundStreams(bytes: Uint8Array): Map<string, () => Buffer> {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const sectorBytes = file.readUInt16LE(30) === 12 ? 4096 : 512;
  const perSector = sectorBytes / 4;
  const sector = (number: number): Buffer => file.subarray((number + 1) * sectorBytes, (number + 2) * sectorBytes);

  const tables = Array.from({ length: TABLES_IN_HEADER }, (_, index) => file.readUInt32LE(76 + 4 * index));
  for (
    let more = file.readUInt32LE(68);
    more < LAST_SECTOR && tables.length * perSector * sectorBytes < file.length;
  ) {
    for (let at = 0; at < sectorBytes - 4; at += 4) tables.push(sector(more).readUInt32LE(at));
    more = sector(more).readUInt32LE(sectorBytes - 4);
  }
  const next = (number: number): number =>
    sector(tables[Math.floor(number / perSector)] ?? LAST_SECTOR).readUInt32LE(4 * (number % perSector));
  const stream = (start: number): Buffer => chain(start, file.length / sectorBytes, sector, next);

  const directory = stream(file.readUInt32LE(48));
  const root = entryAt(directory, 0);

  function small(start: number): Buffer {
    const [store, table] = [stream(root.start), stream(file.readUInt32LE(60))];
    const piece = (number: number): Buffer => store.subarray(number * MINI.sectorBytes).subarray(0, MINI.sectorBytes);
    return chain(start, store.length / MINI.sectorBytes, piece, (number) => table.readUInt32LE(4 * number));
  }

  const streams = new Map<string, () => Buffer>();
  const siblings = new Set([root.child]);
  for (const index of siblings) {
    if (index >= LAST_SECTOR) continue;
    const { name, left, right, start, size } = entryAt(directory, index);
    siblings.add(left).add(right);
    streams.set(name.toLowerCase(), () => {
      const content = size < MINI.below ? small(start) : stream(start);
      if (content.length < size) throw new RangeError("A stream is cut short.");
      return content.subarray(0, size);
    });
  }
  return streams;
}

function chain(start: number, most: number, piece: (at: number) => Buffer, next: (at: number) => number): Buffer {
  const pieces: Buffer[] = [];
  for (let number = start; number < LAST_SECTOR; number = next(number)) {
    if (pieces.length > most) throw new RangeError("A chain of sectors runs in a circle.");
    pieces.push(piece(number));
  }
  return Buffer.concat(pieces);
}

function entryAt(directory: Buffer, index: number): Entry {
  const entry = directory.subarray(index * ENTRY_BYTES, (index + 1) * ENTRY_BYTES);
  return {
    name: entry.toString("utf16le", 0, entry.readUInt16LE(64) - 2),
    left: entry.readUInt32LE(68),
    right: entry.readUInt32LE(72),
    child: entry.readUInt32LE(76),
    start: entry.readUInt32LE(116),
    size: entry.readUInt32LE(120),
  };
}
