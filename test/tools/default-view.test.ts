import { describe, expect, test } from "vitest";
import { settingsSchema } from "../../src/config/config.ts";
import { htmlToMarkdown } from "../../src/documents/html.ts";
import { applyBudget, budgetFor } from "../../src/tools/output/budget.ts";

async function viewOf(text, tool_output = {}) {
  const budget = budgetFor(settingsSchema.parse({ tool_output }));
  return (await applyBudget({ id: "res_1", text }, budget, { outputs: { async save() {} }, log: console })).text;
}
const lines = (count, write) => Array.from({ length: count }, (_, at) => write(at)).join("\n");
const wordFor = (number) => [...String(number)].map((digit) => "ghjkmnpqst"[digit]).join("");

describe("a log", () => {
  const steps = lines(300, (at) => `[${at}/900] cc -Werror=format-security -c src/error-${wordFor(at)}.c`);
  const effects = lines(200, (at) => `make[2]: *** [${wordFor(at)}.o] Error 1`);

  test.each([
    "main.c:(.text+0x1a): undefined reference to `blur'",
    " - nothing provides libfoo >= 2 needed by bar-1.0",
    "error[E0425]: cannot find value `x` in this scope",
    "src/a.ts(3,1): error TS2304: Cannot find name 'x'.",
    "ModuleNotFoundError: No module named 'yaml'",
    "./build.sh: line 4: protoc: command not found",
  ])("keeps its first cause, %s, among its effects", async (cause) => {
    const view = await viewOf([steps, cause, effects, steps, "Exit status 2"].join("\n"));
    expect(view).toContain(cause);
    expect(view).toMatch(/Exit status 2$/);
    expect(view).not.toContain("[150/900]");
    expect(view.length).toBeLessThanOrEqual(4000);
  });

  test("keeps a message that follows colours and a long path", async () => {
    const view = await viewOf(
      `${steps}\n\x1b[1m${"/folder".repeat(60)}/a.c:1:2: \x1b[31merror:\x1b[0m no type\n${steps}`,
    );
    expect(view).toContain("/a.c:1:2: error: no type");
  });

  test("of an unknown tool is recognised by its cause", async () => {
    const noise = lines(900, (at) => `${wordFor(at)} done`.padEnd(30, "."));
    expect(await viewOf(`${noise}\nfatal: no disk\n${noise}`)).toContain("fatal: no disk");
  });

  test("is cut to its ends when head_tail is asked for", async () => {
    expect(await viewOf(`${steps}\nerror: lost\n${steps}`, { strategy: "head_tail" })).not.toContain("error: lost");
  });

  test.each([
    ["prose", lines(300, (at) => `Note ${at} says that the build may stop with error: and then nothing more is done.`)],
    ["code", lines(400, (at) => `  if (x === ${at}) throw new TypeError("error: bad");`)],
    ["a table", `time,level,text\n${lines(600, (at) => `10:00:00,ERROR,row ${at} failed`)}`],
  ])("is not seen in %s that speaks of errors", async (_, text) => {
    expect(await viewOf(text)).toBe(await viewOf(text, { strategy: "head_tail" }));
  });
});

describe("a page with large menus", () => {
  const menu = (name) => `<ul>${lines(300, (at) => `<li><a href="/${name}/${at}">${name} ${at}</a>`)}</ul>`;
  const sentence = (at) =>
    `Paragraph ${at} tells how pears, once picked, ripen in the cold, and keep until the spring comes round. `;
  const page = (paragraphs, more = "") =>
    htmlToMarkdown(
      `${more}<div>${menu("Section")}</div><div><h1>Pears</h1><p>By Kit</p><div>${lines(paragraphs, (at) => `<p>${sentence(at).repeat(2)}</p>`)}</div></div><div>${menu("Footer")}</div>`,
      "https://example.com/",
    );

  test("has its article first, and the rest after it", () => {
    const [article, rest] = page(10).split("[The rest of the page]");
    expect(article).toMatch(/^# Pears\n\nBy Kit\n\nParagraph 0 .*Paragraph 9 [^[]*$/s);
    expect(rest).toMatch(/Section 0.*Section 299.*Footer 0.*Footer 299/s);
  });

  test("starts at its headline when it is too deep for a tree", () => {
    expect(page(10, "<div>".repeat(150))).toMatch(/^# Pears\n.*The rest of the page.*Section 299/s);
  });

  test("shows the whole of an article that is within the budget, and says where the rest is", async () => {
    const text = page(40);
    const article = text.split("\n\n[The rest of the page]")[0];
    expect(await viewOf(text)).toContain(
      `${article}\n[… the rest of the page: offset ${article.length} to ${text.length} …]`,
    );
  });

  test("shows both ends of a longer article, and no menu", async () => {
    const view = await viewOf(page(100));
    expect(view).toMatch(/Paragraph 0 .*left out.*Paragraph 99 /s);
    expect(view).not.toMatch(/Section|Footer/);
    expect(view.length).toBeLessThanOrEqual(4000);
  });
});
