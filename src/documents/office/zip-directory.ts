export type ZipEntry = {
  /** With forward slashes. It is the sender's text, so it may hold `..` or begin with a slash. */
  name: string;
  /** Unpacked, as declared. Reading never gives more than this. */
  size: number;
  encrypted: boolean;
  isLink: boolean;
  method: number;
  crc: number;
  packedSize: number;
  /** Of the member's local header. */
  offset: number;
};

const END_RECORD = Buffer.from("PK\x05\x06", "latin1");
const END_RECORD_BYTES = 22;
const LONGEST_COMMENT = 0xffff;
const SIGNATURE = { entry: 0x02014b50, zip64Locator: 0x07064b50 };
const EXTRA = { zip64: 0x0001, unicodePath: 0x7075 };
const IN_ZIP64 = 0xffffffff;

/**
 * The files in a zip, without its folders, or `undefined` if its directory is damaged. It stops one past `most`.
 * fflate's own listing leaves out the checksum and the encryption flag. This loads no library and unpacks nothing.
 */
export function zipDirectory(bytes: Uint8Array, most: number): ZipEntry[] | undefined {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const tail = Math.max(0, file.length - END_RECORD_BYTES - LONGEST_COMMENT);
  const found = file.subarray(tail).lastIndexOf(END_RECORD);
  if (found < 0) return undefined;
  try {
    let { count, at } = locateDirectory(file, tail + found);
    const entries: ZipEntry[] = [];
    for (; count > 0 && entries.length <= most; count--) {
      if (file.readUInt32LE(at) !== SIGNATURE.entry) return undefined;
      const entry = entryAt(file, at);
      if (!entry.name.endsWith("/")) entries.push(entry);
      at += 46 + file.readUInt16LE(at + 28) + file.readUInt16LE(at + 30) + file.readUInt16LE(at + 32);
    }
    return entries;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function locateDirectory(file: Buffer, end: number): { count: number; at: number } {
  if (end < 20 || file.readUInt32LE(end - 20) !== SIGNATURE.zip64Locator) {
    return { count: file.readUInt16LE(end + 10), at: file.readUInt32LE(end + 16) };
  }
  const record = Number(file.readBigUInt64LE(end - 12));
  return { count: Number(file.readBigUInt64LE(record + 32)), at: Number(file.readBigUInt64LE(record + 48)) };
}

function entryAt(file: Buffer, at: number): ZipEntry {
  const nameEnd = at + 46 + file.readUInt16LE(at + 28);
  const extras = extraFields(file.subarray(nameEnd, nameEnd + file.readUInt16LE(at + 30)));
  // A zip64 field holds only the numbers that overflowed, in this order.
  let overflowed = 0;
  const [size = 0, packedSize = 0, offset = 0] = [24, 20, 42].map((field) => {
    const [value, zip64] = [file.readUInt32LE(at + field), extras.get(EXTRA.zip64)];
    return value === IN_ZIP64 && zip64 ? Number(zip64.readBigUInt64LE(8 * overflowed++)) : value;
  });
  return {
    name: nameOf(extras.get(EXTRA.unicodePath)?.subarray(5) ?? file.subarray(at + 46, nameEnd)).replaceAll("\\", "/"),
    size,
    encrypted: (file.readUInt16LE(at + 8) & 1) === 1,
    isLink: file.readUInt32LE(at + 38) >>> 28 === 0xa,
    method: file.readUInt16LE(at + 10),
    crc: file.readUInt32LE(at + 16),
    packedSize,
    offset,
  };
}

function extraFields(extra: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    fields.set(extra.readUInt16LE(at), extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2)));
  }
  return fields;
}

const CODE_PAGE_437 =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0";

/** macOS writes UTF-8 without the flag for it. Anything else is taken for the format's own code page. */
function nameOf(raw: Buffer): string {
  const name = raw.toString("utf8");
  if (!name.includes("\ufffd")) return name;
  return Array.from(raw, (byte) => CODE_PAGE_437[byte - 0x80] ?? String.fromCharCode(byte)).join("");
}
