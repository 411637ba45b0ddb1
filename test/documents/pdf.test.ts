import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { readWithin } from "../../src/documents/pdf.ts";
import { readDocument } from "../../src/documents/read.ts";
import { pageSaying, pdfOf, textOf } from "../uploads/samples.ts";

const DRAWING = "0 0 100 100 re f";
const LOCK = `/ID[<00><00>]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O<${"11".repeat(32)}>/U<${"22".repeat(32)}>>>`;

test("gives the text page by page, and draws a page that has none", async () => {
  const pdf = pdfOf([pageSaying("Caf\xe9 sales rose."), DRAWING]);
  expect(await readDocument(pdf, { name: "a" }, new AbortController().signal)).toEqual({
    kind: "text",
    suffix: ".txt",
    text: "[Page 1]\nCafé sales rose.\n\n[Page 2]\n[No text. Drawn as page-2.jpg.]",
    images: [{ name: "page-2.jpg", mediaType: "image/jpeg", bytes: expect.any(Uint8Array) }],
  });
});

test.each([
  ["locked with a password", pdfOf([pageSaying("Secret")], { trailer: LOCK })],
  ["damaged or incomplete", pdfOf([pageSaying("Cut")]).subarray(0, 60)],
  ["blank or damaged", pdfOf([""])],
])("names the cause: %s", async (cause, pdf) => {
  expect((await textOf("report.bin", pdf)).problem).toContain(cause);
});

test("a small file that inflates past the memory limit is refused", { timeout: 70_000 }, async () => {
  const packed = deflateSync(Buffer.alloc(16_000_000, " ")).toString("latin1");
  const parts = `/Contents[${"4 0 R ".repeat(40)}]`;
  const pdf = pdfOf([packed], { filter: "/Filter/FlateDecode" }).toString("latin1").replace("/Contents 4 0 R", parts);
  expect((await textOf("big.pdf", Buffer.from(pdf, "latin1"))).problem).toContain("too much time or memory");
});

test("stops at the limit of pages or of characters", async () => {
  const read = (limit) =>
    readWithin(new Uint8Array(pdfOf(["one", "two", "three"].map(pageSaying))), {
      pages: 9,
      characters: 99,
      ms: 60_000,
      images: 1,
      ...limit,
    });
  expect(await read({ pages: 2 })).toEqual({
    text: "[Page 1]\none\n\n[Page 2]\ntwo",
    losses: ["Only the first 2 of 3 pages were read."],
  });
  expect(await read({ characters: 2 })).toEqual({
    text: "[Page 1]\none",
    losses: ["Only the first 1 of 3 pages were read."],
  });
});

test("an interruption ends the reading", async () => {
  const reason = new Error("stopped");
  await expect(readDocument(pdfOf([DRAWING]), { name: "a" }, AbortSignal.abort(reason))).rejects.toBe(reason);
});
