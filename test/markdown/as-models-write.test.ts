import spec from "commonmark-spec";
import MarkdownIt from "markdown-it";
import { describe, expect, test } from "vitest";
import { leavesOf } from "../../src/markdown/leaves.ts";
import { parseMarkdown } from "../../src/markdown/parse.ts";
import { plainText, spansIn } from "../../src/markdown/plain.ts";

const r = String.raw;
const plain = (text) => plainText(parseMarkdown(text));
const LETTERS = { bold: "b", italic: "i", strike: "s", underline: "u", code: "c", href: "a" };
/** The text, with each styled span as `b⟨text⟩`. */
const styled = (text) =>
  parseMarkdown(text)
    .flatMap((block) => spansIn(block, { code: true }))
    .filter((spans) => spans.length > 0)
    .map((spans) =>
      spans
        .map((span) => {
          const letters = Object.entries(LETTERS).flatMap(([name, letter]) => (span[name] ? letter : []));
          return letters.length > 0 ? `${letters.join("")}⟨${span.text}⟩` : span.text;
        })
        .join(""),
    )
    .join("¶");

test.each([
  ["**P**ortable, *un*likely, un**believ**able, cat*s*", "b⟨P⟩ortable, i⟨un⟩likely, unb⟨believ⟩able, cati⟨s⟩"],
  ["这是*重点*内容，**注意：**不要~~删除~~它", "这是i⟨重点⟩内容，b⟨注意：⟩不要s⟨删除⟩它"],
  ["**중요**합니다, これは**API**です, 增长**30%**以上", "b⟨중요⟩합니다, これはb⟨API⟩です, 增长b⟨30%⟩以上"],
  ["***a** b* and *c **d***", "bi⟨a⟩i⟨ b⟩ and i⟨c ⟩bi⟨d⟩"],
  ["*yes*/*no*, **a**/**b**, *Done.* (*so*)", "i⟨yes⟩/i⟨no⟩, b⟨a⟩/b⟨b⟩, i⟨Done.⟩ (i⟨so⟩)"],
  ["**.NET**, **/help**, **src/**, **name**(text), **$5**", "b⟨.NET⟩, b⟨/help⟩, b⟨src/⟩, b⟨name⟩(text), b⟨$5⟩"],
  ["Use -f *only* if ls *does* fail, *+5%*, *:tada:*", "Use -f i⟨only⟩ if ls i⟨does⟩ fail, i⟨+5%⟩, i⟨🎉⟩"],
  ['Read "*this*". Note: *this*, 注意*质量*吧', 'Read "i⟨this⟩". Note: i⟨this⟩, 注意i⟨质量⟩吧'],
  ["~~100~~80, *\\(y\\)*", "s⟨100⟩80, i⟨y⟩"],
  ["**A* search**, **args:** one", "b⟨A* search⟩, b⟨args:⟩ one"],
  ["*New Media, 10*(3)", "i⟨New Media, 10⟩(3)"],
  ["_one_, __two words__, *see w*h*d*", "i⟨one⟩, b⟨two words⟩, i⟨see w*h*d⟩"],
  [r`**C:\temp\** and **__init__.py**`, r`b⟨C:\temp\⟩ and b⟨__init__.py⟩`],
])("emphasis still works in %s", (text, shown) => expect(styled(text)).toBe(shown));

test.each([
  [
    r`\*not\* \_so\_ snake\_case \[1\] \$5 a\\b \<b> 50\% \(see above\) end\.`,
    r`*not* _so_ snake_case [1] $5 a\b <b> 50% (see above) end.`,
  ],
  [r`MAX\_SIZE in C:\temp sets my\_var`, r`MAX_SIZE in C:\temp sets my_var`],
  [r`1\. no list`, "1. no list"],
  [r`\# no heading`, "# no heading"],
  [r`C:\\Users\\kit`, r`C:\Users\kit`],
  ["R&amp;D &copy; a\\\nb", "R&D © a\nb"],
])("escapes still work in %s", (text, shown) => expect(styled(text)).toBe(shown));

test.each([
  ">50% agree",
  ">= 3 nodes",
  r`Put it between \( and \), or grep 'a\|b'.`,
  `log(\`Hi $\{name}\`);`,
  ">>> print(1)\n1",
  "* * * * * /bin/job",
  "docker run \\\n  --rm",
  "def f():\n    if a:\n        b\n    c",
  "Use the <br> tag, or put it between <b> and </b>.",
  "The <details> element folds, and <b> is bold.",
  '<b onclick="x">a</b> <a href="javascript:x">b</a>',
  ":no_such_code: :constructor:",
])("%j stays as written", (text) => expect(parseMarkdown(text)).toMatchObject([{ spans: [{ text }] }]));

