import * as fc from "fast-check";
import { expect, test } from "vitest";
import { withoutFormulas } from "../../src/tools/output/formulas.ts";
import { emitting, idIn, useToolbox } from "./harness.ts";

const open = useToolbox();
const guard = (bytes, name = "a.csv", mediaType = "text/plain") =>
  Buffer.from(withoutFormulas(Buffer.from(bytes), { name, mediaType }));

test.each([
  ["=1+1,+A1,-A1,@SUM(1)\r\n", "'=1+1,'+A1,'-A1,'@SUM(1)\r\n"],
  ["＝1,＋1,－1,＠a, =1", "'＝1,'＋1,'－1,'＠a,' =1"],
  ['a,b\n\tx,"\rx"', "a,b\n'\tx,\"'\rx\""],
  ['"=A(""x"",1)","-1"+A1,""=1', `"'=A(""x"",1)","'-1"+A1,"'"=1`],
  ["-2+3,-1-1\r=1", "'-2+3,'-1-1\r'=1"],
  ["a;b\n-1,5;=1", "a;b\n-1,5;'=1"],
  ["Title\nx;=1", "Title\nx;'=1"],
  ["sep=|\na|=1", "sep=|\na|'=1"],
  ["\ufeff=1", "\ufeff'=1"],
  ['a,"open\n=1', "a,\"open\n'=1"],
])("%j becomes %j", (text, guarded) => expect(guard(text).toString()).toBe(guarded));

test.each(['-5,-0.25,-.5,-1e-3,"-1,200.50",-3%,-$4,-', 'a,b\n"x,=1\n=2",a;@b', "a=1,5'' disk,'=1", ""])(
  "%j stays as it is",
  (text) => expect(guard(text).toString()).toBe(text),
);

test("the name or the media type says that a file is a table", () => {
  expect(guard("a,=1\t=2", "A.TSV. ").toString()).toBe("a,=1\t'=2");
  expect(guard("=1", "data", "text/csv; charset=utf-8").toString()).toBe("'=1");
  expect(guard("- item", "notes.md").toString()).toBe("- item");
});

test("a file keeps its encoding", () => {
  expect(guard(Buffer.from("\ufeff茶,=1", "utf16le"))).toEqual(Buffer.from("\ufeff茶,'=1", "utf16le"));
  expect(guard(Buffer.from("café,=1,\x81\x811", "latin1"))).toEqual(Buffer.from("café,'=1,'\x81\x811", "latin1"));
});

test("only apostrophes are added, and only once", async () => {
  const table = fc.string({ unit: fc.constantFrom(...'=+-@＝,;\t\r\n" a1'), maxLength: 40 });
  const holds = (text) => {
    const once = guard(text);
    expect(once.toString().replaceAll("'", "")).toBe(text);
    expect(guard(once)).toEqual(once);
  };
  await fc.assert(fc.property(table, holds), { seed: 6, numRuns: 2000 });
});

test("every way of attaching is guarded", async () => {
  const csv = `=1,-2\n${"a,b\n".repeat(4000)}`;
  const run = (_, { attach }) => attach({ name: "a.csv", content: csv }) ?? csv;
  const { call, files } = await open({ tools: [emitting("", { run })] });
  const emitted = await call("emit");
  await call("write_file", { path: "a.csv", content: csv });
  const stored = await call("attach_result", { result_id: idIn(emitted), filename: "a.csv" });
  for (const result of [emitted, stored, await call("attach_file", { path: "a.csv" })]) {
    expect(Buffer.from((await files.read(result.files[0].id)).bytes).toString()).toBe(`'${csv}`);
  }
});
