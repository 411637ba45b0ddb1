import { describeError } from "../../runtime/failure.ts";
import type { Mask } from "../../runtime/mask.ts";
import { decodeUnicode } from "../../runtime/unicode.ts";

// No branch can pass over an ESC, so a text full of unfinished codes still takes linear time.
// biome-ignore lint/suspicious/noControlCharactersInRegex: ANSI codes are made of them.
const ANSI_CODE = /\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[ -/]*[0-~])?/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what marks binary data.
const NOT_TEXT = /[\x00-\x08\x0e-\x1a\x1c-\x1f\x7f-\x9f\ufffd]/g;
const SAMPLE_LENGTH = 8192;

/** Whatever a tool returned, as text that is fit to store and to show: no ANSI codes, binary data or secrets. */
export function outputText(output: unknown, mask: Mask): string {
  // Masking comes last, because a colour code can stand in the middle of a secret.
  return mask(asText(output).toWellFormed());
}

/** The bytes of an output that is not text. */
export function binaryOf(output: unknown): Uint8Array | undefined {
  const bytes = bytesOf(output);
  return bytes && textOfBytes(bytes) === undefined ? bytes : undefined;
}

export function describeBinary(size: number, mediaType?: string): string {
  return `[Binary data${mediaType ? ` (${mediaType})` : ""}, ${size} bytes, not shown.]`;
}

function asText(output: unknown): string {
  if (output === undefined) return "";
  if (typeof output === "string") {
    return looksBinary(output) ? describeBinary(Buffer.byteLength(output)) : output.replace(ANSI_CODE, "");
  }
  const bytes = bytesOf(output);
  if (bytes) return textOfBytes(bytes)?.replace(ANSI_CODE, "") ?? describeBinary(bytes.length);
  try {
    return JSON.stringify(output, replaceUnwritable) ?? "";
  } catch (error) {
    return `[The tool finished, but its output is not JSON: ${describeError(error)}]`;
  }
}

function replaceUnwritable(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // By now `toJSON` has turned a Buffer into a list of numbers, so look at the original.
  if (bytesOf(this[key])) return asText(this[key]);
  if (typeof value === "string") return asText(value);
  if (value instanceof Map) return Object.fromEntries(value);
  if (value instanceof Set) return [...value];
  return typeof value === "bigint" ? String(value) : value;
}

export function bytesOf(output: unknown): Uint8Array | undefined {
  if (output instanceof ArrayBuffer) return new Uint8Array(output);
  return output instanceof Uint8Array ? output : undefined;
}

function textOfBytes(bytes: Uint8Array): string | undefined {
  // Any even number of bytes reads as UTF-16, so that is believed only with its byte-order mark.
  const marked = ["fffe", "feff"].includes(Buffer.from(bytes.subarray(0, 2)).toString("hex"));
  const text = (marked && decodeUnicode(bytes)) || new TextDecoder().decode(bytes);
  return looksBinary(text) ? undefined : text;
}

/** A log with a few stray bytes is still text. */
function looksBinary(text: string): boolean {
  const sample = text.slice(0, SAMPLE_LENGTH);
  return (sample.match(NOT_TEXT)?.length ?? 0) > Math.max(2, sample.length / 10);
}
