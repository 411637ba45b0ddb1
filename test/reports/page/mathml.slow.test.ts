import { expect, test } from "vitest";
import { parseMarkdown } from "../../../src/markdown/parse.ts";
import { drawFormulas } from "../../../src/reports/page/mathml.ts";

test("a page of nothing but formulas draws only as many as a response can hold", async () => {
  const drawn = await drawFormulas(parseMarkdown(`$$${"a+".repeat(1000)}b$$\n\n`.repeat(90)));
  expect(drawn.size).toBeGreaterThan(20);
  expect([...drawn.values()].join("").length).toBeLessThanOrEqual(600_000);
});
