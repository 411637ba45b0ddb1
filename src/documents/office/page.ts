import { decodeText } from "../decode.ts";
import { fragmentToMarkdown } from "../html.ts";
import type { Extras } from "./extras.ts";

/** XHTML may close any element in its opening tag. An HTML parser would take the rest of the page for its content. */
const SELF_CLOSED = /<(?!(?:br|hr|img|col|wbr)\b)([a-z][\w:-]*)(\s[^<>]*)?\/>/gi;
const PICTURE = /<(?:img|image)\b[^<>]*>/gi;

/** A page inside another file, such as a chapter of a book. Its pictures have no address, so they are named as unread. */
export async function pageText(page: Uint8Array | string, extras: Extras): Promise<string> {
  const source = typeof page === "string" ? page : (await decodeText(page, { name: "page.html" })).text;
  const html = source.replace(PICTURE, (tag) => {
    const description = /\salt=(["'])(.*?)\1/s.exec(tag)?.[2];
    return /\bcover\b|role=.presentation/i.test(tag) ? "" : extras.placeholder("picture", description);
  });
  for (const _recording of html.matchAll(/<(audio|video)\b/gi)) extras.count("recording");
  return fragmentToMarkdown(html.replace(SELF_CLOSED, "<$1$2></$1>").replace(/<\?xml[^<>]*>/, ""));
}
