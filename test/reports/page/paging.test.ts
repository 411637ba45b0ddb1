import { expect, test } from "vitest";
import { PAGE_LENGTH } from "../../../src/markdown/outline.ts";
import { parseMarkdown } from "../../../src/markdown/parse.ts";
import { paginate } from "../../../src/reports/page/paging.ts";

const fill = (text, pages) => text.repeat(Math.ceil((pages * PAGE_LENGTH) / text.length));
const sources = (text, paged = paginate(text)) => paged.cuts.map((_, index) => paged.source(index));
const secondPage = (text) => parseMarkdown(paginate(text).markdown(1));
const PROSE = `${"Some words. ".repeat(40)}\n\n`;

test("a page begins at a heading when one is near, and never at a comment in code", () => {
  const text = `${fill(PROSE, 0.6)}## Costs\n\n\`\`\`sh\n# comment\n\`\`\`\n\n${fill(PROSE, 0.6)}`;
  expect(sources(text)[1].slice(0, 8)).toBe("## Costs");
});

test.each([
  ["lines", "````sql\n", fill("SELECT 1;\n```\n\n", 1.1), "````"],
  ["Windows lines", "```sql\r\n", fill("SELECT 1;\r\n", 1.1), "```\r"],
  ["one line", "~~~sql\n", fill("z", 1.1), "\n~~~"],
  ["lines in a list", "1. Run:\n\n   ```sql\n", fill("   SELECT 1;\n", 1.1), "   ```"],
])("a code block of %s goes on as code, and ends where it ended", (_, open, code, close) => {
  expect(secondPage(`${open}${code}${close}\n\nAfter.`)).toMatchObject([
    { type: "code", language: "sql" },
    { type: "paragraph", spans: [{ text: "After." }] },
  ]);
});

test("a code block that opens on a list item's line does not turn later pages into code", () => {
  const types = secondPage(`- \`\`\`js\n  a\n  \`\`\`\n\n${fill(PROSE, 1.1)}`).map(({ type }) => type);
  expect(new Set(types)).toEqual(new Set(["paragraph"]));
});

test("a table goes on under its head", () => {
  const [table] = secondPage(`| Fruit | Kg |\n|---|--:|\n${fill("| Pear | 4 |\n", 1.01)}`);
  expect(table.rows.slice(0, 2).map((row) => row.map(([{ text }]) => text))).toEqual([
    ["Fruit", "Kg"],
    ["Pear", "4"],
  ]);
});

test("a reference link finds its target on another page", () => {
  const [first] = parseMarkdown(
    paginate(`[See][Ref]\n\n${fill(PROSE, 1.1)}[ref]: https://example.com/a "A"`).markdown(0),
  );
  expect(first.spans).toEqual([{ text: "See", href: "https://example.com/a" }]);
});

test("one long line is cut between words, or else between characters as people see them", () => {
  expect(sources(fill("seventy ", 1.1).slice(3))[1]).toMatch(/^seventy /);
  expect(sources(`a${fill("👩‍🔬", 1.1)}`)[1]).toMatch(/^👩‍🔬/);
});
