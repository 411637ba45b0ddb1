import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseMarkdown } from "../../src/markdown/parse.ts";
import { plainText } from "../../src/markdown/plain.ts";
import { previewOf } from "../../src/reply/preview.ts";
import { countCharacters } from "../../src/runtime/characters.ts";
import { filler } from "./fixtures.ts";

const ANSWER = "Vendor B is the cheapest and the steadiest.";
const BODY = `I'll research the vendors. Let me search for prices.\n\n# Vendors\n\n## Background\n\n${filler(8)}\n\n## Results\n\n${filler(8)}`;
const SOURCES = "References\n[1] https://example.com/a - A survey\n[2] https://example.com/b - Another";
const concluding = (text, target = 800) => previewOf(`${BODY}\n\n## Conclusion\n\n${text}\n\n${SOURCES}`, target);

describe("finds the conclusion", () => {
  test.each([
    ...[
      "7. Conclusions and Outlook",
      "VII. Concluding Remarks",
      "Chapter 9: Final Thoughts",
      "🎯 Key Takeaways",
      "**Verdict**",
    ],
    ...[
      "Conclusion: The Road Ahead",
      "Discussion & Conclusion",
      "Conclusions for small teams",
      "Recommendations",
      "TL;DR",
      "¿Cuál elegir?",
      "الخُلاصة",
    ],
    ...[
      "六、结论与展望",
      "（五）总结",
      "第八章 結語",
      "8.研究结论及建议",
      "まとめと今後の課題",
      "5. 결론 및 제언",
      "Conclusión",
      "Conclusões",
    ],
    ...[
      "Fazit und Ausblick",
      "Résumé",
      "Заключение",
      "Sonuç ve Öneriler",
      "Kết luận",
      "الخاتمة",
      "निष्कर्ष",
      "Wnioski",
      "บทสรุป",
    ],
  ])("under the heading %j", (title) => {
    expect(previewOf(`${BODY}\n\n## ${title}\n\n${ANSWER} [1]\n\n${SOURCES}`, 800)).toBe(ANSWER);
  });

  test.each([
    "**Conclusion**\n\n",
    "**5. Conclusion**\n",
    "Conclusion\n----\n",
    "Conclusion\n\n",
    "**Bottom line:** ",
    "结论：",
    "**TL;DR** — ",
    "tl;dr ",
    "> **BLUF:** ",
    "Verdict - ",
    "7. Conclusion\n\n",
  ])("after %j", (start) => {
    expect(previewOf(`${BODY}\n\n${start}${ANSWER}\n\n${SOURCES}`, 800)).toBe(ANSWER);
  });

  const chapters = (title) =>
    ["Price", "Speed", "Help"]
      .map((name) => `## ${name}\n\n${filler(3)}\n\n${title}\n\n${name} was mixed.`)
      .join("\n\n");
  test.each(["### Summary", "### Conclusion", "## Summary", "**Conclusion**", "### 本章小结"])(
    "beside each chapter's %j",
    (title) => {
      expect(previewOf(`# Vendors\n\n${chapters(title)}\n\n## Conclusion\n\n${ANSWER}`, 800)).toBe(ANSWER);
      expect(previewOf(`# Vendors\n\n## Executive Summary\n\n${ANSWER}\n\n${chapters(title)}`, 800)).toBe(ANSWER);
    },
  );

  test("and is not misled by headings that only share a word, or by code", () => {
    const others = `## Summary statistics\n\n${filler(2)}\n\n## Sources of risk\n\n${filler(2)}\n\n\`\`\`\n# Conclusion\nNot this.\n\`\`\``;
    expect(previewOf(`## Abstract\n\n${ANSWER}\n\n${BODY}\n\n${others}`, 160)).toBe(ANSWER);
  });

  test("after a fence closed with a citation mark, or inside a fence around the whole report", () => {
    const conclusion = `## Conclusion\n\n${ANSWER}`;
    expect(previewOf([BODY, "```\nmake\n``` [2]", conclusion].join("\n\n"), 800)).toBe(ANSWER);
    expect(previewOf(["```markdown", BODY, conclusion, "```"].join("\n"), 800)).toBe(ANSWER);
  });

  test("before an appendix of a megabyte", () => {
    const report = `${filler(3000)}\n\n## Conclusion\n\n${ANSWER}\n\n## Appendix\n\n${filler(6000)}`;
    expect(previewOf(report, 800)).toBe(ANSWER);
  });
});

