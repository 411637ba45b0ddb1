import { expect, test } from "vitest";
import { keepsData } from "../infra/plan.ts";
import { NOTICES } from "../src/agent/ending.ts";
import { PAGE_LENGTH } from "../src/markdown/outline.ts";
import { parseMarkdown } from "../src/markdown/parse.ts";
import { PROVIDERS } from "../src/models/providers.ts";
import { itemsTokens } from "../src/models/tokens.ts";
import { wordsOf } from "../src/reports/page/blocks.ts";
import { MAX_OUTPUT_BYTES } from "../src/tools/output/store.ts";
import { countLines } from "../src/tools/output/views.ts";
import { MOST_UPLOAD_BYTES } from "../src/uploads/read.ts";

// Other tests take their expected values from these constants and functions, and would pass whatever they gave.

test("the limits are those that the manual states", () => {
  expect([MOST_UPLOAD_BYTES, MAX_OUTPUT_BYTES, PAGE_LENGTH]).toEqual([10_485_760, 10_485_760, 200_000]);
});

test("only the stages production and prod keep their data when they are removed", () => {
  expect(["production", "prod", "prod-eu", "preprod", "staging"].filter(keepsData)).toEqual(["production", "prod"]);
});

test("each notice names its own cause", () => {
  expect(NOTICES).toEqual({
    steps: expect.stringContaining("`max_steps`"),
    tokens: expect.stringContaining("`limits.turn_tokens`"),
    cut: expect.stringContaining("length limit"),
    filtered: expect.stringContaining("content filter"),
    promptCut: expect.stringContaining("message was too long"),
  });
});

test("lines are counted as `grep -c ''` counts them", () => {
  expect(["", "a", "a\n", "a\nb", "\n\n", "a\r\nb\r\n"].map(countLines)).toEqual([0, 1, 1, 2, 2, 2]);
});

test("a block's words are all of its prose", () => {
  const blocks = parseMarkdown("# a\n\nb **c**\n\n> d\n\n- e\n  - f\n\n| g | h |\n|-|-|\n| i | j |");
  expect(blocks.map(wordsOf)).toEqual(["a", "b c", "d", "e f", "g h i j"]);
});

test("a history is not taken for fewer tokens than OpenAI counts", () => {
  // The text is 16 tokens, and OpenAI's vision guide works out 1,105 for an image of 2048 × 4096.
  const item = { role: "user", text: "The harbour closes at noon, so the ferry leaves an hour earlier on Fridays." };
  expect(itemsTokens(Array(10).fill(item))).toBeGreaterThan(160);
  expect(itemsTokens([{ ...item, images: ["a", "b"] }])).toBeGreaterThan(16 + 2 * 1105);
});

test.each([
  ["openai", "OPENAI_API_KEY", "https://api.openai.com/v1"],
  ["anthropic", "ANTHROPIC_API_KEY", "https://api.anthropic.com/v1"],
  ["gemini", "GEMINI_API_KEY", "https://generativelanguage.googleapis.com/v1beta/openai"],
  ["openrouter", "OPENROUTER_API_KEY", "https://openrouter.ai/api/v1"],
  ["deepseek", "DEEPSEEK_API_KEY", "https://api.deepseek.com"],
  ["groq", "GROQ_API_KEY", "https://api.groq.com/openai/v1"],
])("%s has the key %s and the address that its vendor publishes", (name, keyEnv, baseUrl) => {
  expect(PROVIDERS.find((provider) => provider.name === name)).toMatchObject({ keyEnv, baseUrl });
});
