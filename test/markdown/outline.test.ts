import spec from "commonmark-spec";
import { parseHTML } from "linkedom";
import MarkdownIt from "markdown-it";
import { describe, expect, test } from "vitest";
import { BOLD_LEVEL, closingFence, outline, PAGE_LENGTH } from "../../src/markdown/outline.ts";
import { parseMarkdown } from "../../src/markdown/parse.ts";
import { realReports } from "../fakes/real-reports.ts";

const examples = spec.tests.map(({ markdown, html, section }) => ({
  text: markdown.replaceAll("→", "\t"),
  html,
  section,
}));
const inner = (block) => block.blocks ?? block.items?.flatMap((item) => item.blocks) ?? [];
const everyBlock = (blocks) => blocks.flatMap((block) => [block, ...everyBlock(inner(block))]);
const sourcesOf = (text) => everyBlock(parseMarkdown(text)).map(({ range }) => text.slice(range.start, range.end));
const realHeadings = (text) => outline(text).filter(({ level }) => level < BOLD_LEVEL);

/** Each changes the text's offsets or characters, and leaves its blocks as they are. */
const REWRITES = [
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["a lone CR", (text) => text.replaceAll("\n", "\r")],
  ["NUL", (text) => text.replaceAll("o", "\0")],
  ["emoji", (text) => text.replaceAll("o", "👩‍🔬")],
];

describe.each([
  ["the CommonMark examples", examples.map(({ text }) => text)],
  ...(realReports.length > 0 ? [["real reports", realReports.map(({ article }) => article.replaceAll("\r", ""))]] : []),
])("in %s", (_name, texts) => {
  test("each block lies inside its parent, and no block begins before the one above it", () => {
    const check = (blocks, parent, text) => {
      let earliest = parent.start;
      for (const block of blocks) {
        const { start, end } = block.range;
        expect(earliest <= start && start < end && end <= parent.end, text).toBe(true);
        earliest = start;
        check(inner(block), block.range, text);
      }
    };
    for (const text of texts) check(parseMarkdown(text), { start: 0, end: text.length }, text);
  });

  test("the outline is the tree's headings that have words and are not quoted", () => {
    const headingsOf = (blocks) =>
      blocks.flatMap((block) => {
        if (block.type === "list") return headingsOf(inner(block));
        return block.type === "heading" && block.spans.length > 0 ? [[block.level, block.range.start]] : [];
      });
    for (const text of texts) {
      expect(realHeadings(text).map(({ level, start }) => [level, start])).toEqual(headingsOf(parseMarkdown(text)));
    }
  });

  test.each(REWRITES)("offsets count the text as it was given, with %s", (_what, rewrite) => {
    for (const text of texts) {
      // A letter in a code block's language or a link's label can decide what is a block.
      const changesBlocks = rewrite("o") !== "o" && /(?:```|~~~).*o|\]:/.test(text);
      if (changesBlocks) continue;
      expect(sourcesOf(rewrite(text))).toEqual(sourcesOf(text).map(rewrite));
      const starts = realHeadings(text).map(({ start }) => rewrite(text.slice(0, start)).length);
      expect(realHeadings(rewrite(text)).map(({ start }) => start)).toEqual(starts);
    }
  });
});

test("the outline has the headings of the HTML that CommonMark publishes", () => {
  // Lede reads raw HTML as text.
  for (const { text, html } of examples.filter(({ section }) => section !== "HTML blocks")) {
    const headings = [...parseHTML(`<body>${html}</body>`).document.querySelectorAll("h1, h2, h3, h4, h5, h6")];
    const levels = headings
      .filter((node) => node.textContent && !node.closest("blockquote"))
      .map((node) => Number(node.tagName[1]));
    expect(
      realHeadings(text).map(({ level }) => level),
      text,
    ).toEqual(levels);
  }
});

test("blocks lie on the lines that stock markdown-it gives them", () => {
  const stock = new MarkdownIt();
  // Lede shows a definition that no link uses, and what follows a fence's language, as paragraphs of their own.
  for (const { text } of examples.filter(({ text }) => !/\]:|(?:```|~~~).*[^\w`~\n]/.test(text))) {
    const lines = text.split(/(?<=\n)/);
    const tokens = stock.parse(text, {}).filter(({ level, map }) => level === 0 && map);
    const sources = parseMarkdown(text).map(({ range }) => text.slice(range.start, range.end));
    // It also mends a list whose bullets are indented too little.
    if (/^ *\d+[.)] .*\n+ +[-+*] /m.test(text) && tokens.length > sources.length) continue;
    expect(sources).toEqual(tokens.map(({ map }) => lines.slice(...map).join("")));
  }
});

test("a citation after a closing fence hides no heading and moves no offset", () => {
  const text = "\ufeff# A\r\n\r\n```js\r\nx\r\n``` [3]\r\n\r\n# B";
  expect(sourcesOf(text)).toEqual(["\ufeff# A\r\n", "```js\r\nx\r\n```", " [3]\r\n", "# B"]);
  expect(outline(text)).toEqual([
    { level: 1, title: "A", start: 0 },
    { level: 1, title: "B", start: 29 },
  ]);
});

test("a mended list reaches to its last bullet", () => {
  expect(sourcesOf("1. a\n  - b\n2. c\n  - d\n")[0]).toBe("1. a\n  - b\n2. c\n  - d\n");
});

test("a bold line is a heading of the lowest level, except in code", () => {
  expect(outline("Text\n**Cost**:\n\n```\n**No**\n```")).toEqual([{ level: BOLD_LEVEL, title: "Cost:", start: 5 }]);
});

test.each(["\n", "\r\n", "\r"])("a text of many pages has each heading once, with %j ending its lines", (end) => {
  const code = `\`\`\`sh\n${"# comment\n\n".repeat(PAGE_LENGTH / 8)}\`\`\` [1]\n`;
  const chapter = `## Part\n${"A line of words.\n".repeat(1000)}`;
  const text = `${chapter.repeat(15)}${code}${chapter.repeat(15)}`.replaceAll("\n", end);
  expect(outline(text).map(({ start }) => start)).toEqual([...text.matchAll(/## Part/g)].map(({ index }) => index));
});

test.each([
  ["```sql\nSELECT", "```"],
  ["````\n```\nx\n```", "````"],
  ["1. Run:\n\n   ~~~\n   x", "   ~~~"],
  ["```\nx\n```", undefined],
  ["```\nx\n``` [3]", undefined],
  ["    ```\n    x", undefined],
  ["", undefined],
])("the fence that closes %j is %j", (text, fence) => expect(closingFence(text)).toBe(fence));
