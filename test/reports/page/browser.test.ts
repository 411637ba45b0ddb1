import { readFile } from "node:fs/promises";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { launchBrowser, skipBrowser } from "../../fakes/browser.ts";
import { realReports } from "../../fakes/real-reports.ts";
import { startSite } from "../site.ts";

const row = (cell) => `|${` ${cell} |`.repeat(7)}\n`;
const REPORT = `# Résumé: 晴れ

## Links

https://example.com/${"long".repeat(80)} and [a source](https://example.com/source), ${"W".repeat(200)}

## Table

${row("Column")}${row("--:")}${row("A cell that holds a whole sentence of text.")}${row("1 200.50")}
## Code

\`\`\`sql
SELECT ${"a_column, ".repeat(15)}1;
\`\`\`

> - [x] Done
> - [ ] مهمة لم تنته بعد
`;

const site = await startSite();
const browser = skipBrowser ? undefined : await launchBrowser();
afterAll(() => Promise.all([browser?.close(), site.stop()]));

describe.skipIf(skipBrowser)("in Chromium", () => {
  async function open(content, { width = 375, colorScheme = "light", ...file } = {}) {
    const page = await browser.newPage({ viewport: { width, height: 700 }, colorScheme });
    onTestFinished(() => page.close());
    const traffic = [];
    page.on("request", (request) => traffic.push(request.url()));
    page.on("console", (message) => traffic.push(message.text()));
    const url = await site.publish(content, { lead: { kind: "summary", text: "Choose **B**." }, ...file });
    await page.goto(url);
    return { page, url, traffic };
  }
  const overflow = (page, selector) => page.$eval(selector, (node) => node.scrollWidth - node.clientWidth);

  test("formulas are drawn within the content security policy, and a wide one scrolls by itself", async () => {
    const { page, url, traffic } = await open(`\\[ \\boxed{\\frac{a}{b}} \\]\n\n$$${"x + ".repeat(60)}1$$`);
    const [above, below] = await page.$$eval("mfrac > *", (nodes) =>
      nodes.map((node) => node.getBoundingClientRect().y),
    );
    expect(above).toBeLessThan(below);
    expect(await overflow(page, "html")).toBe(0);
    expect(traffic).toEqual([url]);
  });

  test("at 375 px the summary is on the first screen, and only tables and code scroll sideways", async () => {
    const { page } = await open(REPORT);
    expect((await page.locator(".lead").boundingBox()).y).toBeLessThan(200);
    expect(await overflow(page, "html")).toBe(0);
    expect(await overflow(page, ".table")).toBeGreaterThan(0);
    expect(await overflow(page, "pre")).toBeGreaterThan(0);
    expect((await page.locator("td").first().boundingBox()).width).toBeGreaterThan(150);
  });

  test("contents open with a tap on a phone, and stand beside the text on a desktop", async () => {
    const { page } = await open(REPORT);
    const entry = page.locator("nav a", { hasText: "Code" });
    expect(await entry.isVisible()).toBe(false);
    await page.click("summary");
    await entry.click();
    expect(await page.textContent(":target")).toBe("Code");

    const wide = (await open(REPORT, { width: 1280 })).page;
    const [nav, article] = [await wide.locator("nav ol").boundingBox(), await wide.locator("article").boundingBox()];
    expect(nav.x + nav.width).toBeLessThan(article.x);
    await wide.mouse.click(nav.x + 10, nav.y + 10);
    expect(await wide.textContent(":target")).toBe("Links");
  });

  test("it follows the dark setting, but prints dark on white with nothing cut off", async () => {
    const { page } = await open(REPORT, { width: 660, colorScheme: "dark" });
    const paper = () => page.$eval("body", (body) => Number(getComputedStyle(body).backgroundColor.match(/\d+/)[0]));
    expect(await paper()).toBeLessThan(40);
    await page.emulateMedia({ media: "print" });
    expect(await paper()).toBe(255);
    for (const selector of ["html", ".table", "pre"]) expect(await overflow(page, selector)).toBe(0);
    expect(await page.getByText("Download").isVisible()).toBe(false);
  });

  test("a figure in a printed table is not broken to make room for prose", async () => {
    const { page } = await open(`| A | B |\n|-|-|\n| $1,200,000 | ${"Some words. ".repeat(60)} |`, { width: 660 });
    await page.emulateMedia({ media: "print" });
    const lines = await page.$eval("td", (cell) => {
      const range = document.createRange();
      range.selectNodeContents(cell);
      return range.getClientRects().length;
    });
    expect(lines).toBe(1);
  });

  test("HTML stays text everywhere, and the page loads nothing else", async () => {
    const html = `</title></code>"><img src="/i.png"><script>console.log(1)</script>`;
    const text = `# ${html}\n\n${html}\n\n![chart](${site.url}/c.png)\n\n| ${html} |\n|-|\n\n~~~${html}\n${html}\n~~~`;
    const { page, url, traffic } = await open(text, { lead: { kind: "preview", text: html } });
    expect(await page.locator("img, script").count()).toBe(0);
    for (const selector of ["title", "h1", ".lead", "article", "th", "pre"]) {
      expect(await page.textContent(selector)).toContain("<script>console.log(1)</script>");
    }
    expect(traffic).toEqual([url]);
  });

  test("a followed link does not give the report's address away", async () => {
    const { page } = await open(`[source](${site.url}/healthz)`);
    const [request] = await Promise.all([page.waitForRequest(/healthz/), page.click("article a")]);
    expect(await request.allHeaders()).not.toHaveProperty("referer");
  });

  test.each([
    ["Résumé 晴れ.md", "text/markdown", REPORT],
    ["chart.html", "text/html", "<script>console.log(1)</script>"],
  ])("%s is saved under its name and not opened", async (name, mediaType, content) => {
    const { page, url } = await open(content, { name, mediaType });
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Download").click()]);
    expect(download.suggestedFilename()).toBe(name);
    expect(await readFile(await download.path(), "utf8")).toBe(content);
    expect(page.url()).toBe(url);
  });

  test("a long report is read to its end with Next", async () => {
    const { page } = await open(`# Log\n\n${`${"word ".repeat(200)}\n\n`.repeat(250)}The end.`);
    await page.getByRole("link", { name: "Next" }).last().click();
    await page.waitForURL(/page=2/);
    expect(await page.title()).toBe("Log (page 2)");
    expect(await page.textContent("article > :last-child")).toBe("The end.");
    expect(await page.getByRole("link", { name: "Next" }).count()).toBe(0);
  });

  test.skipIf(realReports.length === 0)("no real report is wider than a phone", async () => {
    const { page } = await open("");
    for (const { id, article } of realReports) {
      await page.goto(await site.publish(article));
      expect([id, await overflow(page, "html")]).toEqual([id, 0]);
    }
  });
});
