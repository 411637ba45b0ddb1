import spec from "commonmark-spec";
import { parseHTML } from "linkedom";
import { afterAll, describe, expect, test } from "vitest";
import { PAGE_LENGTH } from "../../../src/markdown/outline.ts";
import { parseMarkdown } from "../../../src/markdown/parse.ts";
import { wordsOf } from "../../../src/reports/page/blocks.ts";
import { paginate } from "../../../src/reports/page/paging.ts";
import { reportPage } from "../../../src/reports/page/report.ts";
import { realReports } from "../../fakes/real-reports.ts";
import { startSite } from "../site.ts";

const site = await startSite();
afterAll(site.stop);

async function draw(text, lead) {
  const record = { name: "report.md", size: text.length, savedAt: 0, lead };
  const { document } = parseHTML(await reportPage(record, paginate(text), 0, { rawHref: "t/raw", expiresAt: 0 }));
  const all = (selector, attribute) =>
    [...document.querySelectorAll(selector)].map((node) =>
      attribute ? node.getAttribute(attribute) : node.textContent,
    );
  return { all };
}

test.each([
  ["summary", "Summary"],
  ["preview", "Preview"],
])("a %s is labelled as what it is", async (kind, label) => {
  expect((await draw("Text.", { kind, text: "Choose **B**." })).all(".lead h2, .lead strong")).toEqual([label, "B"]);
});

test("with no lead and few headings there is only the report", async () => {
  expect((await draw("# Tides\n\n## High\n\nText.")).all(".lead, nav, .pager")).toEqual([]);
});

test.each([
  ["# Tides\n\nText.", "Tides", "Text."],
  ["I will look.\n\n# Tides\n\nText.", "Tides", "I will look. Text."],
  ["## Tides\n\n### High", "Tides", "High"],
  ["## High\n\n## Low", "report.md", "High Low"],
  ["", "report.md", ""],
])("the title of %j is %s, and nothing is lost or shown twice", async (text, title, rest) => {
  const { all } = await draw(text);
  expect(all("title, h1")).toEqual([title, title]);
  expect(all("article")[0].replace(/\s+/g, " ").trim()).toBe(rest);
});

test("contents and the report's own anchors lead to their headings, even when names repeat", async () => {
  const { all } = await draw(
    "# T\n\n[go](#结论) [no](#gone)\n\n## Cost\n\n### Cost 1\n\n## Cost\n\n#### Deep\n\n## 结论",
  );
  expect(all("nav a", "href")).toEqual(["#cost", "#cost-1", "#cost-2", "#结论"]);
  expect(all("article [id]", "id")).toEqual(["cost", "cost-1", "cost-2", "deep", "结论"]);
  expect(all("article a", "href")).toEqual(["#结论"]);
});

test("only web and mail links can be clicked, and other targets can still be read", async () => {
  const { all } = await draw(
    "[a **b**](https://example.com/?a=1&b=2) <me@example.com> [c](ftp://example.com/f) [d](//example.com) [e](javascript:void(0))",
  );
  expect(all("article a", "href")).toEqual(["https://example.com/?a=1&b=2", "mailto:me@example.com"]);
  expect(all("article")[0]).toMatch(/ftp:\/\/example.com\/f.*\/\/example.com.*javascript:/);
});

test("direction and language follow most of the text, not its first word", async () => {
  const arabic = await draw("AWS هي منصة سحابية واسعة الانتشار في العالم\n\nIn English.");
  expect(arabic.all("article, article p", "dir")).toEqual(["rtl", null, "ltr"]);
  const languages = await Promise.all(
    ["今日は晴れです", "今天是晴天", "오늘은 맑음", "Hoy hace sol"].map(async (text) =>
      (await draw(text)).all("article", "lang"),
    ),
  );
  expect(languages.flat()).toEqual(["ja", "zh", "ko", ""]);
});

describe("formulas", () => {
  test("are MathML, in the report and in its summary", async () => {
    const { all } = await draw("Take $x^2$.\n\n$$\n\\frac{a+1}{b}\n$$", { kind: "summary", text: "It is \\(\\pi\\)." });
    expect(all("article math", "display")).toEqual([null, "block"]);
    expect(all("msup > *, mfrac > *, .lead math")).toEqual(["π", "x", "2", "a+1", "b"]);
  });

  test("keep what follows a percent sign", async () => {
    expect((await draw("\\(p = 5% + q\\)")).all("math")).toEqual(["p=5%+q"]);
  });

  test.each(["\\frac{a}{", "\\nosuch{x}", "\\cancel{3}", "\\def\\a{b}\\a", "\\href{https://e.com}{x}", "\\eqref{a}"])(
    "%s cannot be drawn, so it is shown as code",
    async (tex) => expect((await draw(`So \\( ${tex} \\).`)).all("article code, math")).toEqual([tex]),
  );

  test("bring no style, and their text stays text", async () => {
    const { all } = await draw('\\( \\color{red} \\boxed{\\text{<img src="x">}} \\)');
    expect(all("article [style], img")).toEqual([]);
    expect(all(".boxed")[0].replace(/\s/g, " ")).toBe('<img src="x">');
  });
});

test("no CommonMark example makes an element or a link that the page does not allow", async () => {
  const allowed = "p h2 h3 h4 h5 h6 br hr a em strong s code pre blockquote ul ol li div table thead tr th td".split(
    " ",
  );
  for (const { markdown } of spec.tests) {
    const { all } = await draw(markdown.replaceAll("→", "\t"));
    expect(all(`article :not(${allowed.join(",")})`)).toEqual([]);
    expect(all("article a", "href").filter((href) => !/^(https?:|mailto:|#)/i.test(href))).toEqual([]);
  }
});

test.skipIf(realReports.length === 0)("every block of every real report is on its page", async () => {
  for (const { article } of realReports) {
    const squeeze = (text) => text.replace(/[\s\p{Cc}\ufffd]/gu, "");
    const shown = squeeze((await draw(article)).all("main")[0]);
    expect(parseMarkdown(article).filter((block) => !shown.includes(squeeze(wordsOf(block))))).toEqual([]);
  }
});

test("a full page of a table of small figures is still a table", async () => {
  const url = await site.publish(`| A | B |\n|--:|--:|\n${"| 1 | 2 |\n".repeat(PAGE_LENGTH / 10)}`);
  expect((await (await fetch(url)).text()).includes("<table>")).toBe(true);
});

test("a page whose links would multiply past Lambda's limit is shown as it was written", async () => {
  const text = `[r]: https://example.com/${"a".repeat(2000)}\n\n${"[x][r] y\n\n".repeat(4000)}End.`;
  const response = await fetch(await site.publish(text, { lead: { kind: "summary", text } }));
  expect(response.status).toBe(200);
  expect((await response.text()).includes(text)).toBe(true);
});
