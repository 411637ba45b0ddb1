import type { Span } from "./tree.ts";

/** Gives a target in the form to send, or `undefined` if the platform would refuse it. */
type Clickable = (href: string) => string | undefined;

/** Keeps the links that can be clicked. Any other becomes its label with its target in brackets. */
export function writeOutLinks(spans: Span[], clickable: Clickable): Span[] {
  if (spans.every((span) => span.href === undefined)) return spans;
  const result: Span[] = [];
  let label = "";
  let url: string | undefined;
  spans.forEach((span, index) => {
    if (span.href === undefined) {
      result.push(span);
      return;
    }
    const { href } = span;
    if (spans[index - 1]?.href !== href) {
      label = "";
      url = clickable(href);
    }
    label += span.text;
    result.push(url === undefined ? unlinked(span) : url === href ? span : { ...span, href: url });
    const isLast = spans[index + 1]?.href !== href;
    const text = isLast && url === undefined && targetAfter(label, href);
    if (text) result.push({ text });
  });
  return result;
}

function targetAfter(label: string, href: string): string {
  return label === href || `mailto:${label}` === href ? "" : ` (${href})`;
}

function unlinked({ href: _href, ...span }: Span): Span {
  return span;
}

/** An http or https target of at most `maxBytes`, as near to how it was written as a platform allows. */
export function webUrl(href: string, maxBytes: number): string | undefined {
  if (href.length > maxBytes) return undefined;
  const authority = /^https?:\/\/([^/?#]+)/i.exec(href)?.[1];
  // Browsers and platforms disagree on the host of an address with a user name, a backslash or spaces in that place.
  if (!authority || /[@\\%\s]/.test(authority)) return undefined;
  const parsed = URL.parse(href);
  if (!parsed || parsed.port === "0" || !/^[\w-]+(?:\.[\w-]+)+\.?$/.test(parsed.hostname)) return undefined;
  const url = authority.toLowerCase() === parsed.host ? href : parsed.href;
  const encoded = url.replace(/[\s\p{Cc}<>|"\\]/gu, encodeURIComponent);
  return Buffer.byteLength(encoded) <= maxBytes ? encoded : undefined;
}
