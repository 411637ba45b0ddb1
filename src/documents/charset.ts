import { TextDecoder } from "node:util";
import { detect } from "chardet";

const BYTE_ORDER_MARKS = { efbbbf: "utf-8", fffe: "utf-16le", feff: "utf-16be" };
const HEAD_BYTES = 4096;
const DETECTION_BYTES = 65_536;
const CHARSET_PARAMETER = /charset\s*=\s*["']?([\w:.-]+)/i;
const DECLARATION = /<(?:meta|\?xml)\s[^<>]*?(?:charset|encoding)\s*=\s*["']?([\w:.-]+)/i;

/** Decodes as browsers do: by the byte-order mark, else the header, else the page's own declaration, else a guess. */
export function decodeText(bytes: Uint8Array, contentType = ""): string {
  const head = Buffer.from(bytes.subarray(0, HEAD_BYTES));
  const mark = Object.entries(BYTE_ORDER_MARKS).find(([hex]) => head.toString("hex", 0, 3).startsWith(hex))?.[1];
  const decoder =
    decoderFor(mark) ??
    decoderFor(CHARSET_PARAMETER.exec(contentType)?.[1]) ??
    declaredDecoder(head.toString("latin1"));
  return decoder ? decoder.decode(bytes) : decodeByGuess(bytes);
}

function declaredDecoder(head: string): TextDecoder | undefined {
  const decoder = head.trimStart().startsWith("<") ? decoderFor(DECLARATION.exec(head)?.[1]) : undefined;
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return decoder?.encoding.startsWith("utf-16") ? undefined : decoder;
}

function decodeByGuess(bytes: Uint8Array): string {
  const text = new TextDecoder().decode(bytes);
  const firstFault = text.indexOf("\ufffd");
  if (firstFault === -1) return text;
  const from = Math.max(0, firstFault - HEAD_BYTES);
  const guess = detect(bytes.subarray(from, from + DETECTION_BYTES));
  return decoderFor(guess ?? undefined)?.decode(bytes) ?? text;
}

function decoderFor(label: string | undefined): TextDecoder | undefined {
  try {
    return label === undefined ? undefined : new TextDecoder(label);
  } catch {
    return undefined;
  }
}
