import type { Decoded } from "./decode.ts";
import { type FileLabel, notText } from "./kind.ts";
import { Unreadable } from "./problem.ts";
import { readHtml } from "./read-html.ts";

/** `suffix` goes after the file's name when the text was converted from another format. */
export type Extracted = Decoded & { suffix?: string };

const HEAD_LENGTH = 2048;
const PAGE_START = /^(?:<\?xml[^>]*>\s*)?(?:<!--[^>]*>\s*)?<(?:!doctype html|html)[\s>]/i;
/** Markdown may begin with HTML, and a template is sent for its source. */
const KEPT_AS_WRITTEN = /\.(md|markdown|mdx|txt|log|vue|svelte|php|erb|ejs|hbs|j2)$/i;

/** The whole text of a file. The readers are large, so each loads on first use. Throws `Unreadable`. */
export async function extractText(
  kind: "text" | "pdf",
  bytes: Uint8Array,
  file: FileLabel,
  signal: AbortSignal,
): Promise<Extracted> {
  if (kind === "pdf") {
    const { readPdf } = await import("./pdf.ts");
    return { ...(await readPdf(bytes, signal)), suffix: ".txt" };
  }
  const { decodeFile } = await import("./decode.ts");
  const decoded = decodeFile(bytes);
  if (!decoded) throw notText(file);
  if (!decoded.text.trim()) throw new Unreadable("it is blank. Check that it was saved, and send it again.");
  if (!isHtml(decoded.text, file)) return decoded;

  const text = await readHtml(decoded.text, undefined, signal);
  if (!text.trim()) throw new Unreadable("the page has no text until its scripts run. Print it to PDF and send that.");
  return { ...decoded, text, suffix: ".md" };
}

function isHtml(text: string, { name, mediaType }: FileLabel): boolean {
  if (KEPT_AS_WRITTEN.test(name)) return false;
  const head = text.slice(0, HEAD_LENGTH).trimStart();
  const isNamedHtml = /\.x?html?$/i.test(name) || mediaType?.startsWith("text/html") === true;
  return PAGE_START.test(head) || (isNamedHtml && /<[a-z!]/i.test(head));
}
