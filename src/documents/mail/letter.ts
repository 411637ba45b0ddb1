import { fragmentToMarkdown } from "../html.ts";

/** A header's name and its value. One without a value is left out. */
export type MailField = readonly [name: string, value: string | undefined];

/** The text above the body already says these, or they are signatures and codes that only mail servers can use. */
const NOT_LISTED =
  /^(from|sender|reply-to|to|cc|bcc|date|subject|mime-version|thread-index|content-.*|dkim-.*|arc-.*|x-(ms|microsoft|google|gm)-.*)$/i;

export function personOf(name: string | undefined, address: string | undefined): string {
  return name && address && name !== address ? `${name} <${address}>` : name || address || "";
}

/** The HTML form keeps tables and links, and the plain one is often only a pointer to it. */
export function bodyOf(html: string | undefined, plain: string | undefined): string {
  const rich = fragmentToMarkdown(html ?? "").trim();
  const text = (plain ?? "").replaceAll("\r\n", "\n").replace(/^\n+/, "").trimEnd();
  if (!rich) return text;
  // It can also be the other way round, as when the HTML is one picture.
  return lettersIn(text) > 2 * lettersIn(rich) ? `${rich}\n\n[The mail's plain form]\n${text}` : rich;
}

/** The two forms write links and spacing in their own ways, so those do not count. */
function lettersIn(text: string): number {
  return text.replace(/https?:\S+|[^\p{L}\p{N}]+/gu, "").length;
}

/** A mail as people see it, and then the headers that tell how it travelled. */
export function letterOf(fields: readonly MailField[], body: string, headers: readonly MailField[]): string {
  const others = linesOf(headers.filter(([name]) => !NOT_LISTED.test(name)));
  return [linesOf(fields), body, others && `[Other headers]\n${others}`].filter(Boolean).join("\n\n");
}

/** An encoded value can hold a line break, which must not start a header of its own. */
function linesOf(fields: readonly MailField[]): string {
  return fields
    .flatMap(([name, value]) => (value?.trim() ? `${name}: ${value.replace(/\s*[\r\n\t]\s*/g, " ").trim()}` : []))
    .join("\n");
}
