import { parseHTML } from "linkedom";

/** What we use of the DOM. The project is compiled without the browser's types. */
export type HtmlNode = {
  nodeType: number;
  textContent: string;
  childNodes: HtmlNode[];
  parentElement: HtmlElement | null;
  previousSibling: HtmlNode | null;
  nextSibling: HtmlNode | null;
  remove(): void;
};

export type HtmlElement = HtmlNode & {
  localName: string;
  innerHTML: string;
  getAttribute(name: string): string | null;
  hasAttribute(name: string): boolean;
  setAttribute(name: string, value: string): void;
  removeAttribute(name: string): void;
  querySelector(selector: string): HtmlElement | null;
  querySelectorAll(selector: string): Iterable<HtmlElement>;
  closest(selector: string): HtmlElement | null;
};

/** The attribute of a table that arranges a page and holds no rows of data. */
export const LAYOUT_MARK = "data-lede-layout";
const PAGE_FRAME = /<(?:!doctype|\/?html|\/?head|\/?body)(?:\s[^<>]*)?>/gi;

/** linkedom does not supply the frame that a page may leave out, so every page gets the same one. */
export function parsePage(html: string): ReturnType<typeof parseHTML>["document"] {
  return parseHTML(`<html><head></head><body>${html.replace(PAGE_FRAME, "")}</body></html>`).document;
}
