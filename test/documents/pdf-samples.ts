const HELVETICA = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding/WinAnsiEncoding>>";
const composite = (encoding, ordering) =>
  `<</Type/Font/Subtype/Type0/BaseFont/Mincho/Encoding/${encoding}/DescendantFonts[<</Type/Font/Subtype/CIDFontType0
  /BaseFont/Mincho/CIDSystemInfo<</Registry(Adobe)/Ordering(${ordering})/Supplement 2>>
  /FontDescriptor<</Type/FontDescriptor/FontName/Mincho/Flags 4>>>>]>>`;
const FONTS = `/F1${HELVETICA}/SJIS${composite("90ms-RKSJ-H", "Japan1")}/Unmapped${composite("Identity-H", "Identity")}`;

export const at = (x, y, text, size = 10) => `BT /F1 ${size} Tf ${x} ${y} Td (${text}) Tj ET `;
/** 日本語 in Shift JIS, in a font that is not embedded. */
export const JAPANESE = "BT /SJIS 12 Tf 72 720 Td <93fa967b8cea> Tj ET";
/** A picture over the whole page, whose upper half is red and whose lower half is blue. */
export const SCAN = "q 612 0 0 792 0 0 cm /Picture Do Q ";

/** Each page is its content, or `{ content, annotations }` with a dictionary's entries for each annotation. */
export function pdfWith(pages, catalog = "") {
  const objects = ["", ""];
  const add = (object) => `${objects.push(object)} 0 R`;
  const stream = (entries, data) => add(`<<${entries}/Length ${data.length}>>\nstream\n${data}\nendstream`);
  const pixels = () => "\xff\0\0".repeat(80_000) + "\0\0\xff".repeat(80_000);
  const kind = "/Subtype/Image/Width 400/Height 400/ColorSpace/DeviceRGB/BitsPerComponent 8";
  const hasScan = pages.some((page) => (page.content ?? page).includes(SCAN));
  const resources = add(`<</Font<<${FONTS}>>${hasScan ? `/XObject<</Picture ${stream(kind, pixels())}>>` : ""}>>`);
  const kids = pages.map((page) => {
    const annotations = (page.annotations ?? []).map((entries) => add(`<</Type/Annot${entries}>>`)).join(" ");
    const parts = `/Contents ${stream("", page.content ?? page)}/Annots[${annotations}]`;
    return add(`<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Resources ${resources}${parts}>>`);
  });
  objects[0] = `<</Type/Catalog/Pages 2 0 R${catalog}>>`;
  objects[1] = `<</Type/Pages/Count ${kids.length}/Kids[${kids.join(" ")}]>>`;
  let [file, table] = ["%PDF-1.7\n", `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`];
  for (const [index, object] of objects.entries()) {
    table += `${String(file.length).padStart(10, "0")} 00000 n \n`;
    file += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const trailer = `trailer\n<</Size ${objects.length + 1}/Root 1 0 R>>\nstartxref\n${file.length}\n%%EOF\n`;
  return Buffer.from(file + table + trailer, "latin1");
}
