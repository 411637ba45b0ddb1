import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { compoundStreams } from "../../../src/documents/office/compound.ts";
import { compoundOf, docxOf, epubOf, odfOf, para, pptxOf, readOffice, run, shape, slide, zipOf } from "./samples.ts";

const textOf = async (bytes) => (await readOffice(bytes)).text;
const UP = '<w:vertAlign w:val="superscript"/>';
const field = (type, data = "") => `<w:r><w:fldChar w:fldCharType="${type}">${data}</w:fldChar></w:r>`;
const code = (text) => `<w:r><w:instrText>${text}</w:instrText></w:r>`;
const drawing = (points, content, label = "") =>
  `<w:r><w:drawing><wp:inline><wp:extent cx="${points * 12700}" cy="${points * 12700}"/><wp:docPr ${label}/>${content}</wp:inline></w:drawing></w:r>`;
const cached = (...values) => values.map((value, at) => `<c:pt idx="${at}"><c:v>${value}</c:v></c:pt>`).join("");

describe("docx", () => {
  const math = (text) => `<m:r><m:t>${text}</m:t></m:r>`;
  const box = `<w:txbxContent>${para("Boxed")}</w:txbxContent>`;
  test.each([
    ["a superscript that is cut into runs", run("10") + run("-", UP) + run("12", UP), "10⁻¹²"],
    ["a Symbol character", `${run("5 ")}<w:r><w:sym w:font="Symbol" w:char="F06D"/></w:r>${run("g")}`, "5 μg"],
    ["hidden text", run("1") + run("2", "<w:vanish/>") + run("3", '<w:vanish w:val="0"/>'), "1[hidden: 2]3"],
    ["a smart tag", `<w:smartTag>${run("France")}</w:smartTag>`, "France"],
    [
      "a link as a field",
      field("begin") + code('HYPERLINK "https://a.example/" \\l "b"') + field("separate") + run("here") + field("end"),
      "[here](https://a.example/#b)",
    ],
    [
      "a ticked box",
      field("begin", "<w:ffData><w:checkBox><w:checked/></w:checkBox></w:ffData>") +
        code("FORMCHECKBOX") +
        field("end"),
      "☒",
    ],
    [
      "a form's prompt",
      `<w:sdt><w:sdtPr><w:showingPlcHdr/></w:sdtPr><w:sdtContent>${run("Name")}</w:sdtContent></w:sdt>`,
      "[not filled in: Name]",
    ],
    [
      "an equation",
      `<m:oMath><m:f><m:num>${math(1)}</m:num><m:den><m:sSup><m:e>${math("x")}</m:e><m:sup>${math(2)}</m:sup></m:sSup></m:den></m:f></m:oMath>`,
      "$\\frac{1}{x^{2}}$",
    ],
    [
      "a text box that is stored twice",
      `<w:r><mc:AlternateContent><mc:Choice><w:drawing>${box}</w:drawing></mc:Choice><mc:Fallback><w:pict>${box}</w:pict></mc:Fallback></mc:AlternateContent></w:r>`,
      "Boxed",
    ],
  ])("%s keeps its meaning", async (_what, content, expected) => {
    expect(await textOf(docxOf(para(content)))).toBe(expected);
  });

  test("numbers come from styles, go on across other text, and begin again where a list says so", async () => {
    const level = (at, format, text) =>
      `<w:lvl w:ilvl="${at}"><w:start w:val="1"/><w:numFmt w:val="${format}"/><w:lvlText w:val="${text}"/></w:lvl>`;
    const item = (list, at) => `<w:numPr><w:numId w:val="${list}"/>${at ? `<w:ilvl w:val="${at}"/>` : ""}</w:numPr>`;
    const numbering = `<w:numbering><w:abstractNum w:abstractNumId="0">${level(0, "decimal", "Proposal %1:")}${level(1, "lowerRoman", "%1(%2)")}</w:abstractNum>
      <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>
      <w:num w:numId="2"><w:abstractNumId w:val="0"/><w:lvlOverride w:ilvl="0"><w:startOverride w:val="1"/></w:lvlOverride></w:num></w:numbering>`;
    const styles = `<w:styles><w:style w:styleId="P"><w:pPr>${item(1)}</w:pPr></w:style></w:styles>`;
    const styled = '<w:pStyle w:val="P"/>';
    const body = para("a", styled) + para("b") + para("c", styled) + para("d", item(1, 1)) + para("e", item(2));
    const lines = ["Proposal 1: a", "b", "Proposal 2: c", "  2(i) d", "Proposal 1: e"];
    expect(await textOf(docxOf(body, { numbering, styles }))).toBe(lines.join("\n\n"));
  });

  const numbering = `<w:numbering><w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:start w:val="1"/><w:lvlText w:val="%1."/></w:lvl></w:abstractNum>
    <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num></w:numbering>`;
  const ITEM = '<w:numPr><w:numId w:val="1"/></w:numPr>';

  test("a table's row keeps the number that is all its first cell holds", async () => {
    const row = (text) => `<w:tr><w:tc>${para("", ITEM)}</w:tc><w:tc>${para(text)}</w:tc></w:tr>`;
    const file = docxOf(`<w:tbl>${row("a")}${row("b")}</w:tbl>`, { numbering });
    expect(await textOf(file)).toBe("| 1. | a |\n| --- | --- |\n| 2. | b |");
  });

  test("rows keep their order and their table, in a repeating section too", async () => {
    const row = (text) => `<w:tr><w:tc>${para(text)}</w:tc></w:tr>`;
    const first = `<w:tbl>${row("a")}<w:sdt><w:sdtContent>${row("b")}</w:sdtContent></w:sdt>${row("c")}</w:tbl>`;
    expect(await textOf(docxOf(`${first}<w:tbl>${row("d")}</w:tbl>`))).toBe(
      "| a |\n| --- |\n| b |\n| c |\n\n| d |\n| --- |",
    );
  });

  test.each(["del", "moveFrom"])("an item that is marked %s takes no number", async (change) => {
    const removed = para(`<w:${change}>${run("b")}</w:${change}>`, `${ITEM}<w:rPr><w:${change}/></w:rPr>`);
    const file = docxOf(para("a", ITEM) + removed + para("c", ITEM), { numbering });
    expect(await textOf(file)).toBe("1. a\n\n[deleted: b]\n\n2. c");
  });

  test("a form's prompt is marked when it is a whole paragraph or cell", async () => {
    const control = (content, value = 1) =>
      `<w:sdt><w:sdtPr><w:showingPlcHdr w:val="${value}"/></w:sdtPr><w:sdtContent>${content}</w:sdtContent></w:sdt>`;
    const row = `<w:tr>${control(`<w:tc>${para("Yes")}</w:tc>`)}<w:tc>${para("No")}</w:tc></w:tr>`;
    expect(await textOf(docxOf(`${control(para("Name"))}${control(para("Given"), 0)}<w:tbl>${row}</w:tbl>`))).toBe(
      "[not filled in: Name]\n\nGiven\n\n| [not filled in: Yes] | No |\n| --- | --- |",
    );
  });

  test("text that its paragraph's style strikes out is marked", async () => {
    const styles = '<w:styles><w:style w:styleId="Old"><w:rPr><w:strike/></w:rPr></w:style></w:styles>';
    expect(await textOf(docxOf(para("20", '<w:pStyle w:val="Old"/>') + para("15"), { styles }))).toBe("~~20~~\n\n15");
  });

  test("a picture in any kind of old shape is named", async () => {
    const shapes = '<v:group><v:rect alt="Map"><v:imagedata/></v:rect></v:group>';
    expect(await textOf(docxOf(para(`<w:r><w:pict>${shapes}</w:pict></w:r>`)))).toBe("[picture: Map]");
  });

  test("a link is found when its prefix is declared after it", async () => {
    const declaration = 'xmlns:p1="http://purl.oclc.org/ooxml/officeDocument/relationships"';
    const body = para(`<w:hyperlink p1:id="l" ${declaration}>${run("here")}</w:hyperlink>`);
    expect(await textOf(docxOf(body, {}, [["l", "hyperlink", "https://a.example/"]]))).toBe(
      "[here](https://a.example/)",
    );
  });

  test("pictures and objects are named as lost, but not icons or a header's logo", async () => {
    const object = '<w:r><w:object><o:OLEObject ProgID="Excel.Sheet.12"/></w:object></w:r>';
    const body = para(drawing(200, "<pic:pic/>", 'descr="Floor plan"') + drawing(12, "<pic:pic/>")) + para(object);
    expect(await readOffice(docxOf(body, { header: `<w:hdr>${para(drawing(200, "<pic:pic/>"))}</w:hdr>` }))).toEqual({
      text: "[picture: Floor plan]\n\n[object: Excel.Sheet.12]",
      losses: ["1 picture was not read.", "1 embedded object was not read."],
    });
  });

  test.each([
    ["page.html", "<p>450<sup>1</sup></p>"],
    [
      "page.mht",
      "Content-Type: text/html\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n<p>450=3Csup>1</sup></p>",
    ],
  ])("an inserted %s is read", async (name, page) => {
    const file = docxOf('<w:altChunk r:id="p"/>', {}, [["p", "aFChunk", name]], { [`word/${name}`]: page });
    expect(await readOffice(file)).toEqual({ text: "450¹" });
  });

  test("a field that is never closed loses no text", async () => {
    const body = para(field("begin") + code("PAGE ") + run("one")) + para("two");
    expect(await textOf(docxOf(body))).toBe("{PAGE one}\n\ntwo");
  });

  test("a footnote that refers to itself is read once", async () => {
    const mark = '<w:r><w:footnoteReference w:id="2"/></w:r>';
    const footnotes = `<w:footnotes><w:footnote w:id="2">${para(run("Note") + mark)}</w:footnote></w:footnotes>`;
    expect(await textOf(docxOf(para(run("450") + mark), { footnotes }))).toBe("450[^1]\n\n[^1]: Note");
  });
});

