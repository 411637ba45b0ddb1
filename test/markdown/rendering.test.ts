import spec from "commonmark-spec";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { renderSlack } from "../../src/channels/slack/render.ts";
import { renderTelegram } from "../../src/channels/telegram/render.ts";
import { refuseSlackMessage } from "../../src/local/simulator/slack-rules.ts";
import { refuseTelegramMessage } from "../../src/local/simulator/telegram-rules.ts";
import { parseMarkdown } from "../../src/markdown/parse.ts";
import { realReports } from "../fakes/real-reports.ts";

// Each channel checks that its parts are valid and cannot ping, and gives what a reader gets from each message:
// `rich` has link targets after their labels, as `plain` does.

function slackText(node) {
  if (Array.isArray(node)) return node.map(slackText).join("");
  expect(["user", "usergroup", "broadcast", "mrkdwn", "markdown"].includes(node.type)).toBe(false);
  if (typeof node.text === "string")
    return node.url && node.url !== node.text ? `${node.text} ${node.url} ` : node.text;
  return `${slackText(node.elements ?? node.rows ?? node.text ?? [])}\n`;
}

function slack(markdown) {
  const parts = renderSlack(parseMarkdown(markdown));
  for (const { blocks, text, plain } of parts) {
    expect(refuseSlackMessage({ blocks, text })).toBeUndefined();
    expect(refuseSlackMessage({ text: plain })).toBeUndefined();
    expect(text + plain).not.toMatch(/[<>]/);
  }
  const unescaped = (text) => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
  return { rich: parts.map((part) => slackText(part.blocks)), plain: parts.map((part) => unescaped(part.plain)) };
}

function mentions({ text, entities = [] }) {
  const shields = entities.filter(({ type }) => ["code", "pre", "text_link"].includes(type));
  return [...text.matchAll(/https?:\/\/[a-z.]+\.[a-z]+\/[\w/@.-]*|(?<![\p{L}\p{N}_])@\w\w/gu)]
    .filter(
      ({ 0: found, index }) =>
        found[0] === "@" && !shields.some((e) => e.offset <= index + 1 && index < e.offset + e.length),
    )
    .map(([found]) => found);
}

function telegramText({ text, entities }) {
  return entities
    .filter(({ url, offset, length }) => url && url !== text.slice(offset, offset + length))
    .reduceRight(
      (shown, { url, offset, length }) => `${shown.slice(0, offset + length)} ${url} ${shown.slice(offset + length)}`,
      text,
    );
}

function telegram(markdown) {
  const parts = renderTelegram(parseMarkdown(markdown));
  for (const part of parts) {
    expect(part.plain).not.toHaveLength(0);
    expect(part.entities.filter(({ url }) => url && !/^https?:/i.test(url))).toEqual([]);
    for (const message of [part, ...part.plain.map((text) => ({ text }))]) {
      expect(refuseTelegramMessage(message)).toBeUndefined();
      expect(mentions(message)).toEqual([]);
    }
  }
  return { rich: parts.map(telegramText), plain: parts.flatMap((part) => part.plain) };
}

const letters = (text) => text.replace(/[^\p{L}\p{N}]/gu, "");
const decodeHtml = (html) =>
  html.replaceAll("&quot;", '"').replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
const decodeUrl = (text) =>
  text.replace(/(?:%[\dA-F]{2})+/g, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());

/** What is left of `wanted` once its items have been looked for, in order, in `shown`. */
function notFound(wanted, shown) {
  let at = 0;
  return wanted.filter((item) => {
    const index = shown.indexOf(item, at);
    if (index >= 0) at = index + item.length;
    return index < 0;
  });
}

// In generated documents § stands for a word and ¤ for a link target. Each is then given a number of its own.
const repeated = (piece, most) => fc.tuple(piece, fc.integer({ min: 1, max: most })).map(([text, n]) => text.repeat(n));
const atom = fc.constantFrom(
  ...[
    "§",
    "§.",
    "**§**",
    "*§*",
    "***~~§~~***",
    "`§`",
    "**`§`**",
    "[§](¤)",
    "[`§` *§*](¤)",
    "¤",
    "<¤|§>",
    "![§](¤ '§')",
  ],
  ...[
    "[§](/§)",
    "[§](tg://user?id=§)",
    `[§](¤?${"q".repeat(400)})`,
    "@§",
    "@**§**",
    "<!here>",
    "<@§>",
    "&",
    "漢字。",
    "👩‍👩‍👧",
  ],
);
const line = fc
  .array(
    fc.oneof(
      { weight: 12, arbitrary: atom },
      repeated(
        atom.map((text) => `${text} `),
        150,
      ),
    ),
    { minLength: 1, maxLength: 6 },
  )
  .map((atoms) => atoms.join(" ").trim());
