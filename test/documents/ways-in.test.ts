import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { openLibrary } from "../../src/agent/skills/library.ts";
import { folderOf } from "../agent/whole-agent.ts";
import { emitting, serve, useToolbox } from "../tools/harness.ts";
import { bytesOf, pageSaying, pdfOf, textOf } from "../uploads/samples.ts";

const open = useToolbox();
const settings = { tools: { web_fetch: { allow_private: ["127.0.0.1"] } } };

async function uploaded(name, bytes) {
  const { text, problem } = await textOf(name, bytes);
  return text ?? problem;
}

const fetchedAs = (type) => async (name, bytes) => {
  const { url } = await serve((_, response) => response.writeHead(200, type && { "content-type": type }).end(bytes));
  return (await (await open({ settings })).call("web_fetch", { url: `${url}/${name}` })).text;
};

async function known(name, bytes) {
  const [{ tool }] = openLibrary(folderOf({ [`knowledge/${name}`]: bytes }), []);
  const output = await tool.run({ file: name }, { signal: new AbortController().signal });
  return output.text ?? output;
}

const CITIES = "имя,город\nИван,Москва\n";
/** From `iconv -t cp1251`. */
const CP1251 = Buffer.from("e8ecff2ce3eef0eee40ac8e2e0ed2ccceef1eae2e00a", "hex");
const withoutRemark = (text) => text.replace(/^\[The encoding was guessed.*\]\n/, "");

describe.each([
  ["an upload", uploaded],
  ["a page with no type", fetchedAs(undefined)],
  ["a page served as text/csv", fetchedAs("text/csv")],
  ["a page served as application/octet-stream", fetchedAs("application/octet-stream")],
  ["a page served as application/vnd.ms-excel", fetchedAs("application/vnd.ms-excel")],
  ["a page served as binary/octet-stream", fetchedAs("binary/octet-stream")],
  ["a page served as application/csv", fetchedAs("application/csv")],
  ["a knowledge file", known],
])("%s", (_, read) => {
  test.each([
    ["a CSV in Windows-1251", CP1251, CITIES],
    ["a CSV in Shift-JIS", Buffer.from("96bc914f2c8f5a8f8a0a8e5293632c938c8b9e0a", "hex"), "名前,住所\n山田,東京\n"],
    ["a CSV in UTF-16 with no mark", Buffer.from(CITIES, "utf16le"), CITIES],
    ["a CSV with two marks and bare CRs", Buffer.from("\ufeff\ufeffa,b\r1,2\r"), "a,b\n1,2\n"],
    ["a table split by control characters", Buffer.from("Ada Lovelace\x01London\n".repeat(9)), undefined],
    ["XML that declares its encoding", bytesOf('<?xml encoding="koi8-r"?>\xc1'), '<?xml encoding="koi8-r"?>а'],
    ["a PDF", pdfOf([pageSaying("Sales rose.")]), "[Page 1]\nSales rose."],
    ["a log in gzip", gzipSync("log"), "log"],
    ["an archive that nothing opens", bytesOf("Rar!\x1a\x07\0"), expect.stringContaining("it is an archive")],
  ])("reads %s", async (_what, bytes, text = bytes.toString()) => {
    expect(withoutRemark(await read("data", bytes))).toEqual(text);
  });
});

test("a tool names a guessed encoding to the model", async () => {
  for (const read of [fetchedAs("text/csv"), known]) {
    expect(await read("a.csv", CP1251)).toMatch(/^\[The encoding was guessed to be windows-1251\./);
  }
});

test("a header wins over the page's declaration and over the guess", async () => {
  const page = bytesOf('<meta charset="windows-1251"><p>\xc1\xc2');
  expect(await fetchedAs("text/html; charset=koi8-r")("a", page)).toBe("аб");
  expect(await fetchedAs("text/html")("a", page)).toBe("БВ");
});

test("a server's declaration is believed, and a saved file's gives way to valid UTF-8", async () => {
  const page = Buffer.from('<html><meta charset="windows-1252"><p>é');
  expect(await fetchedAs("text/html")("a", page)).toBe("Ã©");
  expect(await uploaded("a.html", page)).toBe("é");
});

test("HTML is converted in any encoding and at any address, but the owner's keeps its markup", async () => {
  const html = "<!doctype html><h1>Łódź</h1>";
  const bytes = Buffer.from(`\ufeff${html}`, "utf16le");
  expect(await uploaded("saved", bytes)).toBe("# Łódź");
  expect(await fetchedAs("application/octet-stream")("saved", bytes)).toBe("# Łódź");
  expect(await fetchedAs("text/html")("README.md", bytes)).toBe("# Łódź");
  expect(await known("letter.html", bytes)).toBe(html);
});

test.each([
  ['attachment; filename="a \\"b\\".bin"', 'a "b".bin'],
  // An example in RFC 6266.
  ["attachment; filename=\"EURO rates\"; filename*=utf-8''%e2%82%ac%20rates", "€ rates"],
  [`inline; filename=${Buffer.from("../Łódź.bin").toString("latin1")}`, "Łódź.bin"],
  ["attachment", "caffè.bin"],
])("a download with the header %s has its name", async (disposition, name) => {
  const headers = { "content-disposition": disposition, "content-type": "application/octet-stream" };
  const { url } = await serve((_, response) => response.writeHead(200, headers).end(bytesOf("\0\x01\x02\x03\x04")));
  const { losses } = await (await open({ settings })).call("web_fetch", { url: `${url}/files/caff%C3%A8.bin` });
  expect(losses).toEqual([`I could not read \`${name}\`: it is a binary file.`]);
});

test("the bytes that a custom tool returns are read as a file", async () => {
  const { call } = await open({ tools: [emitting(CP1251)] });
  expect(withoutRemark((await call("emit")).text)).toBe(CITIES);
});