test("slides come in the order shown, with titles first, notes, comments and a chart's numbers", async () => {
  const chart = `<c:chartSpace><c:ser><c:tx><c:v>Share</c:v></c:tx><c:cat>${cached("North", "South")}</c:cat>
    <c:val><c:numCache><c:formatCode>0%</c:formatCode>${cached(0.25, 0.75)}</c:numCache></c:val></c:ser></c:chartSpace>`;
  const notesSlide = slide(shape("Pause here", "body") + shape("1", "sldNum"));
  const comments = '<p:cmLst><p:cm authorId="0"><p:text>Source?</p:text></p:cm></p:cmLst>';
  const raised = '<a:p><a:r><a:t>450</a:t></a:r><a:r><a:rPr baseline="30000"/><a:t>1</a:t></a:r></a:p>';
  const slides = [
    {
      xml: slide(`<p:grpSp>${shape(raised, "body")}</p:grpSp>${shape("Plan", "title")}`),
      parts: { notesSlide, comments },
    },
    { xml: slide('<p:graphicFrame><c:chart r:id="chart"/></p:graphicFrame>', 'show="0"'), parts: { chart } },
  ];
  const blocks = [
    "## Slide 1",
    "### Plan",
    "- 450¹",
    "Speaker notes: Pause here",
    "[comment by Sales: Source?]",
    "## Slide 2 (hidden)",
    "[chart]",
    "|  | Share |\n| --- | --- |\n| North | 25% |\n| South | 75% |",
  ];
  const deck = pptxOf(slides, { commentAuthors: '<p:cmAuthorLst><p:cmAuthor id="0" name="Sales"/></p:cmAuthorLst>' });
  expect(await readOffice(deck)).toEqual({
    text: blocks.join("\n\n"),
    losses: ["1 chart was not seen as it is drawn."],
  });
});

