import { type DocumentText, type FileLabel, Unreadable } from "../documents/document.ts";
import { codeName, TEXT_CUT } from "../documents/losses.ts";
import { readDocument } from "../documents/read.ts";
import { MAX_OUTPUT_BYTES } from "./output/store.ts";

/** The time that a tool sets aside for `fileOutput`. The slowest readers stop after 60 s. */
export const CONVERSION_SECONDS = 65;

/** What one file holds besides its text. `problem` is a note for the person, if none of it could be read. */
export type FileExtras = Pick<DocumentText, "losses" | "files" | "images"> & { name: string; problem?: string };

/** A tool's output that is more than text. The call stores its files and images, and names its losses. */
export class RichOutput {
  readonly text: string;
  readonly extras: readonly FileExtras[];

  constructor(text: string, extras: readonly FileExtras[]) {
    this.text = text;
    this.extras = extras;
  }
}

export type ToolOutput = string | RichOutput;

export function joinOutputs(outputs: readonly ToolOutput[], separator: string): ToolOutput {
  const text = outputs.map((output) => (typeof output === "string" ? output : output.text)).join(separator);
  const extras = outputs.flatMap((output) => (typeof output === "string" ? [] : output.extras));
  return extras.length > 0 ? new RichOutput(text, extras) : text;
}

/** A file as a tool returns it: its text under any remark on it, or the reason why there is none. */
export async function fileOutput(bytes: Uint8Array, label: FileLabel, signal: AbortSignal): Promise<ToolOutput> {
  const name = label.name || label.url || "file";
  const type = label.mediaType?.split(";", 1)[0]?.trim();
  // The advice in an `Unreadable` is for someone who sent the file, and nobody sent this one.
  const unread = (reason: string): RichOutput =>
    new RichOutput(`[This file (${type ? `${type}, ` : ""}${bytes.length} bytes) could not be read: ${reason}]`, [
      { name, problem: `I could not read ${codeName(name)}: ${reason}` },
    ]);
  try {
    const found = await readDocument(bytes, label, signal);
    if (found.kind === "audio") return unread("it is a recording, and only those sent in the chat are transcribed.");
    if (found.kind === "image") {
      const images = [{ name, mediaType: found.mediaType, bytes: found.bytes ?? bytes }];
      return new RichOutput(`[An image (${found.mediaType}), ${bytes.length} bytes.]`, [{ name, images }]);
    }
    const { remark, files = [], images = [] } = found;
    const text = remark ? `[${remark}]\n${found.text}` : found.text;
    const isCut = Buffer.byteLength(text) > MAX_OUTPUT_BYTES;
    const losses = [...(found.losses ?? []), ...(isCut ? [TEXT_CUT] : [])];
    const isPlain = losses.length + files.length + images.length === 0;
    return isPlain ? text : new RichOutput(text, [{ name, losses, files, images }]);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return unread(error.reason);
  }
}