const table = fc
  .tuple(
    fc.constantFrom(1, 2, 3, 21),
    fc.constantFrom(0, 1, 3, 30, 110),
    fc.constantFrom("§", "§ 漢", "[§](¤)", "**@§**", ""),
    fc.nat(2),
  )
  .map(
    ([columns, rows, cell, extra]) =>
      `${"|§".repeat(columns)}|\n${"|-".repeat(columns)}|${`\n|§${`|${cell}`.repeat(Math.max(0, columns - 2 + extra))}|`.repeat(rows)}`,
  );
const { block } = fc.letrec((tie) => ({
  block: fc.oneof(
    { maxDepth: 3 },
    line,
    line.map((text) => `## ${text}`),
    repeated(fc.constantFrom("# §\n", "---\n\n§\n\n", "- [x] §\n", "> §\n\n"), 60),
    repeated(fc.constantFrom("  § <!channel> @§\n", "§ "), 500).map((code) => `\`\`\`js\n${code}\n\`\`\``),
    table,
    tie("blocks").map((text) => text.replace(/^/gm, "> ")),
    fc
      .tuple(fc.constantFrom("-  ", "1. ", "0. ", "7. "), tie("blocks"))
      .map(([mark, text]) => `${mark}§\n\n${text.replace(/^/gm, "   ")}`),
  ),
  blocks: fc.array(tie("block"), { minLength: 1, maxLength: 3 }).map((blocks) => blocks.join("\n\n")),
}));
const documents = fc.array(block, { minLength: 1, maxLength: 6 }).map((blocks) => {
  let n = 0;
  return blocks.join("\n\n").replace(/[§¤]/g, (mark) => (mark === "§" ? `w${n++}w` : `https://e.com/u${n++}u`));
});
const NUMBERED = /w\d+w|https:\/\/e\.com\/u\d+u/g;
const noise = fc
  .array(
    fc.constantFrom(
      ...'*_~`[]()<>!#|-:\\&@ \n\n\t"a§§\u200b\ud83d😀',
      "```",
      "1. ",
      "> ",
      "- ",
      "|-|-|\n",
      "]: ",
      "https://e.com/",
      "&#13;",
    ),
    { maxLength: 60, size: "max" },
  )
  .map((marks) => marks.join(""));
const runs = (numRuns) => ({ seed: Number(process.env.LEDE_TEST_SEED ?? 1), numRuns });

