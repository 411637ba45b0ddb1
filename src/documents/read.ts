import { setImmediate } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { openThread, type Thread, type ThreadJob } from "../runtime/thread.ts";
import { decodeText } from "./decode.ts";
import { type DocumentText, type FileLabel, Unreadable } from "./document.ts";
import type { Conversion } from "./formats.ts";
import { NESTING_LIMITS, OUT_OF_TIME, TOO_DEEP, TOO_MANY_MEMBERS, TOO_MUCH_UNPACKED } from "./limits.ts";
import { type Media, mediaOf } from "./media.ts";
import { withMembers } from "./members.ts";

const HEAD_BYTES = 4096;
/** Text of this many bytes takes several times as much memory on its way to storage. */
const LARGE_UNPACKED = 16 * 1024 * 1024;
const READER_FAILED = "it is damaged, or written in a way that I cannot read. Save it again, or send its text.";

type FileContent = ({ kind: "text" } & DocumentText) | Media;
/** One file and everything inside it share a thread, and use up one set of limits. */
type Reading = { thread: Thread; signal: AbortSignal; deadline: number; left: { bytes: number; members: number } };

/**
 * The one way from a file's bytes to its text, wherever the file came from. An image or a recording is only identified,
 * since it takes a model to read. Throws `Unreadable`, or the signal's reason.
 */
export async function readDocument(bytes: Uint8Array, label: FileLabel, signal: AbortSignal): Promise<FileContent> {
  const thread = openThread();
  const left = { bytes: NESTING_LIMITS.bytes, members: NESTING_LIMITS.members };
  try {
    return await readAt(0, bytes, label, { thread, signal, deadline: Date.now() + NESTING_LIMITS.ms, left });
  } finally {
    await thread.close();
  }
}

async function readAt(depth: number, bytes: Uint8Array, label: FileLabel, reading: Reading): Promise<FileContent> {
  const found = await readOuter(depth, bytes, label, reading);
  if (found.kind !== "text") return found;
  const { wrapped, members } = found;
  const unpacked = unpackedBytes(found);
  reading.left.bytes -= unpacked;
  if (unpacked > LARGE_UNPACKED) collectGarbage();
  if (depth > 0 && found.suffix !== undefined) {
    // What a member is converted to counts too: a small workbook can hold a great deal of text.
    reading.left.bytes -= convertedBytes(found);
    if (reading.left.bytes < 0) throw new Unreadable(TOO_MUCH_UNPACKED);
  }

  async function readInner(inner: Uint8Array, innerLabel: FileLabel): Promise<FileContent> {
    // Plain text is read in place, and a thousand such files must not keep the lease from being renewed.
    await setImmediate();
    reading.signal.throwIfAborted();
    if (depth >= NESTING_LIMITS.depth) throw new Unreadable(TOO_DEEP);
    if (reading.left.members-- <= 0) throw new Unreadable(TOO_MANY_MEMBERS);
    if (Date.now() >= reading.deadline) throw new Unreadable(OUT_OF_TIME);
    return readAt(depth + 1, inner, innerLabel, reading);
  }

  if (wrapped) {
    const inner = await readInner(wrapped.bytes, { ...label, name: wrapped.name, mediaType: undefined });
    return inner.kind === "text"
      ? { ...inner, suffix: inner.suffix ?? ".txt" }
      : { ...inner, bytes: inner.bytes ?? wrapped.bytes };
  }
  if (!members) return found;
  const whole = await withMembers(found, ({ bytes: inner, name, mediaType }) => readInner(inner, { name, mediaType }));
  return { ...whole, kind: "text" };
}

/** Reads a file, but not the files inside it. */
async function readOuter(depth: number, bytes: Uint8Array, label: FileLabel, reading: Reading): Promise<FileContent> {
  const head = Buffer.from(bytes.subarray(0, HEAD_BYTES)).toString("latin1");
  const { FORMATS, convert, moduleUrl } = await import("./formats.ts");
  const row = FORMATS.findIndex(({ matches }) => matches(head, label, bytes));
  const format = FORMATS[row];
  if (!format) return mediaOf(head, label) ?? tidied(await decodeText(bytes, label));

  const limit = depth === 0 ? format.limit : untilDeadline(format.limit, reading.deadline);
  // A thread is sent all the memory that is behind a view, which for a member may be its whole archive.
  const exact = bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
  const job = { moduleUrl, name: "convert", input: [row, exact, { ...label, room: reading.left }], limit };
  const isSmall = depth === 0 && bytes.length <= (format.mostBytesInPlace ?? 0);
  const converting = isSmall ? convert(row, bytes, label) : reading.thread.run<Conversion>(job, reading.signal);
  const converted = await converting.catch((error: unknown) => {
    reading.signal.throwIfAborted();
    // A library that throws on these bytes would throw on every retry.
    throw error instanceof Unreadable ? error : new Unreadable(READER_FAILED, { cause: error });
  });
  if ("problem" in converted) throw new Unreadable(converted.problem);
  const [image] = format.isImage ? (converted.images ?? []) : [];
  return image
    ? { kind: "image", mediaType: image.mediaType, bytes: image.bytes }
    : tidied({ ...converted, suffix: format.suffix });
}

/** V8 does not know the function's memory limit, and would keep the last large file's text while this one is read. */
function collectGarbage(): void {
  setFlagsFromString("--expose-gc");
  runInNewContext("gc()");
}

function untilDeadline(own: NonNullable<ThreadJob["limit"]>, deadline: number): ThreadJob["limit"] {
  const error = (): Error => (Date.now() < deadline ? own.error() : new Unreadable(OUT_OF_TIME));
  return { bytes: own.bytes, ms: Math.min(own.ms, deadline - Date.now()), error };
}

function unpackedBytes({ wrapped, members = [] }: DocumentText): number {
  return members.reduce(
    (sum, member) => sum + ("bytes" in member ? member.bytes.length : 0),
    wrapped?.bytes.length ?? 0,
  );
}

function convertedBytes({ text, files = [], images = [] }: DocumentText): number {
  const sizes = [...files.map((file) => file.text.length), ...images.map(({ bytes }) => bytes.length)];
  return sizes.reduce((sum, size) => sum + size, text.length);
}

/** Excel for Mac ends lines with a bare CR, which no line-based tool splits on. A run of NULs is a log's padding. */
function tidied({ text, ...rest }: DocumentText): { kind: "text" } & DocumentText {
  const lines = text.includes("\n") ? text : text.replaceAll("\r", "\n");
  return { ...rest, kind: "text", text: lines.replace(/^[\ufeff\0]+|\0{2,}/g, "") };
}
