import { crc32 } from "node:zlib";
import { Inflate } from "fflate";
import { Unreadable } from "../document.ts";
import { DAMAGED, LOCKED } from "./limits.ts";
import { type ZipEntry, zipDirectory } from "./zip-directory.ts";

export type ZipLimits = {
  members: number;
  /** Of all that is unpacked. A member that is never read does not count. */
  unpackedBytes: number;
};

/** Reading throws `Unreadable` for a member that is locked, damaged or past the limit. The others can still be read. */
export type ZipMember = Pick<ZipEntry, "name" | "size" | "encrypted" | "isLink"> & {
  read(): Uint8Array;
  /** The same bytes piece by piece, so that a large member is never in memory whole. */
  pieces(): Iterable<Uint8Array>;
};

export { DAMAGED };

const OTHER_METHOD = "it is compressed in a way that I cannot unpack. Zip it again with the usual settings (Deflate).";

const METHOD = { stored: 0, deflate: 8 };
const LOCAL_HEADER = { signature: 0x04034b50, bytes: 30 };
/** Deflate grows by 1,032 times at most, so a member that lies about its size is caught within 17 MB. */
const PIECE_BYTES = 16 * 1024;

/** The files in a zip, in its own order. Nothing is unpacked until it is read. Throws `Unreadable`. */
export function openZip(bytes: Uint8Array, limits: ZipLimits): ZipMember[] {
  const entries = zipDirectory(bytes, limits.members);
  if (!entries) throw new Unreadable(DAMAGED);
  if (entries.length > limits.members) {
    throw new Unreadable(`it holds more than ${limits.members.toLocaleString("en")} files. Send only what matters.`);
  }
  let unpacked = 0;

  function admit(entry: ZipEntry): void {
    if (entry.encrypted) throw new Unreadable(LOCKED);
    if (!Object.values(METHOD).includes(entry.method)) throw new Unreadable(OTHER_METHOD);
    if (unpacked + entry.size > limits.unpackedBytes) {
      const megabytes = Math.round(limits.unpackedBytes / 1024 / 1024);
      throw new Unreadable(`it unpacks to more than ${megabytes} MB. Send only the part that matters.`);
    }
    unpacked += entry.size;
  }

  return entries.map((entry) => ({
    name: entry.name,
    size: entry.size,
    encrypted: entry.encrypted,
    isLink: entry.isLink,
    pieces() {
      admit(entry);
      return checkedPieces(bytes, entry);
    },
    read() {
      admit(entry);
      const whole = new Uint8Array(entry.size);
      let at = 0;
      for (const piece of checkedPieces(bytes, entry)) {
        whole.set(piece, at);
        at += piece.length;
      }
      return whole;
    },
  }));
}

function* checkedPieces(bytes: Uint8Array, entry: ZipEntry): Generator<Uint8Array> {
  const packed = packedBytes(bytes, entry);
  let [size, crc] = [0, 0];
  for (const piece of entry.method === METHOD.stored ? [packed] : inflated(packed)) {
    size += piece.length;
    if (size > entry.size) throw new Unreadable(DAMAGED);
    if (piece.length > 0) crc = crc32(piece, crc);
    yield piece;
  }
  if (size !== entry.size || crc !== entry.crc) throw new Unreadable(DAMAGED);
}

function packedBytes(bytes: Uint8Array, { offset, packedSize }: ZipEntry): Uint8Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (offset + LOCAL_HEADER.bytes > bytes.length || view.getUint32(offset, true) !== LOCAL_HEADER.signature) {
    throw new Unreadable(DAMAGED);
  }
  const start = offset + LOCAL_HEADER.bytes + view.getUint16(offset + 26, true) + view.getUint16(offset + 28, true);
  return bytes.subarray(start, start + packedSize);
}

function* inflated(packed: Uint8Array): Generator<Uint8Array> {
  const ready: Uint8Array[] = [];
  const stream = new Inflate((piece) => ready.push(piece));
  for (let at = 0; at < packed.length; at += PIECE_BYTES) {
    try {
      stream.push(packed.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= packed.length);
    } catch {
      throw new Unreadable(DAMAGED);
    }
    yield* ready.splice(0);
  }
}
