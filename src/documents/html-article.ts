import { isProbablyReaderable, Readability } from "@mozilla/readability";
import { type HtmlElement, type HtmlNode, LAYOUT_MARK, parsePage } from "./html-element.ts";

type Ends = { first: HtmlElement; last: HtmlElement };

const PLACE = "data-lede-place";
const TEXT_NODE = 3;
/** An article does not start or end in the middle of one of these. */
const UNBROKEN = `table:not([${LAYOUT_MARK}]), pre, p, ol, h1, h2, h3`;
/** The most text that may stand between a headline and its article: a summary, a byline, a date, a caption. */
const LONGEST_LEAD_IN = 900;

/**
 * Cuts out of `body` what stands before and after its main content, and returns that as HTML. Readability only finds
 * where the content starts and ends, since its own copy drops lists, tables and headings that it takes for clutter.
 */
export function cutSurroundings(body: HtmlElement): string {
  const main = body.querySelector("main, [role=main]");
  const ends = articleIn(body) ?? (main?.textContent.trim() ? { first: main, last: main } : undefined);
  if (!ends) return "";
  const before = siblingsUpwards(ends.first, body, "previousSibling").reverse();
  const after = siblingsUpwards(ends.last, body, "nextSibling");
  const outside = [...before, ...after];
  for (const node of outside) node.remove();
  return outside.map((node) => `<div>${node}</div>`).join("");
}

function articleIn(body: HtmlElement): Ends | undefined {
  const elements = [...body.querySelectorAll("*")];
  for (const [place, element] of elements.entries()) element.setAttribute(PLACE, String(place));
  // Readability takes apart the document that it is given.
  const copy = parsePage(body.innerHTML);
  if (!isProbablyReaderable(copy)) return undefined;
  const article = new Readability(copy, { serializer: (node): HtmlElement => node }).parse()?.content;
  const places = (article ? textsIn(article) : []).flatMap((text) => {
    const place = text.parentElement?.closest(`[${PLACE}]`)?.getAttribute(PLACE);
    return place ? Number(place) : [];
  });
  const [first, last] = [elements[places[0] ?? -1], elements[places.at(-1) ?? -1]];
  if (!first || !last || Number(places[0]) > Number(places.at(-1))) return undefined;
  const headline = elements.slice(0, places[0]).findLast(({ localName }) => localName === "h1");
  const isNear = headline && textBetween(headline, first, body) <= LONGEST_LEAD_IN;
  return { first: unbroken(isNear ? headline : first), last: unbroken(last) };
}

function textsIn(node: HtmlNode): HtmlNode[] {
  if (node.nodeType === TEXT_NODE) return node.textContent.trim() ? [node] : [];
  return [...node.childNodes].flatMap(textsIn);
}

function unbroken(element: HtmlElement): HtmlElement {
  const around = element.parentElement?.closest(UNBROKEN);
  return around ? unbroken(around) : element;
}

/** The addresses of links and images count, since they are written out. */
function textBetween(first: HtmlElement, second: HtmlElement, body: HtmlElement): number {
  const lengthBefore = (element: HtmlElement): number => {
    const html = siblingsUpwards(element, body, "previousSibling").join("");
    return html.replace(/<[^<>]*>|\s+/g, (tag) => / (?:href|src)="([^"]*)/.exec(tag)?.[1] ?? "").length;
  };
  return lengthBefore(second) - lengthBefore(first);
}

/** Everything on one side of `element`, the nearest first. */
function siblingsUpwards(element: HtmlElement, body: HtmlElement, side: "previousSibling" | "nextSibling"): HtmlNode[] {
  const nodes: HtmlNode[] = [];
  for (let at: HtmlElement | null = element; at && at !== body; at = at.parentElement) {
    for (let node = at[side]; node; node = node[side]) nodes.push(node);
  }
  return nodes;
}