describe.each([
  ["Slack", slack],
  ["Telegram", telegram],
])("%s", (_name, render) => {
  const views = (markdown) => Object.values(render(markdown));

  test("every CommonMark example keeps the words and targets of the specification's HTML", () => {
    expect(spec.tests).toHaveLength(652);
    const losses = spec.tests.flatMap(({ markdown, html, number }) => {
      const targets = [...html.matchAll(/ (?:href|src|alt|title)="([^"]*)"/g)].map(([, value]) =>
        value.replace(/^mailto:/, ""),
      );
      // A fence below raw HTML is text in the specification. Here it is a fence, and its language is not a word.
      const text = [html.replace(/<[^>]*>|^``` \w+$/gm, " "), ...targets].join(" ").replaceAll("→", "\t");
      // Raw HTML passes through the specification with its entities as written; here it is text, and they are decoded.
      const wanted = decodeUrl(
        decodeHtml(text).replace(/&ouml;/g, markdown.startsWith("<a") || markdown.includes(" <a") ? "ö" : "$&"),
      );
      return views(markdown.replaceAll("→", "\t")).flatMap((messages) => {
        const shown = letters(decodeUrl(messages.join("")));
        return (wanted.match(/[\p{L}\p{N}]+/gu) ?? [])
          .filter((word) => !shown.includes(word))
          .map((word) => `${number}: ${word}`);
      });
    });
    expect(losses).toEqual([]);
  });

  test.skipIf(realReports.length === 0)("every real report keeps its words, in order, and its URLs", () => {
    for (const { article } of realReports) {
      const prose = article.replace(/^[ \t]*(?:\d+[.)] |```.*)|&#?\w+;/gm, " ");
      for (const messages of views(article)) {
        expect(notFound(prose.match(/[\p{L}\p{N}]+/gu), letters(messages.join("")))).toEqual([]);
        expect(notFound(article.match(/https?:\/\/[\w./%=?-]+\w/g) ?? [], messages.join("\n"))).toEqual([]);
      }
    }
  });

  test("generated documents lose no word or target", async () => {
    const property = fc.property(documents, (markdown) => {
      for (const messages of views(markdown)) {
        const shown = new Set(messages.join("\n").match(NUMBERED));
        expect(markdown.match(NUMBERED)?.filter((word) => !shown.has(word)) ?? []).toEqual([]);
      }
    });
    await fc.assert(property, runs(60));
  });

  test("stray marks lose no word", async () => {
    const property = fc.property(noise, (marks) => {
      let n = 0;
      const markdown = marks.replaceAll("§", () => `字${n++}字`);
      for (const messages of views(markdown)) {
        const shown = decodeUrl(messages.join(""));
        expect(markdown.match(/字\d+字/g)?.filter((word) => !shown.includes(word)) ?? []).toEqual([]);
      }
    });
    await fc.assert(property, runs(1000));
  });

  test("no cut falls inside a character", async () => {
    const character = fc.constantFrom(
      "👩‍👩‍👧‍👦",
      "🇯🇵",
      "👍🏽",
      "e\u0301\u0323",
      "𠮷",
      "\u1112\u1161\u11ab",
      "क्षि",
      "1️⃣",
    );
    const wrapper = fc.constantFrom("§", "**§**", "```\n§\n```", "> - §", "# §");
    const property = fc.property(character, fc.nat(12), wrapper, (one, shift, around) => {
      const count = Math.ceil(9000 / one.length);
      for (const messages of views(around.replace("§", `x${"x".repeat(shift)}${one.repeat(count)}x`))) {
        expect(messages.length).toBeGreaterThan(1);
        expect(messages.join("").split(one)).toHaveLength(count + 1);
        for (const message of messages) expect(message.replaceAll(one, "")).toMatch(/^[x\s│•]*$/);
      }
    });
    await fc.assert(property, runs(40));
  });

  test.each(["", " \n\t", "\u200b", "&nbsp;", "#", "```\n\n```", ">", "| |\n|-|"])("%j gives no parts", (markdown) => {
    expect(render(markdown)).toEqual({ rich: [], plain: [] });
  });

  test("a long run of blanks makes no blank part", () => {
    for (const messages of views(`\`\`\`\na${"\n".repeat(20_000)}b\n\`\`\``))
      expect(messages.map(letters)).toEqual(["a", "b"]);
  });

  test.each([
    "/docs/setup",
    "javascript:alert(1)",
    "tg://user?id=7",
    "http://",
    "http://localhost:3000/a",
    "https://bank.com@evil.example/",
    `https://e.com/${"x".repeat(3100)}`,
  ])("the target %.30s is shown as text", (href) => {
    expect(render(`[label](${href})`).rich.join("").trim()).toBe(`label (${href})`);
  });

  test("a part ends between blocks, and a heading stays with its text", () => {
    const { plain } = render(`## Title\n\n${"Some words. ".repeat(110)}End\n\n`.repeat(12));
    expect(plain.length).toBeGreaterThan(1);
    for (const message of plain) expect(message).toMatch(/^Title\n[\s\S]*End$/);
  });

  test("a paragraph too long for a part is cut after a sentence", () => {
    const { plain } = render(`# Title\n\n${"One two three four. ".repeat(900)}`);
    expect(plain[0]).toMatch(/^Title\n\nOne/);
    for (const message of plain) expect(message.trim()).toMatch(/four\.$/);
  });

  test.each(["&", "@ab ", "a@bc", "/@ab", "> &\n"])("text made of %j stays within the limits", (unit) => {
    for (const messages of views(unit.repeat(9000)))
      expect(letters(messages.join(""))).toBe(letters(unit).repeat(9000));
  });
});
