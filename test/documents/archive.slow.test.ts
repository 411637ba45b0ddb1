import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { decode } from "jpeg-js";
import { expect, onTestFinished, test, vi } from "vitest";
import { lossNote } from "../../src/documents/losses.ts";
import { openThread } from "../../src/runtime/thread.ts";
import { folderOf } from "../agent/whole-agent.ts";
import { bytesOf, OGG, PNG, pageSaying, pdfOf } from "../uploads/samples.ts";
import { HEIC, mailOf, read, zipOf } from "./containers.ts";

const MB = 1024 * 1024;

test("each file of a zip is read as it would be alone, and one that cannot be loses only itself", async () => {
  const { text, losses, files, images } = await read(
    "all.zip",
    zipOf({
      "bad.pdf": "%PDF-1.4 cut",
      "q3/report.pdf": pdfOf([pageSaying("Sales rose.")]),
      "q3/costs.csv": Buffer.from("\ufeffcity,cost\nŁódź,4\n", "utf16le"),
      "shot.png": PNG,
      "call.ogg": OGG,
      "__MACOSX/q3/._costs.csv": "\0\x05\x16\x07",
      "in.zip": zipOf({ "a.bin": "\0\x01\x02\x03\x04", "b.bin": "\0\x01\x02\x03\x04", "note.txt": "Deep." }),
    }),
  );
  expect(text).toContain('[Start of file 2 of 6, "q3/report.pdf"]\n[Page 1]\nSales rose.\n[End of file 2');
  expect(text).toContain('[Not read: file 1 of 6, "bad.pdf": the PDF is damaged or incomplete.]');
  expect(text).toContain("Deep.");
  expect(files).toEqual([{ name: "costs.csv", text: "city,cost\nŁódź,4\n" }]);
  expect(images.map(({ name, bytes }) => [name, Buffer.from(bytes)])).toEqual([["shot.png", PNG]]);
  expect(losses).toEqual([
    "`bad.pdf` was not read: the PDF is damaged or incomplete.",
    expect.stringContaining("`call.ogg` was not read: it is a recording"),
    "In `in.zip`: `a.bin`, `b.bin` were not read. For each, it is a binary file.",
  ]);
});

// The bytes are from iconv.
test.each([
  ["GBK", "b5e7b6afc1a6d1a7c6dad6d0bfbccad4", "电动力学期中考试"],
  ["Shift-JIS, with a backslash as a second byte", "8ca990cf8f9182cc88ea9797955c", "見積書の一覧表"],
  ["code page 866", "8ee2e7a5e220a7a020aca0e0e2", "Отчет за март"],
  ["code page 437", "477294e1656e9a62657273696368", "GrößenÜbersich"],
])("a name in %s is read", async (_, hex, name) => {
  const placeholder = "Q".repeat(hex.length / 2);
  const zip = zipOf({ [`${placeholder}.txt`]: "x" }).toString("latin1");
  const renamed = zip.replaceAll(placeholder, () => Buffer.from(hex, "hex").toString("latin1"));
  expect((await read("a.zip", bytesOf(renamed))).text).toContain(`"${name}.txt"`);
});

test.each(["gnu", "pax", "ustar"])("a tar.gz in the %s format keeps a long name", async (format) => {
  const name = `${"folder/".repeat(16)}données.txt`;
  const tar = execFileSync("tar", ["-cz", `--format=${format}`, "-C", folderOf({ [name]: "Inside." }), "."]);
  const { text, losses } = await read("logs.tgz", tar);
  expect(text).toContain(`[Start of file 1 of 1, "${name}"]\nInside.\n`);
  expect(losses).toEqual([]);
});

test("a gzip file is the file inside it", async () => {
  expect(await read("app.log.gz", gzipSync("ERROR late\n"))).toEqual({
    kind: "text",
    text: "ERROR late\n",
    suffix: ".txt",
  });
  const image = await read("a.png.gz", gzipSync(PNG));
  expect([image.kind, Buffer.from(image.bytes)]).toEqual(["image", PNG]);
});

test("a document of an unknown kind is not passed off as an archive of XML", async () => {
  const drawing = zipOf({ "[Content_Types].xml": "<a/>", "visio/_rels/document.xml.rels": "<a/>" });
  await expect(read("net.vsdx", drawing)).rejects.toThrow("office document that I cannot open");
});

