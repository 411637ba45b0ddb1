import { describe, expect, test } from "vitest";
import { previewOf } from "../../src/reply/preview.ts";
import { faultsOf } from "../../src/reply/summary/check.ts";
import { countCharacters } from "../../src/runtime/characters.ts";
import { conclusionOf } from "../fakes/conclusion.ts";
import { realReports } from "../fakes/real-reports.ts";

const letters = (text) => text.replace(/\P{L}/gu, "");

/** Most of the preview, line by line, is the section's own text. */
function quotes(preview, section) {
  const found = preview
    .split(/\n|(?<=[.。])/)
    .map(letters)
    .filter((piece) => letters(section).includes(piece));
  return found.join("").length > letters(preview).length / 2;
}

describe.skipIf(realReports.length === 0)("real reports", () => {
  const concluded = realReports.filter(({ article }) => conclusionOf(article));
  const shareQuoting = (preview) =>
    concluded.filter(({ article }) => quotes(preview(article), conclusionOf(article))).length / concluded.length;

  test.each([
    ["as written", (article) => article],
    [
      "with bold lines for headings",
      (article) => article.replace(/^#+ (.*)$/gm, (_line, title) => `**${title.replaceAll("*", "").trim()}**`),
    ],
  ])("at least 95 in 100 previews quote the conclusion, %s", (_name, rewrite) => {
    expect(shareQuoting((article) => previewOf(rewrite(article), 800))).toBeGreaterThanOrEqual(0.95);
  });

  test("the oracle does not accept a report's opening", () => {
    expect(shareQuoting((article) => article.slice(0, 800))).toBeLessThan(0.05);
  });

  test("every preview fits, and has no narration or source, with or without headings", () => {
    for (const { article } of realReports) {
      for (const preview of [previewOf(article, 800), previewOf(article.replace(/^#.*$/gm, ""), 800)]) {
        expect(countCharacters(preview)).toSatisfy((length) => length > 100 && length <= 800);
        expect(preview).not.toMatch(/let me|I'll|让我(?!们)|我需要|http|\[\d+\\?\]|…$/i);
      }
    }
  });

  const codesOf = (summary, { prompt, article }, targetChars = 800) =>
    faultsOf(summary, { question: prompt, report: article, targetChars }).map(({ code }) => code);

  test("a report's own conclusion fails no check but the one on length", async ({ annotate }) => {
    const faults = concluded.map((report) => codesOf(conclusionOf(report.article), report));
    expect(faults.flat().filter((code) => code !== "too_long")).toEqual([]);
    await annotate(
      `${faults.filter((codes) => codes.length === 0).length} of ${concluded.length} pass at a target of 800`,
    );
    // A summary that is too long is checked no further, so each is checked again with the largest target.
    for (const report of concluded) {
      expect(codesOf(conclusionOf(report.article), report, 3000), `report ${report.id}`).toEqual([]);
    }
  }, 60_000);

  test("the checks pass each preview, and refuse it with an invented figure, or the report's opening", () => {
    for (const report of concluded) {
      const { id, article } = report;
      const preview = previewOf(article, 800);
      expect(codesOf(preview, report), `report ${id}`).toEqual([]);
      expect(codesOf(`${preview} Up 731.9%.`, report), `report ${id}`).toEqual(["unknown_number"]);
      expect(codesOf(article.slice(0, 800), report), `report ${id}`).toContain("repeats_opening");
    }
  }, 60_000);
});
