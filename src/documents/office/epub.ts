import { decodeText } from "../decode.ts";
import { type DocumentText, Unreadable } from "../document.ts";
import { fragmentToMarkdown } from "../html.ts";
import { Extras } from "./extras.ts";
import { joined, oneLine, paragraph } from "./markdown.ts";
import { Part } from "./package.ts";
import { childAt, childrenOf, findAll, textIn } from "./xml.ts";

const PROTECTED = "the book is protected by DRM. Send a copy without it, or paste the passage.";
/** XHTML may close any element in its opening tag. An HTML parser would take the rest of the page for its content. */
const SELF_CLOSED = /<(?!(?:br|hr|img|col|wbr)\b)([a-z][\w:-]*)(\s[^<>]*)?\/>/gi;
const PICTURE = /<(?:img|image)\b[^<>]*>/gi;

/** An EPUB book as Markdown, with its chapters in reading order. */
export async function read(bytes: Uint8Array): Promise<DocumentText> {
  const root = Part.root(bytes);
  const container = root.at("META-INF/container.xml").requiredXml();
  const index = root.at(findAll(container, "rootfile")[0]?.attributes["full-path"] ?? "");
  const book = index.requiredXml();
  const items = new Map(childrenOf(childAt(book, "manifest")).map(({ attributes }) => [attributes.id, attributes]));
  // Fonts are listed here too, in books that have no DRM.
  const encrypted = findAll(root.at("META-INF/encryption.xml").xml(), "CipherReference").map(
    ({ attributes }) => attributes.URI,
  );
  const extras = new Extras();
  const about = (name: string): string => findAll(childAt(book, "metadata"), name).map(textIn).map(oneLine).join(", ");
  const blocks = [paragraph(about("title"), { heading: 1 }), about("creator")];
  for (const { attributes } of childrenOf(childAt(book, "spine"), "itemref")) {
    const { href = "", "media-type": mediaType = "" } = items.get(attributes.idref) ?? {};
    const path = index.resolve(href);
    if (encrypted.includes(path)) throw new Unreadable(PROTECTED);
    if (mediaType.startsWith("image/")) blocks.push(extras.placeholder("picture"));
    else blocks.push(await chapter(root.at(path), extras));
  }
  return extras.finish(joined(blocks));
}

async function chapter(part: Part, extras: Extras): Promise<string> {
  const bytes = part.bytes();
  if (!bytes) return extras.placeholder("section");
  const { text } = await decodeText(bytes, { name: part.path, mediaType: "text/html" });
  const html = text.replace(PICTURE, (tag) => {
    const description = /\salt=(["'])(.*?)\1/s.exec(tag)?.[2];
    const isDecoration = /cover|role=.presentation/i.test(tag);
    return isDecoration ? "" : extras.placeholder("picture", description);
  });
  for (const _recording of html.matchAll(/<(audio|video)\b/gi)) extras.count("recording");
  return fragmentToMarkdown(html.replace(SELF_CLOSED, "<$1$2></$1>").replace(/<\?xml[^<>]*>/, ""));
}
