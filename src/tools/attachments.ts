import * as z from "zod";
import type { FileStore, StoredFile } from "../reports/file.ts";
import { deriveId } from "../runtime/ids.ts";
import type { Log } from "../runtime/log.ts";
import type { Mask } from "../runtime/mask.ts";
import { decodeUnicode } from "../runtime/unicode.ts";
import type { Attachment } from "./define-tool.ts";
import { withoutFormulas } from "./output/formulas.ts";
import { cutToLimit, MAX_OUTPUT_BYTES } from "./output/store.ts";
import { binaryOf } from "./output/text.ts";

export const MOST_FILES_IN_A_CALL = 10;

const attachmentSchema = z.object({
  name: z.string().min(1),
  content: z.union([z.string(), z.instanceof(Uint8Array)]),
  mediaType: z.string().optional(),
});

/** Throws inside the tool, which can still do something about it. `earlier` counts the call's other files. */
export function checkAttachment(file: Attachment, earlier: number): Attachment {
  if (!attachmentSchema.safeParse(file).success) throw new Error("attach takes { name, content }: text or bytes.");
  if (earlier >= MOST_FILES_IN_A_CALL) throw new Error(`One call can attach at most ${MOST_FILES_IN_A_CALL} files.`);
  if (Buffer.byteLength(file.content) > MAX_OUTPUT_BYTES) throw new Error(`${file.name} is over the limit of 10 MB.`);
  return file;
}

/** The file that a tool marked `attach` sends by itself: binary data, which the model cannot relay, or a long text. */
export function outputAttachment(toolName: string, output: unknown, longText: string | undefined): Attachment[] {
  const bytes = binaryOf(output);
  if (bytes) return bytes.length > MAX_OUTPUT_BYTES ? [] : [{ name: `${toolName}.bin`, content: bytes }];
  return longText === undefined ? [] : [{ name: `${toolName}.txt`, content: cutToLimit(longText) }];
}

/** Never throws. `notice` tells the model what people will get, and what they will not. */
export async function saveAttachments(
  attachments: readonly Attachment[],
  key: string,
  { files: store, mask, log }: { files: FileStore; mask: Mask; log: Log },
): Promise<{ files: StoredFile[]; notice: string }> {
  const files: StoredFile[] = [];
  const lost: string[] = [];
  for (const [index, { name, content, mediaType }] of attachments.entries()) {
    const named = {
      id: deriveId("rep", key, index),
      name: mask(name),
      mediaType: mediaType ?? (typeof content === "string" ? "text/plain" : "application/octet-stream"),
    };
    const file = { ...named, bytes: withoutFormulas(maskedBytes(content, mask), named) };
    try {
      files.push(await store.save(file));
    } catch (error) {
      log.warn("A tool's file could not be saved", { error });
      lost.push(file.name);
    }
  }
  const notices = [
    lost.length > 0 && `Could not be saved, so not attached: ${lost.join(", ")}.`,
    files.length > 0 && `Attached to your reply: ${files.map(({ name }) => name).join(", ")}.`,
  ];
  return { files, notice: notices.filter(Boolean).join(" ") };
}

/** Bytes that hold no secret stay exactly as they are. */
function maskedBytes(content: string | Uint8Array, mask: Mask): Uint8Array {
  if (typeof content === "string") return Buffer.from(mask(content));
  const unicode = decodeUnicode(content);
  if (unicode !== undefined && mask(unicode) !== unicode) return Buffer.from(mask(unicode));
  return Buffer.from(mask(Buffer.from(content).toString("latin1")), "latin1");
}
