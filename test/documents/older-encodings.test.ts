import { expect, test } from "vitest";
import { decodeText } from "../../src/documents/decode.ts";

const decoded = async (hex, label = {}) =>
  (await decodeText(Buffer.from(hex, "hex"), { name: "a.txt", ...label })).text;

// The bytes are from Python's codecs.
test.each([
  ["ISO-2022-JP", "1b244232713544244f1b2842331b24423b7e242b24692447243921231b28424f4b3f", "会議は3時からです。OK?"],
  [
    "Mac Cyrillic",
    "8ff0e8e2e5f22c20eae0ea20e4e5ebe03f2082f1f2f0e5f7e020e7e0e2f2f0e02e",
    "Привет, как дела? Встреча завтра.",
  ],
  [
    "a table in Mac Cyrillic",
    "88ecdf3b83eef0eee40a88e2e0ed3b8ceef1eae2e00a8eebfce3e03b92e2e5f0fc",
    "Имя;Город\nИван;Москва\nОльга;Тверь",
  ],
  ["Mac Cyrillic with one capital", "8ef2eff0e0e2fcf2e520e4eee3eee2eef020f1e5e3eee4eddf", "Отправьте договор сегодня"],
  [
    "Windows-1251, which has the same small letters",
    "cef2eff0e0e2fcf2e520e4eee3eee2eef020f1e5e3eee4edff",
    "Отправьте договор сегодня",
  ],
])("reads %s", async (_, hex, text) => {
  expect(await decoded(hex)).toBe(text);
});

test("a terminal's escapes are not taken for ISO-2022-JP", async () => {
  const text = "\x1b[31mred\x1b(B\x1b[m ~\\";
  expect(await decoded(Buffer.from(text).toString("hex"))).toBe(text);
});

test("ISO-2022-KR is named", async () => {
  await expect(decoded("1b2429430e3e4833670f")).rejects.toThrow("ISO-2022-KR");
});