describe("maths", () => {
  test.each([
    [r`\(\pi r^2\)`, "πr²"],
    [r`a $\rightarrow$ b`, "a → b"],
    [r`\[ n = 5\,000 \]`, "n = 5\u202f000"],
    [r`$x_1 \le 10^{-3}$, the $n$th, 面积$S$是`, "x₁ ≤ 10⁻³, the nth, 面积S是"],
    [r`$90^\circ$, $\sqrt{2}$, $\sqrt{a+b}$, $\mathbb{R}^n$`, "90°, √2, √(a+b), ℝⁿ"],
    [r`$\frac{1}{2}$, $\frac{1}{2}x$, $\frac{a}{b}^2$`, "1/2, (1/2)x, (a/b)²"],
    [r`$O(n\log n)$ for $5 \, \text{km}$`, "O(n log n) for 5 km"],
    [r`$5 buys $x$, and $9 buys $y$`, "$5 buys x, and $9 buys y"],
    ["$$\na\n- b\n=\nc\n$$", "a - b = c"],
  ])("%s is simple, and becomes Unicode", (text, shown) => expect(styled(text)).toBe(shown));

  test.each([
    r`\frac{a+b}{2}`,
    r`2\frac{1}{2}`,
    r`\sum_{i=1}^\infty a_i*b_i`,
    r`\sqrt[3]{x}`,
    "2^10",
    r`\hat{y}`,
    "x_{q}",
    r`{a\over b}`,
  ])("%s stays intact as code", (tex) => {
    for (const text of [`$${tex}$`, `$$${tex}$$`, `\\(${tex}\\)`, `\\[${tex}\\]`])
      expect(styled(text)).toBe(`c⟨${tex}⟩`);
  });

  test("a formula on lines of its own is a code block, even in a list", () => {
    const tex = "\\begin{aligned}\na &= 1 \\\\[2pt]\n+ b &= 2\n\\end{aligned}";
    const leaves = leavesOf(parseMarkdown(`1. So:\n${`\\[\n${tex}\n\\]\nDone.`.replace(/^/gm, "   ")}`));
    expect(leaves.map(({ type, spans }) => [type, spans[0].text])).toEqual([
      ["paragraph", "So:"],
      ["code", tex],
      ["paragraph", "Done."],
    ]);
  });
});

test.each([
  ["<b>a <i>b</i></b> <u>c</u> <del>d</del> <kbd>Ctrl</kbd>", "b⟨a ⟩bi⟨b⟩ u⟨c⟩ s⟨d⟩ c⟨Ctrl⟩"],
  ["H<sub>2</sub>O, 10<sup>-3</sup>, 2<sup>q</sup>", "H₂O, 10⁻³, 2^(q)"],
  ["a<br>b<br />\nc", "a\nb\nc"],
  ['<a href="https://e.com">Docs</a>', "a⟨Docs⟩"],
  ["<details>\n<summary>Why</summary>\n\nBecause.\n\n</details>", "b⟨Why⟩¶Because."],
  ["<details><summary>Why</summary>Because.</details>", "b⟨Why⟩\nBecause."],
  ["<b>List<Item></b> `<b>x</b>`", "b⟨List<Item>⟩ c⟨<b>x</b>⟩"],
])("the tags of %j give their meaning", (text, shown) => expect(styled(text)).toBe(shown));

test("short codes become emoji, but not in code", () => {
  expect(plain(":white_check_mark: done:tada: (:x:) :+1::skin-tone-3: 好:tada: :large_green_circle: `:x:`")).toBe(
    "✅ done:tada: (❌) 👍🏼 好🎉 🟢 :x:",
  );
});

/** The examples that Lede reads differently, by the row of docs/rendering.md that says why. */
const DEPARTURES = {
  "a link's title is shown": [
    22, 23, 32, 33, 192, 193, 194, 195, 196, 202, 217, 482, 505, 506, 509, 510, 527, 539, 542, 543, 553, 554, 555, 556,
    557, 558, 559, 561, 572, 573, 576, 577, 579, 584, 585, 586, 587, 588, 589, 591, 593,
  ],
  "an unused definition is shown": [204, 207, 208, 210, 317, 537, 538, 544, 545, 563, 565, 567, 571, 592],
  "a target with no label of its own is shown": [484, 517, 520, 531, 574, 575, 581],
  "words after a fence are shown": [34, 143, 144, 146],
  arithmetic: [356, 429],
  "globs and quoted stars": [56, 438, 475],
  names: [376, 402],
  "paths and needless escapes": [21, 502, 632],
  "qualified names in angle brackets": [598, 601],
  "formatting tags": [166, 168, 616],
};

test("Lede departs from the specification's examples only where the manual says so", () => {
  const reference = new MarkdownIt({ html: false });
  reference.validateLink = () => true;
  reference.normalizeLinkText = (url) => url;
  const marked = (text, { bold, italic }) =>
    text.replace(/\s/g, "").replace(/./gsu, (character) => `${character}${bold ? "ᵇ" : ""}${italic ? "ⁱ" : ""}`);
  const expected = (tokens, depth = { strong: 0, em: 0 }) =>
    tokens
      .map((token) => {
        if (token.tag in depth) depth[token.tag] += token.nesting;
        return token.children
          ? expected(token.children, depth)
          : marked(token.content, { bold: depth.strong, italic: depth.em });
      })
      .join("");
  const differing = spec.tests.filter(({ markdown }) => {
    const text = markdown.replaceAll("→", "\t");
    const spans = parseMarkdown(text).flatMap((block) => spansIn(block, { code: true }).flat());
    return spans.map((span) => marked(span.text, span)).join("") !== expected(reference.parse(text, {}));
  });
  expect(differing.map(({ number }) => number)).toEqual(
    Object.values(DEPARTURES)
      .flat()
      .sort((a, b) => a - b),
  );
});
