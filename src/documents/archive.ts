import { isUtf8 } from "node:buffer";
import { gunzipSync } from "node:zlib";
import { type DocumentText, type FileLabel, type InnerFile, Unreadable } from "./document.ts";
import { NESTING_LIMITS, TOO_MANY_MEMBERS, TOO_MUCH_UNPACKED } from "./limits.ts";
import { OTHER_DOCUMENT } from "./media.ts";
import { DAMAGED, openZip, type ZipMember } from "./office/zip.ts";
import { zipDirectory } from "./office/zip-directory.ts";

/** A zip with more files than this is not even listed. */
const MOST_LISTED = 20_000;
/** What Finder and Explorer keep about a folder. Nobody means to send it. */
const SYSTEM_FILE = /(^|\/)(__MACOSX\/|\._[^/]*$|\.DS_Store$|Thumbs\.db$)/;
/** The code pages besides Latin ones in which Windows writes names. */
const NAME_ENCODING = /^(gbk|gb18030|big5|shift_jis|euc-kr|ibm866|windows-874)$/i;
/** Parts that mark a zip as a document of a kind that no reader took. Its XML would be of no use. */
const DOCUMENT_PART = /^((word|xl|ppt|visio)\/_rels\/|META-INF\/manifest\.xml$|Index\/Document\.iwa$)/;
const TAR_BLOCK = 512;

/** A zip, tar or gzip file. This only unpacks it: `readDocument` reads what is inside. */
export async function read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const room = label.room ?? NESTING_LIMITS;
  if (file[0] === 0x1f && file[1] === 0x8b) {
    const inner = gunzip(file, room.bytes);
    if (!isTar(inner)) return { text: "", wrapped: { name: label.name.replace(/\.gz$/i, ""), bytes: inner } };
    return listing("tar", untar(inner));
  }
  return isTar(file) ? listing("tar", untar(file)) : listing("zip", await unzip(file, room));
}

function listing(kind: string, members: InnerFile[]): DocumentText {
  const sent = members.filter(({ name }) => !SYSTEM_FILE.test(name));
  if (sent.length === 0) throw new Unreadable("the archive is empty. Pack the files again.");
  return { text: `A ${kind} archive of ${sent.length} ${sent.length === 1 ? "file" : "files"}.`, members: sent };
}

function gunzip(file: Buffer, mostBytes: number): Buffer {
  try {
    return gunzipSync(file, { maxOutputLength: Math.max(1, mostBytes) });
  } catch (error) {
    throw new Unreadable(error instanceof RangeError ? TOO_MUCH_UNPACKED : DAMAGED);
  }
}

async function unzip(file: Buffer, room: NonNullable<FileLabel["room"]>): Promise<InnerFile[]> {
  const entries = openZip(file, { members: MOST_LISTED, unpackedBytes: Number.POSITIVE_INFINITY });
  if (entries.some(({ name }) => DOCUMENT_PART.test(name))) throw new Unreadable(OTHER_DOCUMENT);
  const names = await namesOf(file);
  let { bytes: bytesLeft, members: membersLeft } = room;

  function unpack(entry: ZipMember, name: string): InnerFile {
    if (entry.isLink) return { name, problem: "it is a link to another file." };
    if (membersLeft-- <= 0) return { name, problem: TOO_MANY_MEMBERS };
    try {
      if (entry.size > bytesLeft) throw new Unreadable(TOO_MUCH_UNPACKED);
      bytesLeft -= entry.size;
      return { name, bytes: entry.read() };
    } catch (error) {
      if (error instanceof Unreadable) return { name, problem: error.reason };
      throw error;
    }
  }

  return entries.flatMap((entry, index) => {
    const name = (names[index] ?? entry.name).normalize("NFC");
    return SYSTEM_FILE.test(name) ? [] : unpack(entry, name);
  });
}

/**
 * The format says that a name is UTF-8 or code page 437, but Windows writes the code page of its language. This gives
 * each name that is better read in another, by the member's position.
 */
async function namesOf(file: Buffer): Promise<(string | undefined)[]> {
  const entries = (zipDirectory(file, MOST_LISTED) ?? []).map(({ name, offset }) => {
    const length = offset + 30 <= file.length ? file.readUInt16LE(offset + 26) : 0;
    return { name, raw: file.subarray(offset + 30, offset + 30 + length) };
  });
  if (entries.every(({ raw }) => isUtf8(raw))) return [];
  const [{ default: iconv }, { guessEncoding }] = await Promise.all([
    import("iconv-lite"),
    import("./guess-encoding.ts"),
  ]);
  // A name that differs from this came from a Unicode field, and is right already.
  const legacy = entries.filter(
    ({ name, raw }) => !isUtf8(raw) && iconv.decode(raw, "cp437").replaceAll("\\", "/") === name,
  );
  if (legacy.every(({ name }) => looksLatin(name))) return [];
  const encoding = guessEncoding(Buffer.concat(legacy.flatMap(({ raw }) => [raw, Buffer.from("\n")])));
  if (!NAME_ENCODING.test(encoding)) return [];
  const [decoder, isLegacy] = [new TextDecoder(encoding), new Set(legacy)];
  return entries.map((entry) => (isLegacy.has(entry) ? decoder.decode(entry.raw).replaceAll("\\", "/") : undefined));
}

/** Accents come one or two at a time among plain letters. Other scripts, misread, come in runs and with box drawing. */
function looksLatin(name: string): boolean {
  return !/[^\p{ASCII}\p{sc=Latin}]|\P{ASCII}{3}/u.test(name) && /[a-z]{2}\P{ASCII}|\P{ASCII}[a-z]{2}/iu.test(name);
}

function isTar(file: Buffer): boolean {
  return /^ustar(\0| {2}\0)/.test(file.toString("latin1", 257, 265));
}

/** POSIX ustar, with the long names of pax and GNU tar. The members share the archive's memory. */
function untar(file: Buffer): InnerFile[] {
  const members: InnerFile[] = [];
  const field = (start: number, length: number): string =>
    file.toString("utf8", start, start + length).split("\0", 1)[0] ?? "";
  let longName: string | undefined;
  for (let at = 0; at < file.length && file[at] !== 0; ) {
    const [size, type, start] = [Number.parseInt(field(at + 124, 12), 8), field(at + 156, 1), at + TAR_BLOCK];
    const folder = field(at + 257, 6) === "ustar" ? field(at + 345, 155) : "";
    const name = (longName ?? [folder, field(at, 100)].filter(Boolean).join("/")).replace(/^\.\//, "");
    if (!(size >= 0 && start + size <= file.length)) {
      return [
        ...members,
        { name, problem: "the archive is damaged or ends here, so any later files are missing too." },
      ];
    }
    if (members.length === MOST_LISTED)
      throw new Unreadable("it holds more than 20,000 files. Send only what matters.");
    if (type === "L") longName = field(start, size);
    else if (type === "x") longName = /(?:^|\n)\d+ path=(.*)\n/.exec(file.toString("utf8", start, start + size))?.[1];
    else if (type !== "K") longName = undefined;
    if (["", "0", "7"].includes(type)) members.push({ name, bytes: file.subarray(start, start + size) });
    else if (["1", "2"].includes(type)) members.push({ name, problem: "it is a link to another file." });
    else if (type === "S") members.push({ name, problem: "it is stored as a sparse file." });
    at = start + Math.ceil(size / TAR_BLOCK) * TAR_BLOCK;
  }
  return members;
}
