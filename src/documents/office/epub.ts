import { type DocumentText, Unreadable } from "../document.ts";
import { Extras } from "./extras.ts";
import { joined, oneLine, paragraph } from "./markdown.ts";
import { Part } from "./package.ts";
import { pageText } from "./page.ts";
import { childAt, childrenOf, findAll, textIn } from "./xml.ts";

const PROTECTED = "the book is protected by DRM. Send a copy without it, or paste the passage.";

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
    const isPicture = mediaType.startsWith("image/");
    const chapter = isPicture ? undefined : root.at(path).bytes();
    blocks.push(chapter ? await pageText(chapter, extras) : extras.placeholder(isPicture ? "picture" : "section"));
  }
  return extras.finish(joined(blocks));
}
