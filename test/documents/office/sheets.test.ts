import { unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { compoundStreams } from "../../../src/documents/office/compound.ts";
import { binaryWorkbookOf, compoundOf, odfOf, readOffice, relationships, shape, xlsxOf } from "./samples.ts";

const read = (sheet, options) => readOffice(xlsxOf([sheet], options), "book.xlsx");
const row = (cells) => ({ rows: `<row>${cells}</row>` });
const words = (text, place = "") => `<c ${place && `r="${place}"`} t="inlineStr"><is><t>${text}</t></is></c>`;

// The serial numbers of dates are the examples in ECMA-376, 18.17.4, and 1 January 2008 in Excel's help.
test.each([
  ["39448", 14, "2008-01-01"],
  ["1", "d/m/yy", "1900-01-01"],
  ["3687", "[$-409]mmmm d, yyyy", "1910-02-03"],
  ["39448.75", 22, "2008-01-01 18:00:00"],
  ["0.4207639", 21, "10:05:54"],
  ["1.5", 46, "36:00:00"],
  ["0.075", "0.0%", "7.5%"],
  ["-0.5", 9, "-50%"],
  ["2134", "00000", "02134"],
  ["12345678901234567890", 0, "12345678901234567890"],
  ["1.23456789012345E+21", 11, "1234567890123450000000"],
  ["123456789.123", "#,##0", "123456789.123"],
  ["0.30000000000000004", 0, "0.3"],
  ["3.1415926535897931", 2, "3.141592653589793"],
  ["12", '0 "days"', "12"],
  ["-0.05", "0%;[Red]0%", "-5%"],
  ["-0.05", "0.0%;(0.0%)", "(5.0%)"],
  ["-0.05", "0%;;", "-5%"],
  ["12.5", "00", "12.5"],
  ["12", "000000;;", "000012"],
  ["123456789", '"0"#', "0123456789"],
  ["123456789", "0#########", "0123456789"],
  ["-0.0625", "h:mm", "-1:30:00"],
  // As openpyxl saves that day.
  ["-18198", "yyyy-mm-dd", "1850-03-04"],
  ["12", "0;0;0;0;0;[", "12"],
])("%s in the format %s is %s", async (stored, format, expected) => {
  const { files } = await read(row(`<c s="1"><v>${stored}</v></c>`), { formats: [format] });
  expect(files[0].text).toBe(`${expected}\n`);
});

test("what a format adds or rounds away is said", async () => {
  const cells = '<c s="1"><v>2500000</v></c><c s="2"><v>0.653</v></c>';
  const { text } = await read(row(cells), { formats: ['0.0,,"M"', 9] });
  expect(text).toContain("A1 as 2.5M.");
  expect(text).toContain("B1, for one, is 65.3%.");
});

test("a currency that is given by its format's number is said, and so is rounding behind a label", async () => {
  const cells = '<c s="1"><v>1234.5</v></c><c s="2"><v>7.256</v></c><c s="3"><v>9</v></c>';
  const { text } = await read(row(cells), { formats: [8, '0.0"%"', "[$-409]0.00"] });
  expect(text).toContain("column: A1 as $1,234.50.");
  expect(text).toContain("B1, for one, is 7.256%.");
});

test("an OpenDocument cell keeps its sign, its fraction, its spaces and its truth value", async () => {
  const cell = (type, value, shown) =>
    `<table:table-cell office:value-type="${type}" office:value="${value}"><text:p>${shown}</text:p></table:table-cell>`;
  const cells =
    cell("percentage", -0.05, "5%") +
    cell("float", 1.25, "01") +
    cell("float", 7, "007") +
    cell("float", 1, "TRUE") +
    cell("string", "", "a  b");
  const book = odfOf("spreadsheet", `<table:table><table:table-row>${cells}</table:table-row></table:table>`);
  expect((await readOffice(book)).files[0].text).toBe("-5%,1.25,007,TRUE,a  b\n");
});

test("an OpenDocument cell holds only its text, and links and struck-out cells are listed", async () => {
  const styles =
    '<style:style style:name="old"><style:text-properties style:text-line-through-style="solid"/></style:style>';
  const cell = (text, style = "") => `<table:table-cell ${style}><text:p>${text}</text:p></table:table-cell>`;
  const cells =
    cell('<text:a xlink:href="https://a.example/">a</text:a>') + cell("b") + cell("c", 'table:style-name="old"');
  const columns = '<table:table-column/><table:table-column table:default-cell-style-name="old"/>';
  const table = `<table:table>${columns}<table:table-row>${cells}</table:table-row></table:table>`;
  const { files, text } = await readOffice(odfOf("spreadsheet", table, styles));
  expect(files[0].text).toBe("a,b,c\n");
  expect(text).toContain("Struck out: B1, C1.");
  expect(text).toContain("A1 links to https://a.example/");
});

test("text and row numbers are found wherever a script puts them", async () => {
  const rows = '<row><c r="A2" t="inlineStr"><v>a</v></c><c r="B2" t="str"><is><t>b</t></is></c></row>';
  expect((await read({ rows })).files[0].text).toBe(",\na,b\n");
});

test("a check box on a sheet is named as not read", async () => {
  const { losses } = await read({ ...row(words("a")), parts: { ctrlProp: '<formControlPr checked="Checked"/>' } });
  expect(losses).toEqual(["1 form control, such as a check box, was not read."]);
});

test("cells keep their rows and columns, and shared text its marks", async () => {
  const raised = '<r><t>450</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r><rPh><t>reading</t></rPh>';
  const rows =
    '<row r="2"><c r="C2" t="s"><v>0</v></c></row><row r="4"><c t="b"><v>1</v></c><c t="s"><v>1</v></c></row>';
  const { files } = await read({ rows }, { strings: [raised, "<t>a_x000A_b</t>"] });
  expect(files[0].text).toBe(',,\n,,450¹\n,,\nTRUE,"a\nb",\n');
});

test("a formula that was never calculated is named", async () => {
  const { files, losses } = await read(
    row('<c><f>1+2</f><v/></c><c t="str"><f>""</f><v/></c><c><f>2+2</f><v>4</v></c>'),
  );
  expect(files[0].text).toBe("[not calculated: =1+2],,4\n");
  expect(losses).toEqual(["1 formula has no saved result."]);
});

test("the 0 that XlsxWriter gives every formula is not taken for its result", async () => {
  const cells = row("<c><f>1+2</f><v>0</v></c><c><v>0</v></c>");
  const csv = async (calculation) => (await read(cells, { calculation })).files[0].text;
  expect(await csv('calcId="124519" fullCalcOnLoad="1"')).toBe("[not calculated: =1+2],0\n");
  expect(await csv('calcId="191029"')).toBe("0,0\n");
});

test("a header's words are kept, and a bare page number is not", async () => {
  const after =
    "<headerFooter><oddHeader>&amp;L&amp;BR&amp;&amp;D only</oddHeader><oddFooter>Page &amp;P of &amp;N</oddFooter></headerFooter>";
  expect((await read({ ...row(words("a")), after })).text).toMatch(/\n\[page header: R&D only\]$/);
});

test("text that looks like a formula stays text in the CSV file", async () => {
  const { files, text } = await read(
    row(["=1+2", "@SUM(A1)", "+1 (555) 0100", "- a point"].map((each) => words(each)).join("")),
  );
  expect(files[0].text).toBe("'=1+2,'@SUM(A1),+1 (555) 0100,- a point\n");
  expect(text).toContain("an apostrophe was put before it");
});

test("links are given, and a thread of comments once", async () => {
  const parts = {
    comments: '<comments><comment ref="A1"><text><t>[Threaded comment] Why?</t></text></comment></comments>',
    threadedComment: '<list><threadedComment ref="A1"><text>Why?</text></threadedComment></list>',
  };
  const links = [["l", "hyperlink", "https://example.com/"]];
  const { text } = await read({ ...row(words("a")), after: '<hyperlink ref="A1" r:id="l"/>', parts, links });
  expect(text.split("```\n\n")[1]).toBe("A1 links to https://example.com/\n\nA1 [comment: Why?]");
});

test("sheets whose names differ only in punctuation get a file each", async () => {
  const sheets = ["a/b", "a b"].map((name) => ({ name, ...row(words(name)) }));
  const { files } = await readOffice(xlsxOf(sheets), "../x.xlsx");
  expect(files.map(({ name }) => name)).toEqual(["x-a_b.csv", "x-a_b-2.csv"]);
});

test("a stray cell far away does not fill the sheet with commas", async () => {
  const { files } = await read({ rows: `<row>${words("a")}</row><row r="5000">${words("z", "XFD5000")}</row>` });
  expect(files[0].text).toBe(`a${"\n".repeat(4999)}${",".repeat(16_383)}z\n`);
});

test("a long sheet is whole in its file, and the text says where", async () => {
  const { files, text } = await read(
    { rows: '<row><c t="s"><v>0</v></c></row>'.repeat(1100) },
    { strings: [`<t>${"x".repeat(999)}</t>`] },
  );
  expect(files[0].text).toHaveLength(1_100_000);
  expect(text).toContain("These are its first rows. All 1100 are in book-Data.csv.");
});

test("repeated cells are spelled out, and too many are refused at once", async () => {
  const sheet = (rows, columns) =>
    odfOf(
      "spreadsheet",
      `<table:table><table:table-row table:number-rows-repeated="${rows}">
      <table:table-cell table:number-columns-repeated="${columns}"><text:p>x</text:p></table:table-cell></table:table-row></table:table>`,
    );
  expect((await readOffice(sheet(2, 3))).files[0].text).toBe("x,x,x\nx,x,x\n");
  await expect(readOffice(sheet(1_000_000, 1000))).rejects.toThrow("more than 3,000,000 cells");
});

/** Adds records to the end of an .xls file's only sheet ([MS-XLS] 2.1.4). */
function xlsWith(...records) {
  const stream = compoundStreams(binaryWorkbookOf("xls", [["a"]])).get("workbook")();
  const written = records.flatMap(([type, body]) => [Buffer.from(Uint16Array.of(type, body.length).buffer), body]);
  return compoundOf({ Workbook: Buffer.concat([stream.subarray(0, -4), ...written, stream.subarray(-4)]) });
}

test("formulas in an .xls that a script never calculated are named", async () => {
  // The place and style, the result, the flags, and the formula "=7".
  const formula = (column, result) => [6, Buffer.from(`00000${column}000000${result}02000000000003001e0700`, "hex")];
  const [zero, empty, seven] = ["0000000000000000", "030000000000ffff", "0000000000001c40"];
  expect((await readOffice(xlsWith(formula(1, zero), formula(2, empty)))).losses).toEqual([
    expect.stringContaining("may never have been calculated"),
  ]);
  const { files, losses } = await readOffice(xlsWith(formula(1, zero), formula(2, seven)));
  expect([files[0].text, losses]).toEqual(["a,0,7\n", undefined]);
});

test("a text box in an .xls is read, in whatever pieces it is stored", async () => {
  const object = Buffer.from("150012000600".padEnd(52, "0"), "hex");
  const head = Buffer.alloc(18);
  head.writeUInt16LE(10, 10);
  const pieces = [Buffer.from("\0Price ", "latin1"), Buffer.concat([Buffer.of(1), Buffer.from("цена", "utf16le")])];
  const { text } = await readOffice(xlsWith([0x5d, object], [0x1b6, head], ...pieces.map((piece) => [0x3c, piece])));
  expect(text).toMatch(/```\n\nPrice цена$/);
});

test("an .xls with more cells than fit in memory is refused before they are read", async () => {
  const rowOf250 = [0xbd, Buffer.alloc(6 + 6 * 250)];
  await expect(readOffice(xlsWith(...Array(1200).fill(rowOf250)))).rejects.toThrow("more than 300,000 cells");
});

test("an .xlsb is read", async () => {
  const { files } = await readOffice(binaryWorkbookOf("xlsb", [["a", { t: "n", v: 39448, z: "m/d/yy" }]]));
  expect(files[0].text).toBe("a,2008-01-01\n");
});

test("an .xlsb keeps its text boxes, headers and footers", async () => {
  const files = unzipSync(binaryWorkbookOf("xlsb", [["a"]]));
  const wide = (text) => Buffer.concat([Buffer.from([text.length, 0, 0, 0]), Buffer.from(text, "utf16le")]);
  const margins = Buffer.concat([Buffer.alloc(2), wide("&CDraft"), wide("&LInternal"), Buffer.alloc(16, 0xff)]);
  const sheet = "xl/worksheets/sheet1.bin";
  files[sheet] = Buffer.concat([files[sheet], Buffer.from([0xdf, 0x03, margins.length]), margins]);
  files["xl/worksheets/_rels/sheet1.bin.rels"] = Buffer.from(relationships([["d", "drawing", "../drawing.xml"]]));
  files["xl/drawing.xml"] = Buffer.from(`<xdr:wsDr>${shape("Before tax")}</xdr:wsDr>`);
  files["xl/diagrams/data1.xml"] = Buffer.from("<dgm:dataModel/>");
  const { text, losses } = await readOffice(zipSync(files));
  expect(losses).toEqual(["1 diagram was read without its layout."]);
  expect(text).toMatch(/Before tax\s+\[page header: Draft\]\s+\[page footer: Internal\]$/);
});
