import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { decodeText } from "../../src/documents/decode.ts";
import { readDocument } from "../../src/documents/read.ts";
import { bytesOf, OGG, PNG, textOf } from "../uploads/samples.ts";

const decode = (bytes) => decodeText(bytes, { name: "a.csv" });

test.each([
  ["windows-1252", "name;prix\nCafé;5 €\n", "6e616d653b707269780a436166e93b3520800a"],
  ["windows-1252", "id,name\n1,Müller\n", "69642c6e616d650a312c4dfc6c6c65720a"],
  ["windows-1252", "It’s “done” – £5\n", "497492732093646f6e6594209620a3350a"],
  ["windows-1252", "t,20 °C,5 m²\n", "742c323020b0432c35206db20a"],
  ["windows-1250", "imię,miasto\nPaweł,Łódź\n", "696d69ea2c6d696173746f0a50617765b32ca3f3649f0a"],
  ["windows-1250", "jméno,město\nJiří,Plzeň\n", "6a6de96e6f2c6dec73746f0a4a69f8ed2c506c7a65f20a"],
  ["windows-1250", "name\nMichał\nMałgorzata\n", "6e616d650a4d69636861b30a4d61b3676f727a6174610a"],
  ["windows-1251", "имя,город\nИван,Москва\n", "e8ecff2ce3eef0eee40ac8e2e0ed2ccceef1eae2e00a"],
  ["koi8-r", "имя,город\nИван,Москва\n", "c9cdd12cc7cfd2cfc40ae9d7c1ce2cedcfd3cbd7c10a"],
  ["windows-1253", "όνομα,πόλη\nΝίκος,Αθήνα\n", "fcedefece12cf0fcebe70acddfeaeff22cc1e8deede10a"],
  ["windows-1254", "ad,şehir\nAyşe,İstanbul\n", "61642cfe656869720a4179fe652cdd7374616e62756c0a"],
  ["windows-1255", "שם,עיר\nדוד,חיפה\n", "f9ed2cf2e9f80ae3e5e32ce7e9f4e40a"],
  ["windows-1256", "الاسم,المدينة\nأحمد,دبي\n", "c7e1c7d3e32cc7e1e3cfede4c90ac3cde3cf2ccfc8ed0a"],
  ["windows-1257", "vārds,pilsēta\nJānis,Rīga\n", "76e27264732c70696c73e774610a4ae26e69732c52ee67610a"],
  ["windows-874", "ชื่อ,เมือง\nสมชาย,กรุงเทพ\n", "aad7e8cd2ce0c1d7cda70acac1aad2c22ca1c3d8a7e0b7be0a"],
  ["gb18030", "姓名,城市\n张三,北京\n", "d0d5c3fb2cb3c7cad00ad5c5c8fd2cb1b1bea90a"],
  ["gb18030", "名称,备注\n苹果,好吃😀\n", "c3fbb3c62cb1b8d7a20ac6bbb9fb2cbac3b3d49439fc360a"],
  ["gb18030", "user René not found 筏担嘿窗\n", "757365722052656ea8a6206e6f7420666f756e6420b7a4b5a3bad9b4b00a"],
  ["big5", "姓名,城市\n陳大文,台北\n", "a96da6572cabb0a5ab0ab3afa46aa4e52ca578a55f0a"],
  ["shift_jis", "名前,住所\n山田,東京\n", "96bc914f2c8f5a8f8a0a8e5293632c938c8b9e0a"],
  [
    "shift_jis",
    "id,ｶﾅ\n1,ﾔﾏﾀﾞ ﾀﾛｳ\n2,ｽｽﾞｷ\n3,佐藤\n",
    "69642cb6c50a312cd4cfc0de20c0dbb30a322cbdbddeb70a332c8db293a10a",
  ],
  ["euc-jp", "名前,メモ\n山田,こんにちは\n", "ccbec1b02ca5e1a5e20abbb3c5c42ca4b3a4f3a4cba4c1a4cf0a"],
  ["euc-kr", "이름,도시\n김철수,서울\n", "c0ccb8a72cb5b5bdc30ab1e8c3b6bcf62cbcadbfef0a"],
])("reads a short file in %s, and names the guess: %j", async (encoding, text, hex) => {
  expect(await decode(Buffer.from(hex, "hex"))).toEqual({ text, remark: expect.stringContaining(encoding) });
});

const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
const UNICODE = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
  "UTF-32LE": utf32,
  "UTF-32BE": (text) => utf32(text).swap32(),
};

test.each(Object.keys(UNICODE))("Markdown in %s comes back exactly, with or without a mark", async (name) => {
  const text = '<p align="center">Résumé</p>\r\n\r\n# 晴れ 😀  \n\x1b[1m\n';
  expect(await textOf("a.md", UNICODE[name](text))).toEqual({ text });
  expect(await textOf("a.md", UNICODE[name](`\ufeff${text}`))).toEqual({ text });
});