test.each([
  [
    "a waterfall",
    `<cx:chartData><cx:data id="0"><cx:strDim><cx:lvl><cx:pt idx="0">Tax</cx:pt></cx:lvl></cx:strDim>
      <cx:numDim><cx:lvl formatCode="0%"><cx:pt idx="0">-0.2</cx:pt></cx:lvl></cx:numDim></cx:data></cx:chartData>
      <cx:series><cx:tx><cx:txData><cx:v>Net</cx:v></cx:txData></cx:tx><cx:dataId val="0"/></cx:series>`,
    "|  | Net |\n| --- | --- |\n| Tax | -20% |",
  ],
  [
    "bubbles over dates from 1904",
    `<c:date1904/><c:ser><c:tx><c:v>Net</c:v></c:tx><c:xVal><c:numLit><c:formatCode>d/m/yy</c:formatCode>${cached(1)}</c:numLit></c:xVal>
      <c:yVal>${cached(5)}</c:yVal><c:bubbleSize>${cached(9)}</c:bubbleSize></c:ser>`,
    "|  | Net | Net (size) |\n| --- | --- | --- |\n| 1904-01-02 | 5 | 9 |",
  ],
])("a chart of %s gives its numbers", async (_what, content, expected) => {
  const parts = { chart: `<c:chartSpace>${content}</c:chartSpace>` };
  const deck = pptxOf([{ xml: slide('<c:chart r:id="chart"/>'), parts }]);
  expect(await textOf(deck)).toBe(`## Slide 1\n\n[chart]\n\n${expected}`);
});

