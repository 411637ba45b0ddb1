import TurndownService from "turndown";
import { decodeText } from "./decode.ts";
import { type DocumentText, type FileLabel, Unreadable } from "./document.ts";
import { cutSurroundings } from "./html-article.ts";
import { type HtmlElement, LAYOUT_MARK, parsePage } from "./html-element.ts";
import { REST_OF_PAGE } from "./html-rest.ts";
import { type SimpleHtml, simplifyHtml } from "./html-simplify.ts";
import { absoluteLink, htmlToText, pageLink } from "./html-to-text.ts";

/** The DOM libraries recurse, and are slower than linear. Past these limits a page is read as a stream. */
const MOST_ELEMENTS = 15_000;
const MOST_DEPTH = 100;
const MOST_LENGTH = 3_000_000;
/** A table that holds one of these, and has no column headings, arranges a page. */
const PAGE_PARTS = "table, pre, h1, h2";
/** This many links between a headline and its first paragraph are a menu. */
const MENU_LINKS = 20;

/** In characters. Less hidden text than this is a few labels, and not worth a remark. */
const NOTABLE_HIDDEN = 1_000;
/** A page that shows less than this, and hides a notable amount, is waiting for a script to reveal it. */
const LEAST_SHOWN = 200;
const ROUGH =
  "The page is nested too deeply or merges too many cells, so some cells may be out of their columns and some marks run into their neighbours.";

export async function read(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const decoded = await decodeText(bytes, label);
  const simple = simplifyHtml(decoded.text);
  const shown = pageToMarkdown(simple, label.url);
  const isNotable = simple.hidden >= NOTABLE_HIDDEN;
  const reveals = isNotable && shown.length < LEAST_SHOWN;
  const text = reveals
    ? pageToMarkdown(
        simplifyHtml(decoded.text, () => false),
        label.url,
      )
    : shown;
  if (!text.trim()) throw new Unreadable("the page has no text until its scripts run. Print it to PDF and send that.");
  const onHidden = reveals ? "The page hides nearly all of this text until its scripts run." : hiddenRemark(simple);
  const remark = [decoded.remark, isNotable && onHidden].filter(Boolean).join(" ");
  return { ...decoded, text, ...(remark && { remark }), ...(simple.isRough && { losses: [ROUGH] }) };
}

/** A page as Markdown, its main content first, with links made absolute against `url`. It never throws, but can take seconds. */
export function htmlToMarkdown(html: string, url?: string): string {
  return pageToMarkdown(simplifyHtml(html), url);
}

/** All of a piece of HTML as Markdown, in its own order: for a document, a chapter or a mail. It never throws. */
export function fragmentToMarkdown(html: string): string {
  const simple = simplifyHtml(html);
  const text =
    withinLimits(simple, () => toMarkdown(tidied(parsePage(simple.html).body, undefined, absoluteLink).innerHTML)) ??
    htmlToText(simple.html);
  return simple.hidden >= NOTABLE_HIDDEN ? `${text}\n\n[${hiddenRemark(simple)}]` : text;
}

function hiddenRemark({ hidden }: SimpleHtml): string {
  return `${hidden} characters that the page hides from its readers were left out.`;
}

function pageToMarkdown(simple: SimpleHtml, url: string | undefined): string {
  return withinLimits(simple, () => convertTree(simple.html, url)) ?? convertStream(simple.html, url);
}

/** Only the page decides, and never the clock, so that it reads the same on a busy machine. */
function withinLimits({ html, elements, depth }: SimpleHtml, convert: () => string): string | undefined {
  if (html.length > MOST_LENGTH || elements > MOST_ELEMENTS || depth > MOST_DEPTH) return undefined;
  try {
    return convert();
  } catch {
    // The stream reader takes any markup that the DOM libraries throw on.
    return undefined;
  }
}

