import { readHtml } from "../../documents/read-html.ts";
import { describeBinary } from "../output/text.ts";
import type { Fetched } from "./guarded-fetch.ts";

/** The time that a tool sets aside for `contentOf`. */
export const CONVERSION_SECONDS = 30;
const HTML_TYPES = new Set(["text/html", "application/xhtml+xml"]);
const TEXT_TYPE = /^text\/|[/+-](json|ndjson|xml|yaml|javascript)$/;
const HTML_START = /^\s*<(!doctype html|html)/i;

/** What the model is given of a response's body. */
export async function contentOf(
  { url, contentType, bytes }: Fetched,
  signal: AbortSignal,
): Promise<string | Uint8Array> {
  const mediaType = contentType.split(";", 1)[0]?.trim().toLowerCase() ?? "";
  // Servers give this type to any file that they do not know, logs included. The output budget tells which it is.
  if (mediaType === "application/octet-stream") return bytes;
  if (mediaType !== "" && !TEXT_TYPE.test(mediaType)) return describeBinary(bytes.length, mediaType);
  const { decodeText } = await import("../../documents/charset.ts");
  const text = decodeText(bytes, contentType);
  if (!(mediaType === "" ? HTML_START.test(text) : HTML_TYPES.has(mediaType))) return text;
  return (await readHtml(text, url, signal)) || "[The page has no text. It may need JavaScript, which is not run.]";
}