describe("quotes a conclusion", () => {
  test.each([
    ["### 6.1 Price\n\nB is cheaper.\n\n### 6.2 Empty", "**Price**\n\nB is cheaper."],
    [
      "We found:\n\n1. **Price:** B wins.\n   - by far\n2. Speed is equal.",
      "We found:\n\n- **Price:** B wins.\n  - by far\n- Speed is equal.",
    ],
    [
      "| Vendor | Price | Pick |\n|-|-|-|\n| A | 9 | no |\n| B | 4 | yes |",
      "- A — Price: 9; Pick: no\n- B — Price: 4; Pick: yes",
    ],
    ["**Choose vendor B**", "**Choose vendor B**"],
    ["B wins [1][2]. It is fast[^a], too【3†x】 [4](https://example.com).", "B wins. It is fast, too."],
    ["Read `rows[1]` first. Run this:\n\n```\nmake\n```", "Read `rows[1]` first."],
    ["B wins. Let me know if you would like more.", "B wins."],
    [
      "Vendor B wins on price, on speed and on the quality of\nIts support.",
      "Vendor B wins on price, on speed and on the quality of Its support.",
    ],
    ["Take ~~A~~ B.", "Take ~~A~~ B."],
    ...["Pay **$14 a month**.", 'It is **25%** less, **-5°C**, **C++** and **"fine"**.', "価格は**¥980**です。"].map(
      (text) => [text, text],
    ),
    ["B wins. Shall I price C? Soll ich mehr suchen?", "B wins."],
    ["Take **B (new)**[1]s.", "Take **B (new**)s."],
    ["B wins.\n\nWant me to draft a plan? If you'd like, I can price C. Happy to dig deeper.", "B wins."],
  ])("written as %j", (text, preview) => {
    expect(concluding(text)).toBe(preview);
  });

  test.each([
    [
      "Dr. J. Smith of the U.S. Navy paid $3.50, e.g. for tea.",
      " ".concat("Then came a long wait ".repeat(4), "for all."),
    ],
    ["他说：“选乙。”", `${"这是很长的句子".repeat(15)}。`],
    ["यह बेहतर है।", ` ${"लंबा वाक्य ".repeat(12)}।`],
  ])("in whole sentences: %j", (first, second) => {
    expect(concluding(first + second, 100)).toBe(first);
  });

  test.each([
    "1. Smith, J. (2021). Vendors in practice. ACM.\n2. The manual, https://example.com/a\n3. [Prices](https://example.com/b), May",
    "---\n\nLee, K., & Wu, P. (2019). Vendors. VLDB, 12(3).\n\nOECD (2020). Prices.",
  ])("without the sources that follow under no heading: %j", (sources) => {
    expect(previewOf(`${BODY}\n\n## Conclusion\n\n${ANSWER}\n\n${sources}`, 800)).toBe(ANSWER);
  });

  test("with the links that it announces", () => {
    expect(previewOf(`${BODY}\n\n## Conclusion\n\nBuy:\n\n- [B](https://example.com) for teams`, 800)).toBe(
      "Buy:\n\n- B for teams",
    );
  });

  test("with room kept for a verdict at its end", () => {
    expect(concluding(`${filler(10)}\n\nOverall, B wins.`)).toMatch(/^The pricing.*Overall, B wins\.$/s);
  });
});

describe("with no conclusion", () => {
  test.each([
    ["paragraphs", `${filler(55)}\n\nChoose vendor B.`],
    ["one giant paragraph", `${filler(55).replaceAll("\n\n", " ")} Choose vendor B.`],
    ["a verdict on top", `Choose vendor B.\n\n${filler(55)}`],
  ])("leads with the verdict of %s", (_name, report) => {
    expect(previewOf(report, 800)).toMatch(/^Choose vendor B\./);
  });

  test.each(["", "# Vendors\n\n"])("leads with a short opening after %j, ahead of a closing line", (title) => {
    const report = `${title}Stay with B. Moving saves nothing.\n\n${filler(20)}\n\nThe data is on file.`;
    expect(previewOf(report, 800)).toMatch(/^Stay with B\. Moving saves nothing\.\n\nThe data is on file\./);
  });

  test("leads with a recommendation, not with the offer after it", () => {
    const preview = previewOf(
      `${filler(20)}\n\nПоэтому я рекомендую Б. Он дешевле.\n\nЕсли нужно, могу сравнить ещё.`,
      800,
    );
    expect(preview).toMatch(/^Поэтому я рекомендую Б\./);
    expect(preview).not.toContain("Если нужно");
  });

  test("leads with a closing line in a language that it has no words for", () => {
    expect(previewOf(`${filler(20)}\n\nValitse toimittaja B.`, 800)).toMatch(/^Valitse toimittaja B\./);
  });

  test("takes central sentences once each, and no narration, contents, stray remark or source", () => {
    const report = `Let me search for vendor pricing.\n\nContents\n\n- Vendor pricing trial\n\nMy aunt keeps bees near Lyon. ${filler(40)}\n\n${SOURCES}`;
    const sentences = previewOf(report, 400).split(/(?<=\.)\s+/);
    expect(new Set(sentences).size).toBe(sentences.length);
    for (const sentence of sentences) expect(sentence).toMatch(/^The \w+ of each vendor .* trial\.$/);
  });

  test("cuts at a word, and shows it, only when no sentence fits", () => {
    expect(previewOf("word ".repeat(2000), 100)).toMatch(/^(word ){15,}word…$/);
    expect(previewOf(`\`\`\`\n${"x = 1\n".repeat(900)}\`\`\``, 100)).toMatch(/^x = 1 .*…$/);
  });

  test("text that looks like markup stays text", () => {
    const report = String.raw`\# Use \*stars\*, \[a\](b), \<b> and pool\_idle\_limit &amp;amp; more.`;
    expect(plainText(parseMarkdown(previewOf(report, 800)))).toBe(
      "# Use *stars*, [a](b), <b> and pool_idle_limit &amp; more.",
    );
  });
});

test("any report with a word gives a preview that is not blank and fits", async () => {
  const piece = fc.constantFrom(
    "\n## Conclusion\n",
    "\n\n",
    "\n- ",
    "\n  1. ",
    "**",
    "`",
    "Word ",
    ". ",
    ":",
    "字。",
    "👩‍👩‍👧",
    "[1]",
    "|",
    "\nSources\n",
    "*".repeat(90),
    "z".repeat(150),
  );
  const property = fc.property(
    fc.array(piece, { size: "medium" }),
    fc.integer({ min: 100, max: 400 }),
    (pieces, target) => {
      const preview = previewOf(`${pieces.join("")} end`, target);
      expect(countCharacters(preview)).toBeLessThanOrEqual(target);
      expect(preview.trim() !== "" && preview.isWellFormed()).toBe(true);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
