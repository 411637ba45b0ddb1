import type { DocumentText } from "../document.ts";
import { bodyText, drawn } from "./drawing.ts";
import { Extras } from "./extras.ts";
import { comment, joined } from "./markdown.ts";
import { Part } from "./package.ts";
import { childAt, childrenOf, findAll, isTrue, textIn, type XmlElement } from "./xml.ts";

type Authors = ReadonlyMap<string | undefined, string | undefined>;

/** A PowerPoint presentation as Markdown, with the slides in the order in which they are shown. */
export async function read(bytes: Uint8Array): Promise<DocumentText> {
  const deck = Part.root(bytes).main("ppt/presentation.xml");
  const extras = new Extras();
  const people = [...deck.related("commentAuthors"), ...deck.related("authors")].flatMap((part) =>
    childrenOf(part.xml()),
  );
  const authors = new Map(people.map(({ attributes }) => [attributes.id, attributes.name]));
  const slides = childrenOf(childAt(deck.requiredXml(), "sldIdLst")).map(({ attributes }, index) => {
    const part = deck.linked(attributes["r:id"]);
    const slide = part?.xml();
    const heading = `## Slide ${index + 1}${isTrue(slide?.attributes.show ?? "1") ? "" : " (hidden)"}`;
    if (!part || !slide) return joined([heading, extras.placeholder("section")]);
    const notes = joined(part.related("notesSlide").flatMap((page) => shapesOf(page.xml(), page, extras)));
    const comments = part.related("comments").flatMap((list) => commentsIn(list, authors));
    return joined([heading, ...shapesOf(slide, part, extras), notes && `Speaker notes: ${notes}`, ...comments]);
  });
  return extras.finish(joined(slides));
}

/** The title goes first, wherever it lies among the shapes. */
function shapesOf(page: XmlElement | undefined, part: Part, extras: Extras): string[] {
  const blocks = drawn(childAt(page, "cSld", "spTree"), { part, extras });
  // Tools that export each slide as an image make it the background.
  if (!joined(blocks) && childAt(page, "cSld", "bg", "bgPr", "blipFill")) return [extras.placeholder("picture")];
  const isTitle = (block: string): number => Number(block.startsWith("### "));
  return blocks.sort((a, b) => isTitle(b) - isTitle(a));
}

function commentsIn(list: Part, authors: Authors): string[] {
  const threads = childrenOf(list.xml(), "cm").flatMap((first) => [first, ...findAll(first, "reply")]);
  return threads.map((entry) => {
    const text = textIn(childAt(entry, "text")) || bodyText(childAt(entry, "txBody"), list);
    return comment(authors.get(entry.attributes.authorId), text);
  });
}
