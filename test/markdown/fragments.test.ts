import * as fc from "fast-check";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { renderSlack } from "../../src/channels/slack/render.ts";
import { renderTelegram } from "../../src/channels/telegram/render.ts";
import { parseMarkdown } from "../../src/markdown/parse.ts";
import { plainText } from "../../src/markdown/plain.ts";
import { previewOf } from "../../src/reply/preview.ts";
import { paginate } from "../../src/reports/page/paging.ts";
import { reportPage } from "../../src/reports/page/report.ts";
import { FRAGMENTS, sentence } from "./fragments.ts";

const slackText = (node) =>
  typeof node.text === "string"
    ? node.text
    : [node.elements ?? node.rows ?? node.text ?? node].flat(2).map(slackText).join("");

/** What a reader sees of an answer, in every place where it is shown. */
async function views(markdown) {
  const blocks = parseMarkdown(markdown);
  const [slack, telegram] = [renderSlack(blocks), renderTelegram(blocks)];
  const record = { name: "report.md", size: markdown.length, savedAt: 0 };
  const page = await reportPage(record, paginate(markdown), 0, { rawHref: "raw", expiresAt: 0 });
  return {
    slack: slack.flatMap((part) => part.blocks.map(slackText)).join("\n"),
    slackPlain: slack
      .map(({ plain }) => plain.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&"))
      .join("\n"),
    telegram: telegram.map(({ text }) => text).join("\n"),
    telegramPlain: telegram.flatMap(({ plain }) => plain).join("\n"),
    page: parseHTML(page.slice(page.indexOf("<main>"))).document.querySelector("main").textContent,
  };
}

const place = fc.constantFrom("§", "- §", "1. §", "> §", "### §", "Before\n§\nafter", "| Head |\n|-|\n| § |");
const runs = { seed: Number(process.env.LEDE_TEST_SEED ?? 1), numRuns: 300 };

test("prose with fragments planted in it reads the same on every channel and on the report page", async () => {
  const property = fc.asyncProperty(sentence, place, async ({ written, shown }, around) => {
    for (const [name, view] of Object.entries(await views(around.split("§").join(written)))) {
      expect(view, name).toContain(shown);
    }
  });
  await fc.assert(property, runs);
});

test("a preview quotes the fragments as they were", async () => {
  const property = fc.property(sentence, ({ written, shown }) => {
    expect(plainText(parseMarkdown(previewOf(`## Conclusion\n\n${written}`, 3000)))).toContain(shown);
  });
  await fc.assert(property, runs);
});

test("any two fragments in one sentence leave each other alone", () => {
  const sentences = FRAGMENTS.flatMap((first) => FRAGMENTS.map((second) => `Use ${first} or ${second} here.`));
  expect(sentences.filter((text) => plainText(parseMarkdown(text)) !== text)).toEqual([]);
});

test("a fragment inside bold text keeps its marks, and the text is bold", () => {
  const changed = FRAGMENTS.filter((text) => {
    const { spans } = parseMarkdown(`**Use ${text} here**`)[0];
    return !spans.every(({ bold }) => bold) || spans.map((span) => span.text).join("") !== `Use ${text} here`;
  });
  expect(changed).toEqual([]);
});

test("a preview keeps formulas, and text that only looks like markup", () => {
  const report = String.raw`So \(\frac{a+b}{2}\) and $\pi r^2$ cost \$x\$ in \*stars\*, \<b>tags\</b> or C:\a\.b &#58;tada:.`;
  expect(parseMarkdown(previewOf(report, 800))[0].spans).toEqual(parseMarkdown(report)[0].spans);
});