function convertTree(html: string, url: string | undefined): string {
  const body: HtmlElement = parsePage(html).body;
  const title = body.querySelector("title")?.textContent.replace(/\s+/g, " ").trim();
  const surroundings = cutSurroundings(tidied(body, url, pageLink));
  const main = toMarkdown(body.innerHTML);
  return joined(title && !main.startsWith("# ") ? `# ${title}\n\n${main}`.trim() : main, toMarkdown(surroundings));
}

/** With no tree to weigh, the main content is taken to start where the page says so. */
function convertStream(html: string, url: string | undefined): string {
  const starts = [/<main[ >]/, /<h1[ >]/, /<article[ >]/].map((tag) => html.search(tag));
  const start = starts.find((at) => at !== -1) ?? 0;
  const [before, main] = [html.slice(0, start), html.slice(start)];
  const prose = Math.max(0, main.search(/<(?:p|table|pre)[ >]/));
  const headline = main.slice(0, prose).indexOf("</h1>");
  const menu = headline === -1 ? "" : main.slice(headline + "</h1>".length, prose);
  if (menu.split("<a ").length <= MENU_LINKS) return joined(htmlToText(main, url), htmlToText(before, url));
  return joined(htmlToText(main.replace(menu, ""), url), htmlToText(before + menu, url));
}

function joined(main: string, rest: string): string {
  return main && rest ? main + REST_OF_PAGE + rest : main || rest;
}

function tidied(body: HtmlElement, url: string | undefined, linkOf: typeof absoluteLink): HtmlElement {
  const base = URL.parse(body.querySelector("base[href]")?.getAttribute("href") ?? "", url)?.href;
  for (const unseen of body.querySelectorAll("title")) unseen.remove();
  for (const element of body.querySelectorAll("a, img")) {
    const attribute = element.localName === "a" ? "href" : "src";
    const target = (attribute === "href" ? linkOf : absoluteLink)(element.getAttribute(attribute), base);
    if (target) element.setAttribute(attribute, target);
    else element.removeAttribute(attribute);
  }
  for (const table of body.querySelectorAll("table")) {
    if (table.querySelector(PAGE_PARTS) && !hasColumnHeadings(table)) table.setAttribute(LAYOUT_MARK, "");
  }
  return body;
}

/** Some mail templates lay a page out in `th` cells, but those hold more than a few words. */
function hasColumnHeadings(table: HtmlElement): boolean {
  const row = table.querySelector("tr");
  if (!row || row.querySelector(PAGE_PARTS) || table.getAttribute("role") === "presentation") return false;
  return [...row.querySelectorAll("th")].filter(({ textContent }) => textContent.trim()).length > 1;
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
  service.addRule("image", {
    filter: (node: HtmlElement) => node.localName === "img" && !node.hasAttribute("src"),
    replacement: (_content, node) => (node.getAttribute("alt")?.trim() ? `[Image: ${node.getAttribute("alt")}]` : ""),
  });
  service.addRule("numbered", {
    filter: (node: HtmlElement) => node.localName === "li" && node.hasAttribute("value"),
    replacement: numberedItem,
  });
  service.addRule("pre", { filter: "pre", replacement: (_content, node) => codeBlock(node) });
  // The rule that is added last wins.
  inTable(["pre"], (_content, node) => codeLines(node));
  return service.turndown(html);
}

/** Turndown numbers an item by its position alone. */
function numberedItem(content: string, node: HtmlElement): string {
  const label = `${node.getAttribute("value")}.  `;
  const text = content.replace(/^\n+/, "").trimEnd() + (content.endsWith("\n") ? "\n" : "");
  return label + text.replaceAll("\n", `\n${" ".repeat(label.length)}`) + (node.nextSibling ? "\n" : "");
}

function cell(content: string): string {
  const line = content.replace(/(`[^`\n]+`)|\s+/g, (_space, code) => code ?? " ");
  return ` ${line.trim().replaceAll("|", "\\|")} |`;
}

/** A row is one line, so it cannot hold a fence. */
function codeLines(node: HtmlElement): string {
  const lines = node.textContent.trimEnd().split(/\r?\n/);
  return ` ${lines.map((line) => line && `\`${line}\``).join("<br>")} `;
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
