import { expect, test } from "vitest";
import { htmlToMarkdown } from "../../src/documents/html.ts";
import { readDocument } from "../../src/documents/read.ts";

const PAGE = "https://example.com/docs/page";
const prose =
  "<p>Pears ripen off the tree, so growers pick them hard, store them cold, and ship them late in the year. They keep for months, if the store is kept near freezing and the air is damp enough.</p>".repeat(
    6,
  );

test("an article keeps its title, table, code and absolute links, and the page around it follows", () => {
  const markdown = htmlToMarkdown(
    `<!DOCTYPE html><html><head><title>Pears</title><style>p{color:red}</style></head><body>
    <nav><a href="/">Home</a></nav><article>${prose}<p>See <a href="../faq?a=1&amp;b=2">the FAQ</a> on pool_size.</p>
    <table><caption>Crop</caption><thead><tr><th>Fruit<th>Kg</thead><tr><td>A|B<td><p>4</p><p>or 5</p><tr><td><td>0</table>
    <pre><code class="language-sql">SELECT 1\n  FROM t</code></pre></article><script>track()</script></body></html>`,
    PAGE,
  );
  expect(markdown).toMatch(/^# Pears\n\nPears ripen/);
  expect(markdown).toContain("See [the FAQ](https://example.com/faq?a=1&b=2) on pool_size.");
  expect(markdown).toContain("Crop\n\n| Fruit | Kg |\n| --- | --- |\n| A\\|B | 4 or 5 |\n|  | 0 |");
  expect(markdown).toContain("```sql\nSELECT 1\n  FROM t\n```");
  expect(markdown).toMatch(/```\n\n\[The rest of the page\]\n\n\[Home\]\(https:\/\/example.com\/\)$/);
  expect(markdown).not.toMatch(/track|color/);
});

test("a table outside the article is not lost", () => {
  const html = `<article>${prose}</article><aside><table><tr><th>Price<tr><td>42</table></aside>`;
  expect(htmlToMarkdown(html, PAGE)).toContain("| 42 |");
});

test("a page of links keeps them, follows <base>, and drops scripts and inline data", () => {
  const html = `<base href="/v2/"><a href="a">A</a> <a href="javascript:go()">B</a> <img src="data:image/png;base64,AAAA">`;
  expect(htmlToMarkdown(html, PAGE)).toBe("[A](https://example.com/v2/a) B");
});

test("a table that only arranges the page is not made into rows", () => {
  const html = "<table><tr><td><p>Intro</p><table><tr><td>a<td>b</table></td></tr></table>";
  expect(htmlToMarkdown(html, PAGE)).toBe("Intro\n\n| a | b |\n| --- | --- |");
});

test.each([
  ["deep", "<div>".repeat(200_000)],
  ["wide", "<p>x</p>".repeat(200_000)],
  ["unbalanced", "<b>".repeat(50_000) + "</i>".repeat(50_000)],
])("a %s page still gives its words, rows and links", (_, filler) => {
  const markdown = htmlToMarkdown(
    `${filler}<script>no()</script><h2>Q &amp; A</h2><tr><td>1<td><a href="/x">go</a>`,
    PAGE,
  );
  expect(markdown.slice(-60)).toContain("## Q & A\n | 1 | go (https://example.com/x)");
  expect(markdown).not.toContain("no()");
});

test("a long page is converted in a thread, which gives the same text and can be stopped", async () => {
  const read = (html, signal) => readDocument(Buffer.from(html), { name: "", url: PAGE, html: true }, signal);
  const html = `<a href="a">A</a>${prose.repeat(30)}`;
  expect((await read(html, new AbortController().signal)).text).toBe(htmlToMarkdown(html, PAGE));
  const slow = `${"<div>".repeat(90)}${prose.repeat(1000)}`;
  await expect(read(slow, AbortSignal.timeout(20))).rejects.toMatchObject({ name: "TimeoutError" });
});
