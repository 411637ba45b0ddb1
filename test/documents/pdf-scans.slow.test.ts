import { decode } from "jpeg-js";
import { expect, test } from "vitest";
import { read, readWithin } from "../../src/documents/pdf.ts";
import { readDocument } from "../../src/documents/read.ts";
import { at, pdfWith, SCAN } from "./pdf-samples.ts";

const PROSE = Array.from({ length: 12 }, (_, line) =>
  at(72, 700 - 12 * line, "A page that is full of real text."),
).join("");

test("the scanned pages of a PDF come as images, also under a scanner's stamp, and a blank page does not", async () => {
  const pdf = pdfWith([PROSE, SCAN, "", SCAN + at(72, 20, "Scanned by Copier"), at(72, 700, "The end")]);
  const { text, images, losses } = await readDocument(pdf, { name: "a.pdf" }, new AbortController().signal);
  expect(images.map(({ name }) => name)).toEqual(["page-2.jpg", "page-4.jpg"]);
  expect(text).toContain("[Page 2]\n[No text. Drawn as page-2.jpg.]\n\n[Page 3]\n[Blank.]");
  expect(losses).toBeUndefined();

  const { width, height, data } = decode(images[0].bytes);
  const colourAt = (row) =>
    [...data.subarray(4 * (row * width + 600)).subarray(0, 3)].map((value) => Math.round(value / 255));
  expect(height / width).toBeCloseTo(792 / 612, 2);
  expect([colourAt(100), colourAt(height - 100)]).toEqual([
    [1, 0, 0],
    [0, 0, 1],
  ]);
});

test("scanned pages past the limit are named", async () => {
  const limits = { pages: 9, characters: 9999, ms: 60_000, images: 1 };
  const { images, losses } = await readWithin(pdfWith([SCAN, SCAN, SCAN, PROSE, SCAN]), limits);
  expect(images).toHaveLength(1);
  expect(losses).toEqual([expect.stringMatching(/^At most 1 .* pages 2–3, 5\.$/)]);
});

test("a picture beside text is named as unseen", async () => {
  expect((await read(pdfWith([SCAN + PROSE]))).losses).toEqual([
    "Pictures on pages that have text were not looked at.",
  ]);
});

test("junk is named as junk", async () => {
  const { text, losses } = await read(
    pdfWith([PROSE, "BT /Unmapped 12 Tf 72 720 Td <0037004b00480003000500110046> Tj ET"]),
  );
  expect(text).toContain("[Page 2]\n[This text is junk");
  expect(losses).toEqual([expect.stringMatching(/junk.*page 2\.$/)]);
});
