import { inThread } from "../runtime/thread.ts";
import type { Decoded } from "./decode.ts";
import type { PdfLimits, PdfPages } from "./pdf-pages.ts";
import { Unreadable } from "./problem.ts";

const LIMITS: PdfLimits = { pages: 2000, characters: 5_000_000, ms: 40_000 };
/** For the page that is being read when the time is up. */
const GRACE_MS = 20_000;
/** A few kilobytes can inflate to gigabytes. */
const MOST_MEMORY_BYTES = 300 * 1024 * 1024;

const CAUSES = {
  encrypted: "the PDF is locked with a password. Save a copy without one and send that.",
  damaged: "the PDF is damaged or incomplete. Export or download it again.",
  scanned:
    "the PDF has no text that I can extract, so it is probably a scan. Run OCR on it, or send its pages as images.",
  heavy: "the PDF takes too much time or memory to read. Send only the pages that matter, or its text.",
};

/** The text of a PDF, page by page. Throws `Unreadable`, or the signal's reason. */
export async function readPdf(bytes: Uint8Array, signal: AbortSignal): Promise<Decoded> {
  const { moduleUrl } = await import("./pdf-pages.ts");
  const limit = { ms: LIMITS.ms + GRACE_MS, bytes: MOST_MEMORY_BYTES, error: new Unreadable(CAUSES.heavy) };
  const input = [new Uint8Array(bytes), LIMITS];
  const pages = await inThread<PdfPages>({ moduleUrl, name: "readPages", input, limit }, signal);
  if ("fault" in pages) throw new Unreadable(CAUSES[pages.fault]);
  const { total, texts } = pages;
  const blank = texts.filter((text) => !text).length;
  if (blank === texts.length) throw new Unreadable(texts.includes("") ? CAUSES.scanned : CAUSES.damaged);
  const remarks = [
    texts.length < total && `Only the first ${texts.length} of ${total} pages were read. Say so.`,
    blank > 0 && `Pages with no text that could be read (blank, scanned or damaged): ${blank} of ${total}.`,
  ];
  return {
    text: texts.map((text, index) => `[Page ${index + 1}]\n${text || "[No text.]"}`).join("\n\n"),
    remark: remarks.filter(Boolean).join(" ") || undefined,
  };
}
