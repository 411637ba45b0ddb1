import { getDocumentProxy } from "unpdf";
import { type DocumentText, Unreadable } from "./document.ts";

/** `texts` has one entry for each page that was read, and `undefined` for one that is damaged. */
type PdfPages = { total: number; texts: (string | undefined)[] };

const LIMITS = { pages: 2000, characters: 5_000_000, ms: 40_000 };

const LOCKED = "the PDF is locked with a password. Save a copy without one and send that.";
const DAMAGED = "the PDF is damaged or incomplete. Export or download it again.";
const SCANNED =
  "the PDF has no text that I can extract, so it is probably a scan. Run OCR on it, or send its pages as images.";

/** The text of a PDF, page by page. */
export async function read(bytes: Uint8Array): Promise<DocumentText> {
  const { total, texts } = await readPages(bytes, LIMITS);
  const blank = texts.filter((text) => !text).length;
  if (blank === texts.length) throw new Unreadable(texts.includes("") ? SCANNED : DAMAGED);
  const remarks = [
    texts.length < total && `Only the first ${texts.length} of ${total} pages were read. Say so.`,
    blank > 0 && `Pages with no text that could be read (blank, scanned or damaged): ${blank} of ${total}.`,
  ];
  return {
    text: texts.map((text, index) => `[Page ${index + 1}]\n${text || "[No text.]"}`).join("\n\n"),
    remark: remarks.filter(Boolean).join(" ") || undefined,
  };
}

/** Stops early at a limit. */
export async function readPages(bytes: Uint8Array, limits: typeof LIMITS): Promise<PdfPages> {
  const deadline = Date.now() + limits.ms;
  // Given bytes and no URLs, PDF.js fetches nothing. A document's scripts run only in its viewer, which is not here.
  const options = { verbosity: 0, useWasm: false, useSystemFonts: false, disableFontFace: true };
  const document = await getDocumentProxy(bytes, options).catch((error: unknown) => {
    throw new Unreadable(error instanceof Error && error.name === "PasswordException" ? LOCKED : DAMAGED);
  });

  async function textOf(number: number): Promise<string> {
    const page = await document.getPage(number);
    const { items } = await page.getTextContent();
    page.cleanup();
    return items
      .map((item) => ("str" in item ? item.str + (item.hasEOL ? "\n" : "") : ""))
      .join("")
      .trim();
  }

  const texts: (string | undefined)[] = [];
  const last = Math.min(document.numPages, limits.pages);
  for (let length = 0; texts.length < last && length < limits.characters && Date.now() < deadline; ) {
    const text = await textOf(texts.length + 1).catch(() => undefined);
    texts.push(text);
    length += text?.length ?? 0;
  }
  return { total: document.numPages, texts };
}
