/** The smallest files that each reader takes, around markup that a test supplies. */
import { CFB, utils, write } from "@e965/xlsx";
import { strToU8, zipSync } from "fflate";
import { OFFICE_FORMATS } from "../../../src/documents/office/formats.ts";

const OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const [FORMAT] = OFFICE_FORMATS;

/** As `readDocument` does, without the thread. */
export async function readOffice(bytes, name = "file") {
  if (!FORMAT.matches("", { name }, bytes)) return undefined;
  return (await FORMAT.load()).read(bytes, { name });
}

export function zipOf(files) {
  return zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)])));
}

export function compoundOf(streams) {
  const file = CFB.utils.cfb_new();
  for (const [name, content] of Object.entries(streams)) CFB.utils.cfb_add(file, name, Buffer.from(content));
  return CFB.write(file, { type: "buffer" });
}

/** Each link is `[id, type, target]`. */
export function relationships(links) {
  const each = links.map(([id, type, target]) => {
    const mode = target.startsWith("https:") ? ' TargetMode="External"' : "";
    return `<Relationship Id="${id}" Type="${OFFICE}/${type}" Target="${target}"${mode}/>`;
  });
  return `<Relationships>${each.join("")}</Relationships>`;
}

/** `parts` is by the type of the relationship, which is also its id. */
function related(folder, main, parts, links = []) {
  const own = Object.keys(parts).map((type) => [type, type, `${type}.xml`]);
  return {
    [`${folder}/_rels/${main}.rels`]: relationships([...own, ...links]),
    ...Object.fromEntries(Object.entries(parts).map(([type, xml]) => [`${folder}/${type}.xml`, xml])),
  };
}

export const run = (text, properties = "") => `<w:r><w:rPr>${properties}</w:rPr><w:t>${text}</w:t></w:r>`;
export const para = (content, properties = "") =>
  `<w:p><w:pPr>${properties}</w:pPr>${content.startsWith("<") ? content : run(content)}</w:p>`;

export function docxOf(body, parts = {}, links = [], files = {}) {
  return zipOf({
    ...files,
    "word/document.xml": `<w:document><w:body>${body}</w:body></w:document>`,
    ...related("word", "document.xml", parts, links),
  });
}

/** A sheet is `{ name, state, rows, before, after, parts }`. A cell's `s` counts `formats` from 1. */
export function xlsxOf(sheets, { formats = [], strings = [], properties = "", calculation = "" } = {}) {
  const listed = sheets.map(
    ({ name = "Data", state = "visible" }, at) => `<sheet name="${name}" state="${state}" r:id="s${at}"/>`,
  );
  const ids = formats.map((format, at) => (typeof format === "number" ? format : 164 + at));
  const custom = formats.map((code, at) =>
    ids[at] < 164 ? "" : `<numFmt numFmtId="${ids[at]}" formatCode='${code}'/>`,
  );
  const styles = `<styleSheet><numFmts>${custom.join("")}</numFmts>
    <cellXfs><xf/>${ids.map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></styleSheet>`;
  const sharedStrings = `<sst>${strings.map((xml) => `<si>${xml}</si>`).join("")}</sst>`;
  const links = sheets.map((_, at) => [`s${at}`, "worksheet", `/xl/s${at}/sheet.xml`]);
  const own = sheets.map(({ rows, before = "", after = "", parts = {}, links }, at) => ({
    [`xl/s${at}/sheet.xml`]: `<worksheet>${before}<sheetData>${rows}</sheetData>${after}</worksheet>`,
    ...related(`xl/s${at}`, "sheet.xml", parts, links),
  }));
  const workbook = `<workbook><workbookPr ${properties}/><sheets>${listed.join("")}</sheets><calcPr ${calculation}/></workbook>`;
  return zipOf(
    Object.assign(
      { "xl/workbook.xml": workbook },
      related("xl", "workbook.xml", { styles, sharedStrings }, links),
      ...own,
    ),
  );
}

export function shape(text, type) {
  const content = text.startsWith("<") ? text : `<a:p><a:r><a:t>${text}</a:t></a:r></a:p>`;
  const placeholder = type ? `<p:ph type="${type}"/>` : "";
  return `<p:sp><p:nvSpPr><p:nvPr>${placeholder}</p:nvPr></p:nvSpPr><p:txBody>${content}</p:txBody></p:sp>`;
}
export const slide = (shapes, attributes = "") =>
  `<p:sld ${attributes}><p:cSld><p:spTree>${shapes}</p:spTree></p:cSld></p:sld>`;

/** A slide is `{ xml, parts, links }`. Their names in the zip run against their order. */
export function pptxOf(slides, parts = {}) {
  const folder = (at) => `ppt/s${slides.length - at}`;
  const listed = slides.map((_, at) => `<p:sldId id="${256 + at}" r:id="s${at}"/>`);
  const links = slides.map((_, at) => [`s${at}`, "slide", `/${folder(at)}/slide.xml`]);
  const own = slides.map(({ xml, parts = {}, links }, at) => ({
    [`${folder(at)}/slide.xml`]: xml,
    ...related(folder(at), "slide.xml", parts, links),
  }));
  const deck = {
    "ppt/presentation.xml": `<p:presentation><p:sldIdLst>${listed.join("")}</p:sldIdLst></p:presentation>`,
  };
  return zipOf(Object.assign(deck, related("ppt", "presentation.xml", parts, links), ...own.toReversed()));
}

export function odfOf(kind, body, styles = "", files = {}) {
  return zipOf({
    mimetype: `application/vnd.oasis.opendocument.${kind}`,
    "content.xml": `<office:document-content><office:automatic-styles>${styles}</office:automatic-styles>
      <office:body><office:${kind}>${body}</office:${kind}></office:body></office:document-content>`,
    ...files,
  });
}

export function epubOf(chapters, files = {}) {
  const name = (at) => `part ${chapters.length - at}.xhtml`;
  const items = chapters.map((_, at) => `<item id="c${at}" href="${encodeURI(name(at))}"/>`);
  const order = chapters.map((_, at) => `<itemref idref="c${at}"/>`);
  const page = (body) => `<?xml version="1.0"?><html><head><title/></head><body>${body}</body></html>`;
  return zipOf({
    "META-INF/container.xml": '<container><rootfile full-path="book/index.opf"/></container>',
    "book/index.opf": `<package><metadata><dc:title>Tides</dc:title></metadata>
      <manifest>${items.join("")}</manifest><spine>${order.join("")}</spine></package>`,
    ...Object.fromEntries(chapters.map((body, at) => [`book/${name(at)}`, page(body)])),
    ...files,
  });
}

export function binaryWorkbookOf(bookType, cells, change = () => {}) {
  const book = utils.book_new(utils.aoa_to_sheet(cells), "Data");
  change(book);
  return write(book, { type: "buffer", bookType });
}
