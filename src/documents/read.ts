import { inThread } from "../runtime/thread.ts";
import { decodeText } from "./decode.ts";
import { type DocumentText, type FileLabel, Unreadable } from "./document.ts";
import type { Conversion } from "./formats.ts";
import { type Media, mediaOf } from "./media.ts";

const HEAD_BYTES = 4096;

/**
 * The one way from a file's bytes to its text, wherever the file came from. An image or a recording is only identified,
 * since it takes a model to read. Throws `Unreadable`, or the signal's reason.
 */
export async function readDocument(
  bytes: Uint8Array,
  label: FileLabel,
  signal: AbortSignal,
): Promise<({ kind: "text" } & DocumentText) | Media> {
  const head = Buffer.from(bytes.subarray(0, HEAD_BYTES)).toString("latin1");
  const { FORMATS, convert, moduleUrl } = await import("./formats.ts");
  const row = FORMATS.findIndex(({ matches }) => matches(head, label, bytes));
  const format = FORMATS[row];
  if (!format) return mediaOf(head, label) ?? tidied(await decodeText(bytes, label));

  const job = { moduleUrl, name: "convert", input: [row, bytes, label], limit: format.limit };
  const isSmall = bytes.length <= (format.mostBytesInPlace ?? 0);
  const converted = await (isSmall ? convert(row, bytes, label) : inThread<Conversion>(job, signal));
  if ("problem" in converted) throw new Unreadable(converted.problem);
  return tidied({ ...converted, suffix: format.suffix });
}

/** Excel for Mac ends lines with a bare CR, which no line-based tool splits on. A run of NULs is a log's padding. */
function tidied({ text, ...rest }: DocumentText): { kind: "text" } & DocumentText {
  const lines = text.includes("\n") ? text : text.replaceAll("\r", "\n");
  return { ...rest, kind: "text", text: lines.replace(/^[\ufeff\0]+|\0{2,}/g, "") };
}