test("the unpacked size is counted across levels", async () => {
  const large = gzipSync(Buffer.alloc(33 * MB, "line\n"));
  const { text, losses } = await read("a.zip", zipOf({ "1.gz": large, "2.gz": large, "3.txt": "Small." }));
  expect(losses).toEqual(["`2.gz` was not read: the limit of 64 MB unpacked is reached."]);
  expect(text.slice(-200)).toContain("Small.");
  await expect(read("a.gz", Buffer.concat([large, large]))).rejects.toThrow("the limit of 64 MB");
});

test("files are counted across levels", async () => {
  const many = zipOf(Object.fromEntries(Array.from({ length: 600 }, (_, n) => [`${n}.txt`, "text"])));
  const { text, losses } = await read("a.eml", mailOf("Both", "Here.", { "a.zip": many, "b.zip": many }));
  expect(text.match(/^text$/gm)).toHaveLength(998);
  expect(losses).toEqual([expect.stringMatching(/^In `b.zip`: `398.txt`, .* and 197 more .* limit of 1,000 files/)]);
});

test("nesting ends at eight levels", async () => {
  const nested = (levels) => (levels === 0 ? "Core." : zipOf({ inner: nested(levels - 1) }));
  expect((await read("a.zip", nested(8))).text).toContain("Core.");
  expect((await read("a.zip", nested(9))).losses).toEqual([expect.stringContaining("more than 8 files deep")]);
});

test("once the time is up, the files that are left are named", async () => {
  const reading = read("a.zip", zipOf({ "1.txt": "One.", "2.txt": "Two." }));
  // The deadline is set by now, and the thread's own limit is not.
  const real = Date.now;
  const clock = vi.spyOn(Date, "now").mockImplementation(() => real() + 61_000);
  onTestFinished(() => clock.mockRestore());
  expect((await reading).losses).toEqual([expect.stringMatching(/^`1.txt`, `2.txt` .* limit of 60 s/)]);
});

test("a thread is reused, and replaced after a job that went past its limit", async () => {
  const moduleUrl = "data:text/javascript,let n=0;export const count=()=>++n;export function spin(){for(;;);}";
  const thread = openThread();
  onTestFinished(thread.close);
  const run = (name, limit) => thread.run({ moduleUrl, name, input: [], limit }, new AbortController().signal);
  expect([await run("count"), await run("count")]).toEqual([1, 2]);
  await expect(run("spin", { ms: 1, bytes: 1e9, error: () => new Error("Too slow.") })).rejects.toThrow("Too slow.");
  expect(await run("count")).toBe(1);
});

test("a HEIC photo becomes a JPEG of a size that models take", async () => {
  const { kind, mediaType, bytes } = await read("IMG_1.HEIC", HEIC);
  const { width, height, data } = decode(bytes);
  const colourAt = (x) => [...data.subarray(4 * x, 4 * x + 3)].map((value) => Math.round(value / 255)).join("");
  expect([kind, mediaType, width, height, colourAt(100), colourAt(900)]).toEqual([
    "image",
    "image/jpeg",
    1050,
    32,
    "100",
    "001",
  ]);
});

test("what a file's own words put in a note stays text", () => {
  expect(lossNote("a`b\n.zip", ["The sheet [pay](http://x.example) is cut.", "`*.txt` was not read."])).toEqual([
    "I could not read all of `a'b .zip`. The sheet \\[pay\\](http://x.example) is cut. `*.txt` was not read.",
  ]);
});

test("one thread runs at a time, and one that gives up waiting holds up no other", async () => {
  const job = { moduleUrl: "data:text/javascript,export const echo=(x)=>x", name: "echo", input: [1] };
  const [first, second, third] = [openThread(), openThread(), openThread()];
  for (const thread of [first, second, third]) onTestFinished(thread.close);
  const [never, giveUp] = [new AbortController().signal, new AbortController()];
  const ended = [];
  await first.run(job, never);
  const abandoned = second.run(job, giveUp.signal).finally(second.close);
  const waiting = third.run(job, never).then(() => ended.push("third"));
  giveUp.abort(new Error("Stopped."));
  await expect(abandoned).rejects.toThrow("Stopped.");
  // A job that fails makes the next one start a new thread, which takes as long as the third would have.
  for (let round = 0; round < 3; round++) await expect(first.run({ ...job, name: "none" }, never)).rejects.toThrow();
  ended.push("first");
  await first.close();
  await waiting;
  expect(ended).toEqual(["first", "third"]);
});
