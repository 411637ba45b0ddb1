import { drawn } from "./drawing.ts";
import { Extras } from "./extras.ts";
import { LIMITS } from "./limits.ts";
import { Part } from "./package.ts";
import type { Workbook } from "./workbook.ts";
import { openZip } from "./zip.ts";

/** `sheet` is the sheet's position in the workbook. */
export type TextBox = { sheet: number; text: string };

/** BrtBundleSh and BrtBeginHeaderFooter in [MS-XLSB]. */
const RECORD = { sheet: 156, margins: 479 };
const NO_STRING = 0xffffffff;

/** Looks for what the library passes over without a word. Gives the text boxes. */
export function surveyXlsb(bytes: Uint8Array, workbook: Workbook): TextBox[] {
  const { extras } = workbook;
  for (const member of openZip(bytes, LIMITS)) {
    if (/^xl\/charts\/chart\d/.test(member.name)) extras.count("chart");
    if (/^xl\/diagrams\/data\d/.test(member.name)) extras.count("diagram");
    if (member.name.startsWith("xl/media/")) extras.count("picture");
    if (member.name.startsWith("xl/embeddings/")) extras.count("object");
    // The library unpacks every member, so each is first held to the limit and to its declared size.
    for (const _piece of member.pieces());
  }
  const book = Part.root(bytes).at("xl/workbook.bin");
  return recordsOf(book, RECORD.sheet).flatMap((record, sheet) => {
    const part = book.linked(stringsIn(record, 8)[0]);
    if (!part) return [];
    // A header and a footer each for odd pages, even pages and the first page.
    const margins = recordsOf(part, RECORD.margins).flatMap((found) => stringsIn(found, 2));
    for (const [index, text] of margins.entries()) workbook.addMargin(index % 2 ? "footer" : "header", text);
    // Its pictures, charts and diagrams are counted above.
    const context = { extras: new Extras(), omitsChartData: true };
    const texts = part.related("drawing").flatMap((drawing) => drawn(drawing.xml(), { ...context, part: drawing }));
    return texts.filter(Boolean).map((text) => ({ sheet, text }));
  });
}

/** A record begins with its type and its length, each written seven bits to a byte. */
function recordsOf(part: Part, wanted: number): Buffer[] {
  const bytes = part.bytes() ?? new Uint8Array();
  const found: Buffer[] = [];
  let at = 0;
  function number(): number {
    let value = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = bytes[at++] ?? 0;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) break;
    }
    return value;
  }
  while (at < bytes.length) {
    const [type, length] = [number(), number()];
    if (type === wanted) found.push(Buffer.from(bytes.subarray(at, at + length)));
    at += length;
  }
  return found;
}

/** The strings that fill a record from `start` on, each after its count of characters. */
function stringsIn(record: Buffer, start: number): string[] {
  const strings: string[] = [];
  for (let at = start; at + 4 <= record.length; ) {
    const count = record.readUInt32LE(at);
    const end = at + 4 + (count === NO_STRING ? 0 : 2 * count);
    strings.push(record.toString("utf16le", at + 4, end));
    at = end;
  }
  return strings;
}
