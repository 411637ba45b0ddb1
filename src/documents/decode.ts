import { isUtf8 } from "node:buffer";
import { decodeUnicode } from "../runtime/unicode.ts";
import { decodeText } from "./charset.ts";
import { guessEncoding } from "./guess-encoding.ts";

/** `remark` tells the model of a doubt about the text. */
export type Decoded = { text: string; remark?: string | undefined };

const HEAD_BYTES = 4096;
const SAMPLE_LENGTH = 65_536;
const UTF8_MARK = "efbbbf";
const DECLARES_ENCODING = /<(?:meta|\?xml)\s[^<>]*?(?:charset|encoding)\s*=\s*["']?(?!utf)\w/i;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what marks binary data.
const CONTROLS = /[\x00-\x06\x0e-\x19]/g;
/** Random bytes have twice this share. */
const MOST_CONTROL_SHARE = 0.035;

/** The text without its byte-order mark, or `undefined` for bytes that are not text. */
export function decodeFile(bytes: Uint8Array): Decoded | undefined {
  const head = Buffer.from(bytes.subarray(0, HEAD_BYTES));
  const wide = decodeWide(bytes, head);
  if (wide !== undefined) return isBinary(wide) ? undefined : { text: wide };
  if (isBinary(Buffer.from(bytes.subarray(0, SAMPLE_LENGTH)).toString("latin1"))) return undefined;
  if (isUtf8(bytes)) return { text: new TextDecoder().decode(bytes) };

  const start = head.toString("latin1").trimStart();
  if (start.startsWith("<") && DECLARES_ENCODING.test(start)) return { text: decodeText(bytes) };
  const encoding = head.toString("hex", 0, 3) === UTF8_MARK ? "utf-8" : guessEncoding(bytes);
  const remark =
    encoding === "utf-8"
      ? "Some bytes were not valid UTF-8, and show as \ufffd."
      : `The encoding was guessed to be ${encoding}. If the text looks garbled, say so and ask for it in UTF-8.`;
  return { text: new TextDecoder(encoding).decode(bytes), remark };
}

/** UTF-16 and UTF-32. */
function decodeWide(bytes: Uint8Array, head: Buffer): string | undefined {
  const start = head.toString("hex", 0, 8);
  if (/^(fffe0000|(?!0000)....0000(?!0000)....0000)/.test(start)) return decodeUtf32(bytes, true);
  if (/^(0000feff|0000(?!0000)....0000(?!0000)....)/.test(start)) return decodeUtf32(bytes, false);
  if (start.startsWith("fffe")) return new TextDecoder("utf-16le").decode(bytes);
  if (start.startsWith("feff")) return new TextDecoder("utf-16be").decode(bytes);

  // A log that was cut while open has zeros too, but at odd and even places alike.
  const zeros = head.reduce((sum, byte) => sum + Number(byte === 0), 0);
  const lean = head.reduce((sum, byte, at) => sum + Number(byte === 0) * (at % 2 ? 1 : -1), 0);
  const isLopsided = zeros > Math.max(1, head.length / 20) && Math.abs(lean) > zeros / 2;
  return isLopsided ? decodeUnicode(bytes.subarray(0, bytes.length - (bytes.length % 2))) : undefined;
}

/** `TextDecoder` has no UTF-32. */
function decodeUtf32(bytes: Uint8Array, littleEndian: boolean): string | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const characters: string[] = [];
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const codePoint = view.getUint32(at, littleEndian);
    if (codePoint > 0x10ffff) return undefined;
    if (at > 0 || codePoint !== 0xfeff) characters.push(String.fromCodePoint(codePoint));
  }
  return characters.join("").toWellFormed();
}

/** A run of zeros counts once, since a crash or a rotation leaves one in a log. */
function isBinary(text: string): boolean {
  const sample = text.slice(0, SAMPLE_LENGTH).replace(/\0+/g, "\0");
  return (
    (sample.match(CONTROLS)?.length ?? 0) >
    Math.max(Math.min(2, sample.length / 10), sample.length * MOST_CONTROL_SHARE)
  );
}
