import { isAscii, isUtf8 } from "node:buffer";
import { decodeUnicode } from "../runtime/unicode.ts";
import { type DocumentText, type FileLabel, Unreadable } from "./document.ts";
import { notText } from "./media.ts";

const HEAD_BYTES = 4096;
const SAMPLE_LENGTH = 65_536;
const UTF8_MARK = "efbbbf";
const WIDE_MARK = /^(fffe|feff|0000feff)/;
const CHARSET_PARAMETER = /charset\s*=\s*["']?([\w:.-]+)/i;
const DECLARATION = /<(?:meta|\?xml)\s[^<>]*?(?:charset|encoding)\s*=\s*["']?([\w:.-]+)/i;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what marks binary data.
const CONTROLS = /[\x00-\x06\x0e-\x19]/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: the escape is what marks these encodings.
const ISO_2022_OTHER = /\x1b\$\)[ACG]/;
/** Random bytes have twice the first share, and are never valid UTF-8. */
const MOST_CONTROL_SHARE = { any: 0.035, utf8: 0.1 };

/** Decodes by the byte-order mark, else by what is declared, else by a guess. Throws `Unreadable` for binary data. */
export async function decodeText(bytes: Uint8Array, label: FileLabel): Promise<DocumentText> {
  const head = Buffer.from(bytes.subarray(0, HEAD_BYTES));
  const isDeclared = label.url !== undefined && declaredEncoding(head, label, true) !== undefined;
  const wide = isDeclared && !WIDE_MARK.test(head.toString("hex", 0, 4)) ? undefined : decodeWide(bytes, head);
  const valid = wide === undefined && isUtf8(bytes);
  const declared = head.toString("hex", 0, 3) === UTF8_MARK ? "utf-8" : declaredEncoding(head, label, valid);
  const known = valid && isIso2022Jp(bytes) ? "iso-2022-jp" : declared;
  if (valid && ISO_2022_OTHER.test(head.toString("latin1"))) {
    throw new Unreadable("it is in ISO-2022-KR or ISO-2022-CN, which I cannot decode. Save it as UTF-8.");
  }
  const sample = wide ?? new TextDecoder(known ?? "latin1").decode(bytes.subarray(0, SAMPLE_LENGTH));
  if (isBinary(sample, MOST_CONTROL_SHARE[valid ? "utf8" : "any"])) throw notText(label);
  if (wide !== undefined) return { text: wide };

  const encoding = known ?? (valid ? "utf-8" : (await import("./guess-encoding.ts")).guessEncoding(bytes));
  const text = new TextDecoder(encoding).decode(bytes);
  if (encoding === "utf-8" && !valid) return { text, remark: "Some bytes were not valid UTF-8, and show as \ufffd." };
  if (known || valid) return { text };
  const remark = `The encoding was guessed to be ${encoding}. If the text looks garbled, say so and ask for it in UTF-8.`;
  return { text, remark };
}

/** Its bytes are all ASCII, and so pass for UTF-8. Only the escape that switches to kanji gives it away. */
function isIso2022Jp(bytes: Uint8Array): boolean {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return (file.includes("\x1b$B") || file.includes("\x1b$@")) && isAscii(bytes);
}

/** From the media type, else from an HTML or XML declaration. */
function declaredEncoding(head: Buffer, { mediaType = "", url }: FileLabel, isValidUtf8: boolean): string | undefined {
  const start = head.toString("latin1").trimStart();
  const inMarkup = encodingNamed(start.startsWith("<") ? DECLARATION.exec(start)?.[1] : undefined);
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  const declared =
    encodingNamed(CHARSET_PARAMETER.exec(mediaType)?.[1]) ?? (inMarkup?.startsWith("utf-16") ? undefined : inMarkup);
  // A server is believed, as browsers do. But an editor that saves a file to or from UTF-8 leaves its declaration as it was.
  return url !== undefined || (!isValidUtf8 && declared !== "utf-8") ? declared : undefined;
}

function encodingNamed(name: string | undefined): string | undefined {
  try {
    return name && new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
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
function isBinary(text: string, mostShare: number): boolean {
  const sample = text.slice(0, SAMPLE_LENGTH).replace(/\0+/g, "\0");
  return (sample.match(CONTROLS)?.length ?? 0) > Math.max(Math.min(2, sample.length / 10), sample.length * mostShare);
}