test("a slide that is only a background picture is named as not read", async () => {
  const onPicture = (shapes) => ({
    xml: slide(shapes).replace("<p:spTree>", "<p:bg><p:bgPr><a:blipFill/></p:bgPr></p:bg>$&"),
  });
  expect(await readOffice(pptxOf([onPicture(""), onPicture(shape("Plan"))]))).toEqual({
    text: "## Slide 1\n\n[picture]\n\n## Slide 2\n\nPlan",
    losses: ["1 picture was not read."],
  });
});

test("a button keeps its link", async () => {
  const button = shape("Book").replace("<p:nvPr>", '<p:cNvPr><a:hlinkClick r:id="l"/></p:cNvPr>$&');
  const deck = pptxOf([{ xml: slide(button), links: [["l", "hyperlink", "https://a.example/"]] }]);
  expect(await textOf(deck)).toBe("## Slide 1\n\nBook\n\n[link: https://a.example/]");
});

test("an OpenDocument slide keeps its title, its formula and its notes", async () => {
  const frame = (role, text) =>
    `<draw:frame presentation:class="${role}"><draw:text-box><text:p>${text}</text:p></draw:text-box></draw:frame>`;
  const page = `<draw:page>${frame("title", "Plan")}<draw:frame><draw:object xlink:href="./Object 1"/></draw:frame>
    <presentation:notes>${frame("notes", "Pause")}</presentation:notes></draw:page>`;
  const files = { "Object 1/content.xml": "<math><msup><mn>10</mn><mn>6</mn></msup></math>" };
  const blocks = ["## Slide 1", "### Plan", "$\u007b10}^{6}$", "Speaker notes: Pause"];
  expect(await textOf(odfOf("presentation", page, "", files))).toBe(blocks.join("\n\n"));
});

test("a book's chapters come in reading order", async () => {
  const book = epubOf(['<h2>One</h2><p><a id="x"/>450<sup>1</sup></p>', '<p>Two <img src="a.png" alt="A map"/></p>']);
  expect(await readOffice(book)).toEqual({
    text: "# Tides\n\n## One\n\n450¹\n\nTwo [picture: A map]",
    losses: ["1 picture was not read."],
  });
});

test.each([
  ["the document's code page", String.raw`\ansicpg1251 \'f6\'e5\'ed\'e0`, "цена"],
  ["a font's two-byte code page", String.raw`{\fonttbl{\f1\fcharset128 Gothic;}}\f1 \'93\'fa\'96\{`, "日本"],
  ["Unicode with a fallback", String.raw`\uc2\u8364\'80?5 \uc0\u-10179\u-8704`, "€5 😀"],
  ["binary data with braces", String.raw`a{\*\blob\bin2 }}}b`, "ab"],
  ["a ticked box", String.raw`{\field{\*\fldinst FORMCHECKBOX {\*\formfield{\fftype1\ffres1}}}{\fldrslt}}`, "☒"],
  [
    "a choice from a list",
    String.raw`{\field{\*\fldinst{\*\formfield{\fftype2\ffres1{\*\ffl No}{\*\ffl Yes}}}}}`,
    "Yes",
  ],
  ["UTF-8 that a script wrote", "Größe 価格", "Größe 価格"],
  ["text that is stored twice", String.raw`{\upr{?}{\*\ud{\u955?}}}`, "λ"],
])("RTF reads %s", async (_what, body, expected) => {
  expect(await textOf(Buffer.from(`{\\rtf1 ${body}}`))).toBe(expected);
});

