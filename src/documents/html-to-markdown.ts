import { runInNewContext } from "node:vm";
import { isProbablyReaderable, Readability } from "@mozilla/readability";
import { Parser } from "htmlparser2";
import { parseHTML } from "linkedom";
import { absoluteLink, htmlToText, UNSEEN_TAGS } from "./html-to-text.ts";
import { type HtmlElement, LAYOUT_MARK, toMarkdown } from "./markdown-rules.ts";

/** The DOM libraries recurse, and are slower than linear. Past these limits a page is read as a stream. */
const MOST_ELEMENTS = 15_000;
const MOST_DEPTH = 100;
const MOST_LENGTH = 3_000_000;
const MOST_DOM_MS = 5_000;

/** An "article" with less of the page than this has probably lost something that was wanted. */
const LEAST_ARTICLE_SHARE = 0.5;
const PAGE_FRAME = /<(?:!doctype|\/?html|\/?head|\/?body)(?:\s[^<>]*)?>/gi;

/**
 * A page's main content as Markdown, with links made absolute against `url`. Never throws. It can block for
 * seconds, so call it through `readHtml`.
 */
export function htmlToMarkdown(html: string, url?: string): string {
  if (!suitsDom(html)) return htmlToText(html, url);
  try {
    // Not a sandbox: this is the one way to put a time limit on synchronous code.
    return String(runInNewContext("convert()", { convert: () => convert(html, url) }, { timeout: MOST_DOM_MS }));
  } catch {
    return htmlToText(html, url);
  }
}

function suitsDom(html: string): boolean {
  if (html.length > MOST_LENGTH) return false;
  let [elements, depth, suits] = [0, 0, true];
  const parser = new Parser({
    onopentagname() {
      suits &&= ++elements <= MOST_ELEMENTS && ++depth <= MOST_DEPTH;
      if (!suits) parser.pause();
    },
    onclosetag: () => depth--,
  });
  parser.write(html);
  return suits;
}

function convert(html: string, url: string | undefined): string {
  // linkedom does not supply the frame that a page may leave out, so every page gets the same one.
  const { document } = parseHTML(`<html><head></head><body>${html.replace(PAGE_FRAME, "")}</body></html>`);
  const body: HtmlElement = document.body;
  const title = body.querySelector("title:not(svg title)")?.textContent.replace(/\s+/g, " ").trim();
  tidy(body, url);
  const page = { html: body.innerHTML, length: visibleLength(body), tables: countDataTables(body) };

  const reader = new Readability(document, { keepClasses: true, serializer: (node): HtmlElement => node });
  const article = isProbablyReaderable(document) ? reader.parse()?.content : undefined;
  const complete =
    article && visibleLength(article) >= page.length * LEAST_ARTICLE_SHARE && countDataTables(article) >= page.tables;
  const markdown = toMarkdown(complete ? article.innerHTML : page.html);
  return title && !markdown.startsWith("# ") ? `# ${title}\n\n${markdown}`.trim() : markdown;
}

function tidy(body: HtmlElement, url: string | undefined): void {
  const base = URL.parse(body.querySelector("base[href]")?.getAttribute("href") ?? "", url)?.href;
  for (const unseen of body.querySelectorAll([...UNSEEN_TAGS, "title", "[hidden]"].join())) unseen.remove();
  for (const element of body.querySelectorAll("a, img")) {
    const attribute = element.localName === "a" ? "href" : "src";
    const target = absoluteLink(element.getAttribute(attribute), base);
    if (target) element.setAttribute(attribute, target);
    else element.removeAttribute(attribute);
  }
  for (const table of body.querySelectorAll("table")) {
    if (table.querySelector("table, pre, h1, h2")) table.setAttribute(LAYOUT_MARK, "");
  }
}

function visibleLength(element: HtmlElement): number {
  return element.textContent.replace(/\s+/g, "").length;
}

function countDataTables(element: HtmlElement): number {
  return [...element.querySelectorAll(`table:not([${LAYOUT_MARK}])`)].length;
}
