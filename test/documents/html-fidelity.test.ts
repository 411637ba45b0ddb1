import { describe, expect, test } from "vitest";
import { fragmentToMarkdown, htmlToMarkdown, read } from "../../src/documents/html.ts";

/** Enough depth to send a page to the converter that builds no tree. */
const streamed = (html) => htmlToMarkdown("<div>".repeat(150) + html);
const rowsOf = (text) =>
  text
    .split("\n")
    .filter((line) => line.includes("|") && !line.includes("---"))
    .map((line) =>
      line
        .replace(/^ ?\||\|$/g, "")
        .split("|")
        .map((cell) => cell.trim()),
    );

describe.each([
  ["a page", htmlToMarkdown],
  ["a fragment", fragmentToMarkdown],
  ["a page too large for a tree", streamed],
])("%s", (_, convert) => {
  test.each([
    ["450<sup>1</sup> and 10<sup>6</sup>", "450¹ and 10⁶"],
    ["<details>Plan<summary>4</summary>50 seats</details>", "Plan 4 50 seats"],
    ['Room 4<span style="display:block">50 seats</span>', "Room 4 50 seats"],
    ['Sales<svg><title>Icon</title><path d="M0"/><g><text>450</text></g><text hidden>9</text></svg>', "Sales 450"],
    ['450<sup><a href="#n">1</a></sup>, 7<sup>1,2</sup>, 9<sup>[3]</sup>', "450¹, 7^(1,2), 9[3]"],
    [
      "10<sup>&minus;3</sup> H<sub>2</sub>O 101<sub>2</sub> 2<sup>n+1</sup> 1<sup>st</sup>",
      "10⁻³ H₂O 101₂ 2^(n+1) 1st",
    ],
    ['5<span style="vertical-align: super">2</span>', "5²"],
    ["<del>90</del><ins>75</ins><ins> </ins>", "[deleted: 90][inserted: 75]"],
    ['<s>90</s>75 <span style="text-decoration:line-through">8</span>6', "~~90~~75 ~~8~~6"],
    ["<math><msup><mn>10</mn><mn>6</mn></msup><mo>+</mo><mfrac><mn>1</mn><mn>2</mn></mfrac></math>", "10⁶+(1)/(2)"],
    ['<input type=checkbox checked>Paid <input value="42"><input type=hidden value=token>', "[x] Paid [42]"],
    ["a &lt;b&gt; &amp;amp;", "a <b> &amp;"],
  ])("keeps the meaning of %s", (html, text) => {
    expect(convert(`<p>${html}</p>`)).toBe(text);
  });

  test.each([
    '<div style="color:red; DISPLAY : none"><p>No</p></div>',
    '<p style="visibility:hidden">No',
    "<p hidden>No",
    '<style>/* a */ .a, .off { display: none }</style><div class="big off">No</div>',
  ])("leaves out %s", (hidden) => {
    expect(convert(`${hidden}<p>Yes</p>`)).toBe("Yes");
  });

  test.each([
    '<style>@media print { .a { display: none } }</style><p class="a">Yes',
    '<style>.tab { display: none } .tab.open { display: block }</style><p class="tab open">Yes',
    '<body style="display:none"><p>Yes',
    '<p hidden="until-found">Yes',
  ])("keeps %s", (html) => {
    expect(convert(html)).toBe("Yes");
  });

  test("keeps cells in their columns under merged ones", () => {
    const html = `<table><tr><th>Region<th colspan=2>Sales<th>Note
      <tr><td rowspan=2>North<td>1<td>2<td rowspan=3>late<tr><td>3<td>4<tr><td>South<td>5</table>`;
    expect(rowsOf(convert(html))).toEqual([
      ["Region", "Sales", "", "Note"],
      ["North", "1", "2", "late"],
      ["North", "3", "4", "late"],
      ["South", "5", "", "late"],
    ]);
  });
});

test("a fragment keeps what a page would set aside, in its order", () => {
  expect(fragmentToMarkdown("<nav>Contents</nav><h1>One</h1><ol start=3><li>Item</ol>")).toBe(
    "Contents\n\n# One\n\n3.  Item",
  );
});

test("a cell with rowspan=0 reaches to the end of its group of rows, and no further", () => {
  const html = "<table><tbody><tr><td rowspan=0>EU<td>12<tr><td>7</tbody><tfoot><tr><td>Total<td>19</table>";
  expect(rowsOf(fragmentToMarkdown(html))).toEqual([
    ["EU", "12"],
    ["EU", "7"],
    ["Total", "19"],
  ]);
});

test("much hidden text is remarked on, and is read if the page shows nothing else", async () => {
  const hidden = `<div hidden>${"Later. ".repeat(200)}</div>`;
  const readPage = (html) => read(Buffer.from(html), { name: "a.html" });
  expect(await readPage(hidden + "Now. ".repeat(60))).toEqual({
    text: "Now. ".repeat(60).trim(),
    remark: expect.stringContaining("were left out"),
  });
  expect((await readPage(`${hidden}Loading`)).text).toMatch(/^Later\./);
});

test("spans that would fill gigabytes are cut short, and the loss is named", async () => {
  const html = `<table><tr>${"<td rowspan=0 colspan=1000>a".repeat(9)}${"<tr><td>b".repeat(2000)}</table>`;
  const { text, losses } = await read(Buffer.from(html), { name: "a.html" });
  expect(text.match(/b/g)).toHaveLength(2000);
  expect(losses).toEqual([expect.stringContaining("merges too many cells")]);
});

test("in a page too large for a tree, a menu under the headline goes after the article", () => {
  const text = streamed(`<h1>Pears</h1>${'<a href="/x">Language</a> '.repeat(30)}<p>They ripen late.</p>`);
  expect(text).toMatch(/^# Pears\nThey ripen late\.\n\n\[The rest of the page\]\n\nLanguage/);
});

test("a table with column headings keeps its columns when a cell holds code or a heading", () => {
  const html = `<table><tr><th>Name<th>Example<th>Default
    <tr><td>x<td><pre>if a:\n  b</pre><td>4<tr><td><h2>y</h2><td><td>5</table>`;
  expect(rowsOf(htmlToMarkdown(html))).toEqual([
    ["Name", "Example", "Default"],
    ["x", "`if a:`<br>`  b`", "4"],
    ["## y", "", "5"],
  ]);
});

test("a page that is laid out in heading cells is not made a table", () => {
  const html = "<table><tr><th><h1>News</h1><p>One</p><th><p>Two</p></table>";
  expect(fragmentToMarkdown(html)).toBe("# News\n\nOne\n\nTwo");
});

describe.each([
  ["a page", htmlToMarkdown],
  ["a page too large for a tree", streamed],
])("%s", (_, convert) => {
  test.each([
    ['<ol><li>a<li value="7">b<li hidden>x<li>c</ol>', "1. a 7. b 8. c"],
    ['<ol start="0"><li>a<ol><li value="4">b</ol><li value="x">c</ol>', "0. a 4. b 1. c"],
    ["<ol reversed><li>a<li>b<li>c</ol>", "3. a 2. b 1. c"],
    ['<ul><li value="7">a</ul>', "- a"],
  ])("numbers the items of %s as a browser does", (html, shown) => {
    expect(convert(html).replace(/\s+/g, " ")).toBe(shown);
  });

  test("keeps a relative link's target when it has no address", () => {
    const text = convert('<a href="../q3 plan.pdf">Plan</a> <a href="#top">Top</a> <a href=" javascript:go()">Go</a>');
    expect(text.match(/\(.*?\)/g)).toEqual(["(../q3%20plan.pdf)"]);
  });
});