test.each([
  ["little-endian", (bytes) => bytes],
  ["big-endian", (bytes) => bytes.swap16()],
  ["no byte-order mark", (bytes) => bytes.subarray(2)],
])("RTF in UTF-16 is read: %s", async (_what, change) => {
  const bytes = change(Buffer.from("\ufeff{\\rtf1\\ansi Größe, цена 😀 \\'e9}", "utf16le"));
  expect(await readOffice(bytes)).toEqual({ text: "Größe, цена 😀 é" });
});

test("RTF's code page is guessed if it declares none, and one that Node lacks is named", async () => {
  const read = (body) => readOffice(Buffer.from(`{\\rtf1${body}}`));
  expect(await read(String.raw`\ansi \'f6\'e5\'ed\'e0 \'f2\'ee\'e2\'e0\'f0\'e0`)).toEqual({
    text: "цена товара",
    losses: ["It declares no code page, and windows-1251 was guessed. Some letters may be wrong."],
  });
  expect(await read(String.raw`\ansi Gr\'f6\'dfe`)).toEqual({ text: "Größe" });
  expect((await read(String.raw`\pc Gr\'94\'e1e`)).losses).toEqual([
    "Some letters are in a code page that could not be read.",
  ]);
});

test("RTF that is cut short is read, and the loss is named", async () => {
  expect(await readOffice(Buffer.from("{\\rtf1 Begin"))).toEqual({
    text: "Begin",
    losses: ["The file is cut short, so its end is missing."],
  });
});

function wordWith(change) {
  const main = Buffer.from(
    compoundStreams(readFileSync(new URL("saved/terms.doc", import.meta.url))).get("worddocument")(),
  );
  change(main);
  return compoundOf({ WordDocument: main });
}

test.each([
  ["an Office file with a password", () => compoundOf({ EncryptionInfo: "a", EncryptedPackage: "b" }), "password"],
  ["one under rights management", () => compoundOf({ EncryptedPackage: "b" }), "rights management"],
  ["a .doc with a password", () => wordWith((main) => main.writeUInt16LE(0x100, 10)), "password"],
  ["Word 95", () => wordWith((main) => main.writeUInt16LE(104, 2)), "Word 95"],
  ["a .ppt", () => compoundOf({ "PowerPoint Document": "a" }), "Save it as .pptx"],
  ["Keynote", () => zipOf({ "Index/Document.iwa": "a" }), "Keynote"],
  [
    "OpenDocument with a password",
    () => odfOf("text", "", "", { "META-INF/manifest.xml": "<m><encryption-data/></m>" }),
    "password",
  ],
  [
    "a book with DRM",
    () => epubOf(["a"], { "META-INF/encryption.xml": '<e><CipherReference URI="book/part%201.xhtml"/></e>' }),
    "DRM",
  ],
  ["markup nested too deep", () => docxOf("<w:sdt>".repeat(300)), "more than 200 deep"],
])("%s is refused with its cause", (_what, bytes, cause) => expect(readOffice(bytes())).rejects.toThrow(cause));

test("an archive or a mail that holds an office file is left to its own reader", async () => {
  expect(await readOffice(zipOf({ "a/word/document.xml": "", "content.xml": "" }), "a.docx")).toBeUndefined();
  expect(await readOffice(compoundOf({ "__attach_version1.0_#00000000/WordDocument": "a" }))).toBeUndefined();
});

test("the shapes of a hidden group are marked as hidden", async () => {
  const group = (hidden, shapes) =>
    `<p:grpSp><p:nvGrpSpPr><p:cNvPr hidden="${hidden}"/></p:nvGrpSpPr>${shapes}</p:grpSp>`;
  const deck = pptxOf([{ xml: slide(group(0, shape("Now 75") + group(1, shape("Was 90") + shape("Floor 60")))) }]);
  expect(await textOf(deck)).toBe("## Slide 1\n\nNow 75\n\n[hidden: Was 90\n\nFloor 60]");
});

test("text that begins with a longer control word is not taken for RTF", async () => {
  expect(await readOffice(Buffer.from(String.raw`{\rtfoo bar}`))).toBeUndefined();
});
