import { isUtf8 } from "node:buffer";
import { decodeText } from "../decode.ts";

export type RtfToken =
  | { type: "open" | "close" }
  | { type: "word"; word: string; value: number | undefined }
  /** One character for each byte, in the code page of the font. */
  | { type: "bytes"; bytes: string };

const TOKEN = /\\([a-z]{1,32})(-?\d{1,10})? ?|\\'([\da-f]{2})|\\(.)|([{}])|[\r\n\0]+|([^\\{}\r\n\0]+)/isy;

/** By `\fcharset`. */
const CHARSET_PAGES: Record<number, number> = {
  0: 1252,
  77: 10000,
  128: 932,
  129: 949,
  134: 936,
  136: 950,
  161: 1253,
  162: 1254,
  163: 1258,
  177: 1255,
  178: 1256,
  186: 1257,
  204: 1251,
  222: 874,
  238: 1250,
};
const PAGE_NAMES: Record<number, string> = {
  866: "ibm866",
  932: "shift_jis",
  936: "gbk",
  949: "euc-kr",
  950: "big5",
  10000: "macintosh",
  10007: "x-mac-cyrillic",
  65001: "utf-8",
};

/** One character for each byte. A script or an editor may save RTF as UTF-16, whose other characters become `\u` words. */
export async function rtfSource(bytes: Uint8Array): Promise<string> {
  if (!bytes.subarray(0, 4).includes(0)) return Buffer.from(bytes).toString("latin1");
  const { text } = await decodeText(bytes, { name: "text.rtf" });
  return text.replace(/[\x80-\uffff]/g, (character) => `{\\uc0\\u${character.charCodeAt(0)}}`);
}

/** For a file that declares no code page, and so is in that of the machine that wrote it. */
export async function guessedPage(source: string): Promise<string | undefined> {
  if (/\\(ansicpg[1-9]|mac\b|pca?\b)/.test(source) || !/[\x80-\xff]|\\'[89a-f]/i.test(source)) return undefined;
  let text = "";
  for (const token of rtfTokens(source)) text += token.type === "bytes" ? token.bytes : " ";
  const bytes = Buffer.from(text, "latin1");
  return isUtf8(bytes) ? undefined : (await import("../guess-encoding.ts")).guessEncoding(bytes);
}

export function* rtfTokens(source: string): Generator<RtfToken> {
  const pattern = new RegExp(TOKEN);
  for (let match = pattern.exec(source); match; match = pattern.exec(source)) {
    const [, word, digits, hex, symbol, brace, text] = match;
    if (word === "bin") pattern.lastIndex += Math.max(0, Number(digits ?? 0));
    else if (word) yield { type: "word", word, value: digits === undefined ? undefined : Number(digits) };
    else if (hex) yield { type: "bytes", bytes: String.fromCharCode(Number.parseInt(hex, 16)) };
    else if (symbol && "\\{}".includes(symbol)) yield { type: "bytes", bytes: symbol };
    else if (symbol) yield { type: "word", word: /[\r\n]/.test(symbol) ? "par" : symbol, value: undefined };
    else if (brace) yield { type: brace === "{" ? "open" : "close" };
    else if (text) yield { type: "bytes", bytes: text };
  }
}

export function pageOfCharset(charset: number): number | undefined {
  return CHARSET_PAGES[charset];
}

/** `page` is a number or an encoding's name. Gives `undefined` if it is one that Node does not have. */
export function decodePage(bytes: string, page: number | string): string | undefined {
  if (!/[\x80-\xff]/.test(bytes)) return bytes;
  const raw = Buffer.from(bytes, "latin1");
  if (typeof page === "string") return new TextDecoder(page).decode(raw);
  // Scripts write UTF-8 into files that declare the Western code page, in which no real text looks like UTF-8.
  if (page === 1252 && isUtf8(raw)) return raw.toString("utf8");
  const isWindows = page === 874 || (page >= 1250 && page <= 1258);
  const name = isWindows ? `windows-${page}` : PAGE_NAMES[page];
  return name && new TextDecoder(name).decode(raw);
}
