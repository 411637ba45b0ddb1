/** What the MIME parser knows about a mail's parts, and leaves out of its result. */
import PostalMime, { type Attachment } from "postal-mime";
import { parsePage } from "../html-element.ts";

/** The headers of the mail, and those after each boundary. */
const HEADER_BLOCK = /(?:^|\n--.+\r?\n)((?:.+\r?\n){1,1000})/g;
/** Mailers that know no better declare US-ASCII. */
const CHARSET = /;\s*charset\s*=\s*"?(?!us-ascii)([\w:.-]+)/i;
const LAID_OUT = /^[ \t]|\t| {2}/m;

/** Gives the charset that an attachment declares, unless another of the same name and type declares a different one. */
export async function declaredCharsets(mail: string): Promise<(attachment: Attachment) => string | undefined> {
  const keyOf = ({ mimeType, filename }: Attachment): string => `${mimeType} ${filename}`;
  const charsets = new Map<string, string | undefined>();
  for (const [, block = ""] of mail.matchAll(HEADER_BLOCK)) {
    if (!/^content-type:(?!\s*multipart)/im.test(block)) continue;
    const { attachments, headers } = await PostalMime.parse(`${block}\n.`);
    const charset = CHARSET.exec(headers.find(({ key }) => key === "content-type")?.value ?? "")?.[1]?.toLowerCase();
    for (const key of attachments.map(keyOf)) {
      charsets.set(key, charsets.has(key) && charsets.get(key) !== charset ? undefined : charset);
    }
  }
  return (attachment) => charsets.get(keyOf(attachment));
}

/** Among HTML parts, the parser writes a plain part as a `div` on one line, in which its spacing would collapse. */
export function withPlainPartsKept(html: string, plain: string): string {
  const lines = html.split("\n").map((line) => {
    const content = /^<div>(.*)<\/div>$/s.exec(line)?.[1]?.replaceAll("<br />", "\n");
    if (!content || content.includes("<") || !LAID_OUT.test(content)) return line;
    const at = plain.indexOf(parsePage(`<pre>${content}</pre>`).body.textContent);
    if (at === -1) return line;
    // The parser trims the part, but the plain form still has the indentation of its first line.
    const indent = plain.slice(plain.lastIndexOf("\n", at) + 1, at);
    return `<pre>${indent.trim() ? "" : indent}${content}</pre>`;
  });
  return lines.join("\n");
}
