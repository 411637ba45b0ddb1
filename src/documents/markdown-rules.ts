import TurndownService from "turndown";

/** What we use of an element. The project is compiled without the browser's types. */
export type HtmlElement = {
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
export const LAYOUT_MARK = "data-lede-layout";
const WIDEST_SPAN = 20;

export function toMarkdown(html: string): string {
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

function cell(content: string, node: HtmlElement): string {
  const span = Math.min(WIDEST_SPAN, Math.max(1, Number(node.getAttribute("colspan")) || 1));
  return ` ${content.replace(/\s+/g, " ").trim().replaceAll("|", "\\|")}${" |".repeat(span)}`;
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
