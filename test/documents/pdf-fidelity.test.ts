import { describe, expect, test } from "vitest";
import { read } from "../../src/documents/pdf.ts";
import { at, JAPANESE, pdfWith } from "./pdf-samples.ts";

const pageText = async (page) => (await read(pdfWith([page]))).text.replace("[Page 1]\n", "");

test("a filled form gives its values, each with the label printed beside it", async () => {
  const widget = (entries, y, x = 150) => `/Subtype/Widget/Rect[${x} ${y - 2} ${x + 12} ${y + 10}]${entries}`;
  const box = (name, state) => `/FT/Btn/T(${name})/V/${state}/AS/${state}/AP<</N<</Yes<<>>/Off<<>>>>>>`;
  const annotations = [
    widget("/FT/Tx/T(f1_01)/V<feff005a006f00eb>", 700),
    widget("/FT/Tx/T(f1_02)/TU(Street)", 600),
    widget("/FT/Ch/Ff 131072/T(Country)/Opt[[(de)(Germany)][(fr)(France)]]/V(fr)", 500),
    widget(box("c1", "Yes"), 400, 56),
    widget(box("c2", "Off"), 300, 56),
  ];
  const content = at(72, 700, "Name:") + at(72, 400, "Married") + at(72, 300, "Retired");
  expect((await pageText({ content, annotations })).split("[Form fields]\n")[1].split("\n")).toEqual([
    '- f1_01 ("Name:"): Zoë',
    '- f1_02 ("Street"): (empty)',
    "- Country: France",
    '- c1 ("Married"): checked',
    '- c2 ("Retired"): not checked',
  ]);
});

test("comments and the targets of links follow the page's text", async () => {
  const annotations = [
    "/Subtype/Text/Rect[0 0 9 9]/T(Legal)/Contents(Too short.)",
    "/Subtype/StrikeOut/Rect[70 697 110 710]/QuadPoints[70 710 110 710 70 697 110 697]",
    "/Subtype/Link/Rect[70 597 100 610]/A<</S/URI/URI(https://example.com/terms)>>",
  ];
  expect(await pageText({ content: at(72, 700, "30 days") + at(72, 600, "Terms apply here"), annotations })).toBe(
    `30 days\nTerms apply here\n[Comments]\n- Note by Legal: Too short.\n- Struck out "30 days"
[Links]\n- Terms: https://example.com/terms`,
  );
});

test("Japanese text that needs a character map is read", async () => {
  expect(await read(pdfWith([JAPANESE]))).toEqual({ text: "[Page 1]\n日本語" });
});

test("vertical text that is set one character at a time is read downwards", async () => {
  const put = (code, x, y) => `BT /SJIS 10 Tf ${x} ${y} Td <${code}> Tj ET `;
  const content = put("93fa", 300, 700) + put("967b", 300, 690) + put("8cea", 280, 700) + put("93fa", 280, 690);
  expect(await pageText(content)).toBe("日本\n語日");
});

test("raised and lowered marks are kept apart from digits", async () => {
  const line =
    "BT /F1 10 Tf 72 700 Td (450) Tj /F1 6 Tf 4 Ts (1) Tj /F1 10 Tf 0 Ts ( t of CO) Tj /F1 6 Tf -2 Ts (2) Tj ET";
  expect(await pageText(line)).toBe("450¹ t of CO₂");
});

test("an attached file is named as unread, in a code span so that its name cannot be a link", async () => {
  const catalog = "/Names<</EmbeddedFiles<</Names[(a)<</Type/Filespec/F(invoice.xml)/EF<<>>>>]>>>>";
  expect((await read(pdfWith([at(72, 700, "Invoice")], catalog))).losses).toEqual([
    "Files attached to the PDF were not read: `invoice.xml`.",
  ]);
});

describe("tables", () => {
  const rows = [
    ["Bin", "Expected", "Actual"],
    ["A-12", "450", ""],
    ["B-07", "", "289"],
    ["", "", "3"],
  ];
  const written = rows.map((row) => `| ${row.join(" | ")} |`).join("\n");
  const cells = (shift = () => 0) =>
    rows.flatMap((row, y) => row.map((text, x) => ({ x, drawn: at(72 + 120 * x + shift(x, y), 700 - 16 * y, text) })));
  const drawn = (all) => all.map((cell) => cell.drawn).join("");

  test.each([
    ["row by row", drawn(cells())],
    ["column by column", drawn(cells().sort((a, b) => a.x - b.x))],
    ["with numbers far right of their headings", drawn(cells((x, y) => (x && y ? 70 : 0)))],
    ["on its side", `0 1 -1 0 750 0 cm ${drawn(cells())}`],
  ])("empty cells keep their place in a table drawn %s", async (_, content) => {
    expect(await pageText(content)).toBe(written);
  });

  test("two columns of prose are read one after the other", async () => {
    const lines = Array.from({ length: 16 }, (_, line) => `Line ${line} of a story that fills two columns`);
    const content = lines.map((text, line) => at(line < 8 ? 72 : 320, 700 - 12 * (line % 8), text)).join("");
    expect(await pageText(content)).toBe(lines.join("\n"));
  });

  test("a numbered list is no table", async () => {
    const content = at(72, 700, "1.") + at(100, 700, "Mix") + at(72, 688, "2.") + at(100, 688, "Bake");
    expect(await pageText(content)).toBe("1. Mix\n2. Bake");
  });
});

test("text in a font that PDF.js drops is named as missing", async () => {
  const { warn } = console;
  const whole = pdfWith([at(72, 700, "One"), at(72, 700, "Two") + JAPANESE]);
  const nameless = whole
    .toString("latin1")
    .replace(/\/(BaseFont|FontName)\/Mincho/g, (entry) => " ".repeat(entry.length));
  expect((await read(whole)).losses).toBeUndefined();
  expect(await read(Buffer.from(nameless, "latin1"))).toEqual({
    text: "[Page 1]\nOne\n\n[Page 2]\nTwo",
    losses: ["Text in a damaged font is missing, here and wherever else the font is used: page 2."],
  });
  expect(console.warn).toBe(warn);
});
