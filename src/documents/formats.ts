import { type DocumentText, type FileFormat, type FileLabel, Unreadable } from "./document.ts";
import { OFFICE_FORMATS } from "./office/formats.ts";

const PAGE_START = /^(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)?<(?:!doctype html|html)[\s>]/i;
/** Markdown may begin with HTML, and a template is sent for its source. */
const KEPT_AS_WRITTEN = /\.(md|markdown|mdx|txt|log|vue|svelte|php|erb|ejs|hbs|j2)$/i;
const PDF_TOO_HEAVY = "the PDF takes too much time or memory to read. Send only the pages that matter, or its text.";
/** The limit of a format that has none of its own to state. */
const TOO_HEAVY = {
  ms: 60_000,
  bytes: 300 * 1024 * 1024,
  error: (): Error => new Unreadable("it takes too much time or memory to read. Send only the part that matters."),
};
const ROOMY = { ...TOO_HEAVY, bytes: 450 * 1024 * 1024 };

// biome-ignore-start lint/suspicious/noControlCharactersInRegex: signatures are made of them.
const ARCHIVE_START = /^(PK(\x03\x04|\x05\x06)|\x1f\x8b\x08|.{257}ustar(\0| {2}\0))/s;
/** AVIF has the same container, and may name only that in the first brand. */
const HEIC_START = /^\0.{3}ftyp(hei[cx]|hev[cx]|m[is]f1(?!.{4,20}avi[fs]))/s;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: as above.
const OUTLOOK_STREAM = Buffer.from("__substg1.0_", "utf16le");
const MAIL_START = /^(?:From \S+ .*\r?\n)?[\w-]+:/;

/** The formats that are converted to text. The first row that matches wins. A new format is a row and a reader. */
export const FORMATS: readonly FileFormat[] = [
  {
    matches: (head, { name, mediaType }) =>
      head.startsWith("%PDF-") ||
      ((/\.pdf$/i.test(name) || /^application\/pdf\b/.test(mediaType ?? "")) && head.includes("%PDF-")),
    load: () => import("./pdf.ts"),
    suffix: ".txt",
    // The reader stops by itself 20 s earlier, between pages. A few kilobytes can inflate to gigabytes.
    limit: { ms: 60_000, bytes: 300 * 1024 * 1024, error: () => new Unreadable(PDF_TOO_HEAVY) },
  },
  ...OFFICE_FORMATS,
  {
    matches: (head) => ARCHIVE_START.test(head),
    load: () => import("./archive.ts"),
    suffix: ".txt",
    limit: TOO_HEAVY,
  },
  { matches: isOutlookItem, load: () => import("./mail/msg.ts"), suffix: ".txt", limit: TOO_HEAVY },
  { matches: isMail, load: () => import("./mail/eml.ts"), suffix: ".txt", limit: TOO_HEAVY },
  {
    matches: (head) => HEIC_START.test(head),
    load: () => import("./heic.ts"),
    suffix: "",
    isImage: true,
    limit: ROOMY,
  },
  { matches: isHtml, load: () => import("./html.ts"), suffix: ".md", limit: ROOMY, mostBytesInPlace: 4_000 },
];

function isOutlookItem(head: string, _label: FileLabel, bytes: Uint8Array): boolean {
  return (
    head.startsWith("\xd0\xcf\x11\xe0") &&
    Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).includes(OUTLOOK_STREAM)
  );
}

function isMail(head: string, { name, mediaType = "" }: FileLabel): boolean {
  const start = startOf(head);
  if (!MAIL_START.test(start) || KEPT_AS_WRITTEN.test(name) || /\.(patch|diff)$/i.test(name)) return false;
  if (/\.(eml|mbox|mht|mhtml)$/i.test(name) || /^(message\/rfc822|application\/mbox)\b/i.test(mediaType)) return true;
  // Without a label it takes headers that only mail has. A patch from git begins with "From ", and stays as written.
  const [headers = ""] = start.split(/\r?\n\r?\n/, 1);
  const isMime =
    /^(mime-version: *1\.0|received: +(from|by) )/im.test(headers) &&
    /^(from|delivered-to|return-path):.*@/im.test(headers);
  // Confluence exports a page for Word in this form, with no sender.
  const isSavedPage = /^mime-version: *1\.0/im.test(headers) && /^content-type: *multipart\/related/im.test(headers);
  return (isMime || isSavedPage) && !start.startsWith("From ");
}

/** Without its zeros and its byte-order mark, ASCII is the same in every encoding. */
function startOf(head: string): string {
  return head.replaceAll("\0", "").replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)*\s*/, "");
}

function isHtml(head: string, { name, mediaType, html }: FileLabel): boolean {
  if (html !== undefined) return html && head !== "";
  if (KEPT_AS_WRITTEN.test(name)) return false;
  const start = startOf(head);
  const isNamedHtml = /\.x?html?$/i.test(name) || mediaType?.startsWith("text/html") === true;
  return PAGE_START.test(start) || (isNamedHtml && /<[a-z!]/i.test(start));
}

/** An error loses its class on the way out of a thread, so `Unreadable` travels as a value. */
export type Conversion = DocumentText | { problem: string };

/** Where a thread finds `convert`, in the source tree and in a bundle alike. Import this file only dynamically. */
export const moduleUrl: string = import.meta.url;

export async function convert(row: number, bytes: Uint8Array, label: FileLabel): Promise<Conversion> {
  const reader = await FORMATS[row]?.load();
  if (!reader) throw new RangeError(`There is no format in row ${row}.`);
  return reader.read(bytes, label).catch((error: unknown) => {
    if (error instanceof Unreadable) return { problem: error.message };
    throw error;
  });
}
