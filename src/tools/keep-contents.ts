import type { Bucket } from "../aws/bucket.ts";
import type { DocumentText } from "../documents/document.ts";
import { listNames, lossNote } from "../documents/losses.ts";
import type { ImageRoom } from "../models/images.ts";
import type { Image } from "../models/model.ts";
import { clip } from "../runtime/characters.ts";
import { Failure } from "../runtime/failure.ts";
import { deriveId } from "../runtime/ids.ts";
import type { Log } from "../runtime/log.ts";
import type { Mask } from "../runtime/mask.ts";
import type { FileExtras } from "./file-output.ts";
import { outputText } from "./output/text.ts";
import { MOST_MB_IN_A_FILE } from "./workspace/limits.ts";
import { UPLOADS } from "./workspace/paths.ts";
import { openWorkspace } from "./workspace/store.ts";

/** One document must not fill the workspace, which holds 500. */
const MOST_FILES = 100;
const MOST_PATHS_NAMED = 20;

export type SizedImage = Image & { size: number };
/** `key` is the same on every try. */
type ContentPlace = { bucket: Bucket; conversation: string; key: string; mask: Mask; log: Log };
/** `remark` tells the model where the things are. */
type KeptPart = { remark?: string; losses: string[] };

/** Puts a document's own files, such as its sheets, in the workspace. Throws only a temporary error. */
export async function keepFiles(all: DocumentText["files"] = [], place: ContentPlace): Promise<KeptPart> {
  // The workspace takes a set of files whole or not at all, and one that is too large must not cost the others.
  const large = all.filter(({ text }) => Buffer.byteLength(text) > MOST_MB_IN_A_FILE * 1024 * 1024);
  const files = all.filter((file) => !large.includes(file));
  const tooLarge = leftOut(large, `A file there holds at most ${MOST_MB_IN_A_FILE} MB.`);
  if (files.length === 0) return { losses: tooLarge };
  const { bucket, conversation, mask, log } = place;
  const uploads = files.slice(0, MOST_FILES).map(({ name, text }) => {
    const masked = outputText(text, mask);
    // Keyed by content, so that a workbook which is read in every turn is kept once.
    return { name: mask(name), bytes: Buffer.from(masked), key: deriveId("part", name, masked) };
  });
  try {
    const paths = await openWorkspace(bucket, conversation).addUploads(uploads);
    const named = paths.slice(0, MOST_PATHS_NAMED).map((path) => JSON.stringify(path));
    const more = paths.length > named.length ? ` and ${paths.length - named.length} more in ${UPLOADS}` : "";
    return {
      remark: `Its tables and data are in the workspace at ${named.join(", ")}${more}.`,
      losses: [...tooLarge, ...leftOut(files.slice(MOST_FILES), `One file adds at most ${MOST_FILES}.`)],
    };
  } catch (error) {
    if (!(error instanceof Failure) || error.kind === "passing") throw error;
    log.warn("A file's parts could not be put in the workspace", { error });
    return { losses: leftOut(all, error.code.startsWith("workspace.") ? error.message : "The storage refused.") };
  }
}

function leftOut(files: readonly { name: string }[], why: string): string[] {
  if (files.length === 0) return [];
  return [`I could not put ${listNames(files.map(({ name }) => name))} in the workspace. ${why}`];
}

/** Stores the images that fit in `room`, in order, and names the rest. A model that cannot see has no `room`. */
export async function keepImages(
  images: DocumentText["images"] = [],
  room: ImageRoom | undefined,
  { bucket, conversation, key }: ContentPlace,
): Promise<{ images: SizedImage[]; names: string[]; losses: string[] }> {
  const kept: SizedImage[] = [];
  const names: string[] = [];
  const unseen: string[] = [];
  let bytesLeft = room?.bytes ?? 0;
  for (const [index, { name, mediaType, bytes }] of images.entries()) {
    if (!room || kept.length >= room.count || bytes.length > bytesLeft) {
      unseen.push(name);
      continue;
    }
    bytesLeft -= bytes.length;
    // Beside the outputs, so that `forget` and the bucket's lifecycle rules cover it.
    const stored = `outputs/${conversation}/${deriveId("img", key, index)}`;
    await bucket.put(stored, bytes, { contentType: mediaType });
    kept.push({ key: stored, mediaType, size: bytes.length });
    names.push(JSON.stringify(clip(name, 100)));
  }
  const why = room ? "my model has no room for more images at once" : "my model cannot see images";
  return { images: kept, names, losses: unseen.length > 0 ? [`I did not see ${listNames(unseen)}: ${why}.`] : [] };
}

/** `remarks` are for the model, `problems` for the person, and `losses` for both. */
type KeptExtras = { images: SizedImage[]; remarks: string[]; problems: string[]; losses: string[] };

/** Keeps what a tool's files hold besides their text. It never throws, because the tool has already run. */
export async function keepExtras(
  extras: readonly FileExtras[],
  place: ContentPlace & { imageRoom?: ImageRoom | undefined },
): Promise<KeptExtras> {
  const { mask, log } = place;
  const kept: KeptExtras = { images: [], remarks: [], problems: [], losses: [] };
  for (const [index, { name, problem, files, images, losses: missing = [] }] of extras.entries()) {
    const losses = [...missing];
    try {
      const saved = await keepFiles(files, place);
      if (saved.remark) kept.remarks.push(saved.remark);
      const room = roomAfter(kept.images, place.imageRoom);
      const shown = await keepImages(images, room, { ...place, key: `${place.key}/${index}` });
      if (shown.images.length > 0) kept.remarks.push(mask(`Shown as images: ${shown.names.join(", ")}.`));
      kept.images.push(...shown.images);
      losses.push(...saved.losses, ...shown.losses);
    } catch (error) {
      log.warn("A tool's images or workspace files could not be stored", { error });
      losses.push("Its images or workspace files could not be stored.");
    }
    if (problem) kept.problems.push(mask(problem));
    kept.losses.push(...lossNote(mask(name), losses.map(mask)));
  }
  return kept;
}

/** What is left of `room` beside these images. */
export function roomAfter(images: readonly SizedImage[], room: ImageRoom | undefined): ImageRoom | undefined {
  const bytes = images.reduce((sum, { size }) => sum + size, 0);
  return room && { count: room.count - images.length, bytes: room.bytes - bytes };
}
