import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { fileOutput, type ToolOutput } from "../file-output.ts";
import type { Fetched } from "./guarded-fetch.ts";

const HTML_TYPES = ["text/html", "application/xhtml+xml"];
/** Servers give these to any file that they do not know, or want a browser to save. */
const UNKNOWN_TYPE = /^$|^(application|binary)\/(octet-stream|(x-|force-)?download|binary|unknown)$/;
/** RFC 6266. The starred form names its encoding, and wins. */
const ENCODED_NAME = /(?:^|;)\s*filename\*\s*=\s*"?[\w-]*'[\w-]*'([^;"]+)/i;
const PLAIN_NAME = /(?:^|;)\s*filename\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]+))/i;

/** What the model is given of a response's body. */
export async function contentOf(fetched: Fetched, signal: AbortSignal): Promise<ToolOutput> {
  const { url, contentType, disposition = "", bytes } = fetched;
  const type = contentType.split(";", 1)[0]?.trim().toLowerCase() ?? "";
  if (bytes.length === 0) return `[The response${type && ` (${type})`} is empty.]`;
  // A stated type outweighs the address: /README.md may be a page, and /index.html its source.
  const html = UNKNOWN_TYPE.test(type) ? undefined : HTML_TYPES.includes(type);
  const { host, pathname } = new URL(url);
  const file = nameIn(disposition) ?? unescaped(posix.basename(pathname));
  // A page about a file has the file's name in its address, as /blob/main/report.pdf does.
  const name = html ? `${host}${unescaped(pathname)}/`.replace(/\/+$/, "/") : file || host;
  return fileOutput(bytes, { name, mediaType: contentType, url, html }, signal);
}

function nameIn(disposition: string): string | undefined {
  const [, quoted, bare] = PLAIN_NAME.exec(disposition) ?? [];
  const written = ENCODED_NAME.exec(disposition)?.[1] ?? quoted?.replace(/\\(["\\])/g, "$1") ?? bare;
  return (
    unescaped(written?.trim() ?? "")
      .split(/[/\\]/)
      .at(-1) || undefined
  );
}

/** Headers are read as Latin-1. Servers write a name in that or in UTF-8, with or without percent signs. */
function unescaped(written: string): string {
  const latin1 = written.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const bytes = Buffer.from(latin1, "latin1");
  return isUtf8(bytes) ? bytes.toString() : latin1;
}
