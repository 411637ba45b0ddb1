import * as fc from "fast-check";
import { expect, test } from "vitest";
import { attachmentHeader, safeFileName } from "../../src/reports/file-name.ts";

test.each([
  "research-report.md",
  "Résumé 2026.md",
  "调研报告.md",
  "گزارش\u200cها.md",
  "रिपोर्ट.csv",
  "👩‍🔬 a.tar.gz",
  "README",
])("%s is kept as it is", (name) => expect(safeFileName(name)).toBe(name));

test.each([
  ["../../notes/plan.md", "plan.md"],
  ["C:\\Users\\me\\plan.md", "plan.md"],
  ['what? "now": <a|b>*.md', "what_ _now__ _a_b__.md"],
  ["two\r\nlines\0.md", "two lines.md"],
  ["photo\u202egnp.exe", "photognp.exe"],
  ["Re\u0301sume\u0301.md", "Résumé.md"],
  ["run.bat. . ", "run.bat"],
  ["--force.md", "force.md"],
  [".md", "file.md"],
  ["NUL.tar.gz", "_NUL.tar.gz"],
  ["con", "_con"],
  ["..", "file"],
  ["", "file"],
  ["half\ud83d.md", "half.md"],
  [`${"長".repeat(5000)}.md`, `${"長".repeat(65)}.md`],
  [`${"👩‍🔬".repeat(30)}.md`, `${"👩‍🔬".repeat(17)}.md`],
])("an unsafe name is mended (%#)", (name, safe) => expect(safeFileName(name)).toBe(safe));

test("any name becomes a short, safe one that is then left alone, in a header that gives it back", async () => {
  const unit = fc.oneof(fc.string({ unit: "binary", maxLength: 3 }), fc.constantFrom(...'./\\ -"%;\n', "con", ".md"));
  await fc.assert(
    fc.property(fc.string({ unit, maxLength: 120, size: "max" }), (name) => {
      const safe = safeFileName(name);
      expect(safe).toMatch(/^(?![-. ])[^/\\<>:"|?*\p{Cc}]+(?<![. ])$/u);
      expect(Buffer.byteLength(safe)).toBeLessThanOrEqual(200);
      expect(safeFileName(safe)).toBe(safe);
      const header = /^attachment; filename="([\w .,()+-]+)"(?:; filename\*=UTF-8''([\w.!~%-]+))?$/;
      const [, ascii, encoded] = header.exec(attachmentHeader(name));
      expect(decodeURIComponent(encoded ?? ascii)).toBe(safe);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
