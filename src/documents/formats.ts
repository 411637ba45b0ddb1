import { type DocumentText, type FileFormat, type FileLabel, Unreadable } from "./document.ts";
import { OFFICE_FORMATS } from "./office/formats.ts";

const PAGE_START = /^(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)?<(?:!doctype html|html)[\s>]/i;
/** Markdown may begin with HTML, and a template is sent for its source. */
const KEPT_AS_WRITTEN = /\.(md|markdown|mdx|txt|log|vue|svelte|php|erb|ejs|hbs|j2)$/i;
const PDF_TOO_HEAVY = "the PDF takes too much time or memory to read. Send only the pages that matter, or its text.";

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
  { matches: isHtml, load: () => import("./html.ts"), suffix: ".md", mostBytesInPlace: 4_000 },
];

function isHtml(head: string, { name, mediaType, html }: FileLabel): boolean {
  if (html !== undefined) return html && head !== "";
  if (KEPT_AS_WRITTEN.test(name)) return false;
  // Without its zeros and its byte-order mark, markup is the same in every encoding.
  const start = head.replaceAll("\0", "").replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)*\s*/, "");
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
