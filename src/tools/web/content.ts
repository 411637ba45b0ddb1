import { fileText } from "../file-text.ts";
import { describeBinary } from "../output/text.ts";
import type { Fetched } from "./guarded-fetch.ts";

/** The time that a tool sets aside for `contentOf`, which is the most that a PDF may take. */
export const CONVERSION_SECONDS = 60;
const HTML_TYPES = ["text/html", "application/xhtml+xml"];
/** Servers give these to any file that they do not know. */
const UNKNOWN_TYPES = ["", "application/octet-stream", "binary/octet-stream"];
const MEDIA_TYPE = /^(image|audio|video)\/(?!.*\+xml$)/;

/** What the model is given of a response's body. */
export async function contentOf({ url, contentType, bytes }: Fetched, signal: AbortSignal): Promise<string> {
  const type = contentType.split(";", 1)[0]?.trim().toLowerCase() ?? "";
  if (MEDIA_TYPE.test(type)) return describeBinary(bytes.length, type);
  // A stated type outweighs the address: /README.md may be a page, and /index.html its source.
  const html = UNKNOWN_TYPES.includes(type) ? undefined : HTML_TYPES.includes(type);
  const name = type === "" ? "" : new URL(url).pathname;
  return fileText(bytes, { name, mediaType: contentType, url, html }, signal);
}
