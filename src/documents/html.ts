import { runInNewContext } from "node:vm";
import { isProbablyReaderable, Readability } from "@mozilla/readability";
import { parseHTML } from "linkedom";
import TurndownService from "turndown";
import { decodeText } from "./decode.ts";
import { type DocumentText, type FileLabel, Unreadable } from "./document.ts";
import { simplifyHtml } from "./html-simplify.ts";
import { absoluteLink, htmlToText } from "./html-to-text.ts";

/** What we use of an element. The project is compiled without the browser's types. */
type HtmlElement = {
  localName: string;
  textContent: string;
  innerHTML: string;
  getAttribute(name: string): string | null;
  hasAttribute(name: string): boolean;
  setAttribute(name: string, value: string): void;
  removeAttribute(name: string): void;
  querySelector(selector: string): HtmlElement | null;
  querySelectorAll(selector: string): Iterable<HtmlElement>;
  closest(selector: string): HtmlElement | null;
  remove(): void;
};

/** The attribute of a table that arranges a page and holds no rows of data. */
const LAYOUT_MARK = "data-lede-layout";

/** The DOM libraries recurse, and are slower than linear. Past these limits a page is read as a stream. */
const MOST_ELEMENTS = 15_000;
const MOST_DEPTH = 100;
const MOST_LENGTH = 3_000_000;
const MOST_DOM_MS = 5_000;

/** An "article" with less of the page than this has probably lost something that was wanted. */
const LEAST_ARTICLE_SHARE = 0.5;
const PAGE_FRAME = /<(?:!doctype|\/?html|\/?head|\/?body)(?:\s[^<>]*)?>/gi;

export async function read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const decoded = await decodeText(bytes, label);
  const text = htmlToMarkdown(decoded.text, label.url);
  if (!text.trim()) throw new Unreadable("the page has no text until its scripts run. Print it to PDF and send that.");
  return { ...decoded, text };
}

/** A page's main content as Markdown, with links made absolute against `url`. It never throws, but can take seconds. */
export function htmlToMarkdown(html: string, url?: string): string {
  return withinLimits(html, url, (simple) => convert(simple, url));
}

/** All of a piece of HTML as Markdown, in its own order: for a document, a chapter or a mail. It never throws. */
export function fragmentToMarkdown(html: string): string {
  return withinLimits(html, undefined, (simple) => {
    const { document } = parseHTML(`<html><head></head><body>${simple.replace(PAGE_FRAME, "")}</body></html>`);
    tidy(document.body, undefined);
    return toMarkdown(document.body.innerHTML);
  });
}

function withinLimits(html: string, url: string | undefined, convert: (simple: string) => string): string {
  const { html: simple, elements, depth } = simplifyHtml(html);
  if (simple.length > MOST_LENGTH || elements > MOST_ELEMENTS || depth > MOST_DEPTH) return htmlToText(simple, url);
  try {
    // Not a sandbox: this is the one way to put a time limit on synchronous code.
    return String(runInNewContext("convert()", { convert: () => convert(simple) }, { timeout: MOST_DOM_MS }));
  } catch {
    return htmlToText(simple, url);
  }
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
  for (const unseen of body.querySelectorAll("title")) unseen.remove();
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

function toMarkdown(html: string): string {
  const service = new TurndownService({ headingStyle: "atx", codeBlockStyle: "fenced", bulletListMarker: "-" });
  // A model reads this. Backslashes in names such as pool_size would cost tokens and defeat its searches.
  service.escape = (text) => text;
  const inTable = (tags: string[], replacement: (content: string, node: HtmlElement) => string): void => {
    const filter = (node: HtmlElement): boolean =>
      tags.includes(node.localName) && node.closest("table")?.hasAttribute(LAYOUT_MARK) === false;
    service.addRule(tags.join(), { filter, replacement });
  };
  inTable(["th", "td"], cell);
  inTable(["tr"], (cells) => `\n|${cells}\n`);
  inTable(["thead", "tbody", "tfoot"], (rows) => rows);
  inTable(["table"], table);
  service.addRule("pre", { filter: "pre", replacement: (_content, node) => codeBlock(node) });
  return service.turndown(html);
}

function cell(content: string): string {
  return ` ${content.replace(/\s+/g, " ").trim().replaceAll("|", "\\|")} |`;
}

function table(content: string): string {
  const lines = content.split("\n").filter((line) => line.trim() !== "");
  const caption = lines.filter((line) => !line.startsWith("|"));
  const [header = "", ...rows] = lines.filter((line) => line.startsWith("|"));
  const cellsIn = (row: string): number => row.split(" |").length - 1;
  const width = rows.reduce((widest, row) => Math.max(widest, cellsIn(row)), cellsIn(header));
  const grid = header ? [header + " |".repeat(width - cellsIn(header)), `|${" --- |".repeat(width)}`, ...rows] : [];
  return `\n\n${[...caption, grid.join("\n")].join("\n\n")}\n\n`;
}

/** Turndown fences only `<pre><code>`, and many sites use a bare `<pre>`. */
function codeBlock(node: HtmlElement): string {
  const code = node.textContent.trimEnd();
  const language = /language-([\w+#-]+)/.exec((node.querySelector("code") ?? node).getAttribute("class") ?? "")?.[1];
  const fence = "`".repeat((code.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 2) + 1);
  return `\n\n${fence}${language ?? ""}\n${code}\n${fence}\n\n`;
}
