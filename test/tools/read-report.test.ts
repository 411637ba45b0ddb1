import { expect, test } from "vitest";
import { deriveId } from "../../src/runtime/ids.ts";
import { conclusionOf } from "../fakes/conclusion.ts";
import { realReports } from "../fakes/real-reports.ts";
import { useToolbox } from "./harness.ts";

const open = useToolbox();
const report_id = deriveId("rep", "pears");
const NUMBERED =
  "# Pears\n\n## Summary\nBuy.\n\n## 1. Soil\n```sh\n## 3. Not one\n```\n### 3. Clay\nWet.\n## 2. Cost\nLow.\n## 3. Risks\nFrost.\n### 3.1 Hail\nRare.\n## 4. End\nBye.";

async function withReport(text, settings = {}) {
  const { files, call } = await open({ settings });
  await files.save({ id: report_id, name: "r.md", mediaType: "text/markdown", bytes: Buffer.from(text) });
  return (input) => call("read_report", { report_id, ...input });
}
const body = ({ text }) => text.slice(text.indexOf("\n") + 1);

test.each([
  [NUMBERED, "3", "## 3. Risks\nFrost.\n### 3.1 Hail\nRare.\n"],
  [NUMBERED, "Section 2", "## 2. Cost\nLow.\n"],
  [NUMBERED, "3.1", "### 3.1 Hail\nRare.\n"],
  [NUMBERED, "COST", "## 2. Cost\nLow.\n"],
  ["# 梨\n## 一、土壤\n甲\n### 2. 砂\n## 二、成本\n乙\n## 三、风险\n丙", "2", "## 二、成本\n乙\n"],
  ["Soil\n----\r\nWet.\n\nCost\n----\nLow.", "cost", "Cost\n----\nLow."],
  ["# Pears\n# Pears\n## Intro\n## I. Soil\n## II. Cost\nLow.\n## III. End", "2", "## II. Cost\nLow.\n"],
  ["**Soil**\nWet.\n**Cost**\nLow.", "1", "**Soil**\nWet.\n"],
  ["# A\n\n```js\nx\n``` [3]\n\n# B", "B", "# B"],
])("goes to a section (%#)", async (text, section, expected) => {
  expect(body(await (await withReport(text))({ section }))).toBe(expected);
});

test("lists the headings with offsets that can be read, also when a section is not found", async () => {
  const read = await withReport(NUMBERED);
  const offset = NUMBERED.indexOf("## 4");
  expect((await read({ headings: true })).text.split("\n")).toHaveLength(8);
  expect(await read({ section: "9" })).toMatchObject({
    isError: true,
    text: expect.stringContaining(`## 4. End (offset ${offset})`),
  });
  expect(body(await read({ offset }))).toBe("## 4. End\nBye.");
});

test("a long list of headings is paged", async () => {
  const read = await withReport("## Part\nText.\n".repeat(100), { tool_output: { max_chars: 500 } });
  const { text } = await read({ headings: true });
  const offset = Number(/More: headings=true, offset=(\d+)/.exec(text)[1]);
  expect(offset).toBe((text.split("\n").length - 1) * 14);
  expect((await read({ headings: true, offset })).text).toMatch(new RegExp(`^## Part \\(offset ${offset}\\)`));
});

test("another conversation cannot read the report", async () => {
  await withReport(NUMBERED);
  expect(await (await open()).call("read_report", { report_id })).toMatchObject({ isError: true });
});

test.skipIf(realReports.length === 0)("the pages of each real report add up to it", async () => {
  for (const { article } of realReports) {
    const read = await withReport(article);
    let text = "";
    while (text.length < article.length) text += body(await read({ offset: text.length }));
    expect(text).toBe(article);
  }
});

test.skipIf(realReports.length === 0)("the conclusion of each real report can be read as a section", async () => {
  for (const { id, article } of realReports) {
    const conclusion = conclusionOf(article);
    if (!conclusion) continue;
    const heading = article.slice(0, article.lastIndexOf(conclusion)).split("\n").at(-1);
    const read = await withReport(article);
    const section = heading.replace(/^#+|\*\*/g, "");
    expect(body(await read({ section })), `report ${id}`).toContain(conclusion.trim().slice(0, 200));
  }
});
