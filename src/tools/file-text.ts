import { type FileLabel, Unreadable } from "../documents/document.ts";
import { readDocument } from "../documents/read.ts";
import { describeBinary } from "./output/text.ts";

/** A file as a tool gives it to the model: its text under any remark on it, or the reason why there is none. */
export async function fileText(bytes: Uint8Array, label: FileLabel, signal: AbortSignal): Promise<string> {
  try {
    const found = await readDocument(bytes, label, signal);
    if (found.kind !== "text") return describeBinary(bytes.length, found.kind === "image" ? found.mediaType : "audio");
    return found.remark ? `[${found.remark}]\n${found.text}` : found.text;
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return `[These ${bytes.length} bytes could not be read: ${error.message}]`;
  }
}