test.each(["user René logged in", "пользователь вошёл", "用户已登录"])(
  "a log with a bad byte stays UTF-8: %s",
  async (line) => {
    const bytes = Buffer.concat([Buffer.from(`${line}\n`.repeat(50)), bytesOf("cut \xe4\n")]);
    expect(await decode(bytes)).toEqual({
      text: `${line}\n`.repeat(50).concat("cut \ufffd\n"),
      remark: expect.stringContaining("not valid UTF-8"),
    });
  },
);

test("finds the encoding when the first accent comes late", async () => {
  const text = `${"1,plain\n".repeat(20_000)}2,Köln\n`;
  expect((await decode(bytesOf(text))).text).toBe(text);
});

test.each(["ID3,name\n1,a\n", "BMI,age\n22,40\n", "PK,name\n1,a\n", "RIFF notes\n", "See %PDF-1.4\n", "a"])(
  "text that starts like another format is text: %#",
  async (text) => expect(await textOf("data.csv", text, "application/vnd.ms-excel")).toEqual({ text }),
);

test("a log that begins with padding is text, and loses only the padding", async () => {
  expect(await textOf("data.csv", `${"\0".repeat(501)}log goes on\n`)).toEqual({ text: "log goes on\n" });
});

test("HTML becomes Markdown, in the encoding that it declares", async () => {
  const page = bytesOf('<!doctype html><meta charset="iso-8859-2"><script>x()</script><h1>\xa3\xf3d\xbc</h1>');
  expect(await textOf("saved", page)).toEqual({ text: "# Łódź" });
});

const noise = createHash("shake256", { outputLength: 4000 }).update("seed").digest();

test.each([
  ["a.txt", "", "it is empty"],
  ["a.txt", "\ufeff \r\n", "it is blank"],
  ["a.xlsx", bytesOf("PK\x03\x04\x14\0"), "damaged"],
  ["a.doc", bytesOf("\xd0\xcf\x11\xe0\xa1\xb1"), "Export it as PDF"],
  ["a.csv", bytesOf("PK\x03\x04\x14\0"), "damaged"],
  ["a.log", gzipSync("log").subarray(0, 14), "damaged"],
  ["a.7z", bytesOf("7z\xbc\xaf\x27\x1c"), "Send it as a zip"],
  ["a.mp4", bytesOf("\0\0\0\x18ftypisom"), "video"],
  ["a.jpg", bytesOf("\0\0\0\x18ftypheic"), "Send it as PNG"],
  ["a.avif", bytesOf("\0\0\0\x18ftypmif1\0\0\0\0avif"), "a format that models do not take"],
  ["a.pdf", noise, "damaged"],
  ["a.dat", noise, "binary"],
  ["a.html", "<html><script>draw()</script></html>", "scripts"],
  ["a.png", PNG, "need a model"],
])("%s that cannot be read gets its cause (%#)", async (name, content, cause) => {
  const { problem } = await textOf(name, content);
  expect(problem).toContain(`\`${name}\``);
  expect(problem).toContain(cause);
});

test("a file's name stays inside its code span", async () => {
  expect((await textOf("`[x](y)\n\n# *@channel*`.txt", "")).problem).toMatch(
    /^I could not read `[^`\n]+`: it is empty[^`]+$/,
  );
});

test.each([
  ["photo.png", bytesOf("\xff\xd8\xff\xe0"), { kind: "image", mediaType: "image/jpeg" }],
  ["a", bytesOf("GIF89a\x01\0\x01\0"), { kind: "image", mediaType: "image/gif" }],
  ["a", bytesOf("RIFF\n\0\0\0WEBP"), { kind: "image", mediaType: "image/webp" }],
  ["voice.oga", OGG, { kind: "audio", format: "ogg", spoken: true }],
  ["audio_message.webm", bytesOf("\x1a\x45\xdf\xa3"), { kind: "audio", format: "webm", spoken: true }],
  ["call.m4a", bytesOf("\0\0\0\x18ftypmp42"), { kind: "audio", format: "m4a", spoken: false }],
  ["audio", bytesOf("ID3\x04\0"), { kind: "audio", format: "mp3", spoken: false }],
])("tells the kind of %s by its content (%#)", async (name, bytes, kind) => {
  expect(await readDocument(bytes, { name, voice: kind.spoken }, new AbortController().signal)).toEqual(kind);
});

test("names that are separated by NULs stay apart, in the charset that their server declares", async () => {
  const text = "src/app/main.ts\0".repeat(500);
  const label = { name: "", mediaType: "text/plain; charset=utf-8", url: "http://127.0.0.1/names" };
  expect(await readDocument(Buffer.from(text), label, new AbortController().signal)).toEqual({ kind: "text", text });
});
