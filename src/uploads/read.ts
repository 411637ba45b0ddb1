import * as z from "zod";
import type { Bucket } from "../aws/bucket.ts";
import type { Channel } from "../channels/channel.ts";
import type { IncomingFile } from "../channels/message.ts";
import type { Settings } from "../config/config.ts";
import { type DocumentText, Unreadable } from "../documents/document.ts";
import { codeName, lossNote, TEXT_CUT } from "../documents/losses.ts";
import { readDocument } from "../documents/read.ts";
import { type ImageRoom, imageRoomOf } from "../models/images.ts";
import { type Audio, type Image, imageSchema, type Models, type Transcriber } from "../models/model.ts";
import { safeFileName } from "../reports/file-name.ts";
import { Failure, rethrowInterruption } from "../runtime/failure.ts";
import { deriveId } from "../runtime/ids.ts";
import type { Log } from "../runtime/log.ts";
import type { Mask } from "../runtime/mask.ts";
import type { Steps } from "../runtime/steps.ts";
import { keepFiles, keepImages, roomAfter, type SizedImage } from "../tools/keep-contents.ts";
import { applyBudget, type Budget, budgetFor } from "../tools/output/budget.ts";
import { MAX_OUTPUT_BYTES, openOutputStore } from "../tools/output/store.ts";
import { outputText } from "../tools/output/text.ts";
import { openWorkspace } from "../tools/workspace/store.ts";
import { dataSection, imageSection, imagesRemark, voiceSection } from "./section.ts";

export const MOST_UPLOAD_BYTES = 10 * 1024 * 1024;
/** What one message of Slack, or one album of Telegram, can hold. */
const MOST_FILES = 10;
/** A message's files together get the room of this many tool outputs. */
const OUTPUTS_A_MESSAGE = 3;
const SMALLEST_ROOM_CHARS = 500;

const CANNOT_SEE = "my model cannot see images. Paste its text, or describe it.";
const NO_ROOM_FOR_IMAGE = "the images of this message are more than my model takes at once. Send it by itself.";
const SMALL_CONTEXT = "my model's context is too small for an image. Paste its text.";
const NEEDS_MODEL = "images and recordings need a model, and none is configured. Send text, HTML or a PDF.";
const TOO_LARGE = "it is over the limit of 10 MB. Send the part that matters, or split it.";
const NO_TRANSCRIBER =
  "no model is set up to transcribe speech. Type your message, or ask my owner to set `model.transcriber`.";
const REFUSED = "the transcription service refused it. It may be damaged or too long: send a shorter one, or type it.";
const MISCONFIGURED = "transcription is not working. Type your message, and ask my owner to check `model.transcriber`.";

type Download = NonNullable<Channel["download"]>;
type UploadServices = { settings: Settings; bucket: Bucket; models: Models; mask: Mask };
type SentFiles = { files: readonly IncomingFile[]; download: Download; conversation: string; steps: Steps; log: Log };

/** `sections` and `images` are for the model. `problems` are sentences for the person, in Markdown. */
type UploadContents = { sections: string[]; images: Image[]; problems: string[] };

export type Uploads = {
  /** One step a file. A passing `Failure` is thrown, so that the turn tries again. */
  read(sent: SentFiles): Promise<UploadContents>;
  /** The whole text, unmasked, with no model and no storage. */
  text(
    file: IncomingFile,
    download: Download,
    signal: AbortSignal,
  ): Promise<{ text: string; losses?: string[] } | { problem: string }>;
};

const sizedImageSchema = imageSchema.extend({ size: z.number() });
const fileResultSchema = z.object({
  section: z.string().optional(),
  /** The file itself, if it is an image. */
  image: sizedImageSchema.optional(),
  /** The images inside it, such as the pages of a scan. */
  images: z.array(sizedImageSchema).optional(),
  /** Why all of it is missing or, beside a section, which parts are. */
  problem: z.string().optional(),
});
type FileResult = z.infer<typeof fileResultSchema>;

/** One file's step. `key` is the same on every try, and `earlier` is what the files before it gave. */
type FileStep = UploadServices & SentFiles & { file: IncomingFile; key: string; earlier: readonly FileResult[] };

export function createUploadReader(services: UploadServices): Uploads {
  function asProblem({ name }: IncomingFile, error: unknown): { problem: string } {
    if (error instanceof Unreadable) return { problem: services.mask(problemWith(name, error.message)) };
    throw error;
  }

  return {
    async read(sent) {
      const { files, steps, log } = sent;
      const results: FileResult[] = [];
      // One at a time, so that only one file is in memory.
      for (const [index, file] of files.slice(0, MOST_FILES).entries()) {
        const name = `file-${index + 1}`;
        const work = (): Promise<FileResult> =>
          readFile({ ...services, ...sent, file, key: steps.key(name), earlier: results }).catch((error: unknown) => {
            if (error instanceof Unreadable) log.warn("A file could not be read", { step: name, error });
            return asProblem(file, error);
          });
        results.push(await steps.run(name, fileResultSchema, work));
      }
      return {
        sections: results.flatMap(({ section }) => section ?? []),
        images: imagesIn(results).map(({ key, mediaType }) => ({ key, mediaType })),
        problems: [
          ...results.flatMap(({ problem }) => problem ?? []),
          ...tooMany(files.slice(MOST_FILES)).map(services.mask),
        ],
      };
    },

    async text(file, download, signal) {
      try {
        const found = await identify(await receive(file, download, signal), file, signal);
        if (found.kind !== "text") throw new Unreadable(NEEDS_MODEL);
        const unseen = found.images?.length ? ["Its images need a model, and none is configured."] : [];
        const losses = lossNote(safeFileName(file.name), [...(found.losses ?? []), ...unseen]).map(services.mask);
        return { text: found.text, ...(losses.length > 0 && { losses }) };
      } catch (error) {
        return asProblem(file, error);
      }
    },
  };
}

function tooMany([first, ...rest]: readonly IncomingFile[]): string[] {
  const others = rest.length > 0 ? ` and the ${rest.length} after it` : "";
  const cause = `I read ${MOST_FILES} files of a message at most. Send this one${others} in another message.`;
  return first ? [problemWith(first.name, cause)] : [];
}

async function readFile(step: FileStep): Promise<FileResult> {
  const { file, download, models, steps, mask } = step;
  const bytes = await receive(file, download, steps.signal);
  const found = await identify(bytes, file, steps.signal);
  if (found.kind === "image") return keepImage(found.bytes ?? bytes, found.mediaType, step);
  if (found.kind === "text") return keepText(found, step);
  const text = await transcribe(
    { bytes: found.bytes ?? bytes, format: found.format },
    models.transcriber,
    steps.signal,
  );
  if (found.spoken) return { section: voiceSection(await bounded(outputText(text, mask), step)) };
  return keepText({ text, remark: "This is a transcript of the recording.", suffix: ".txt" }, step);
}

/** A file's bytes. Throws `Unreadable`, or a passing `Failure`. */
async function receive(file: IncomingFile, download: Download, signal: AbortSignal): Promise<Uint8Array> {
  if ((file.size ?? 0) > MOST_UPLOAD_BYTES) throw new Unreadable(TOO_LARGE);
  try {
    return await download(file, { maxBytes: MOST_UPLOAD_BYTES, signal });
  } catch (error) {
    rethrowInterruption(error, signal);
    if (!(error instanceof Failure) || error.kind === "passing") throw error;
    if (error.code.endsWith(".too_large")) throw new Unreadable(TOO_LARGE);
    throw new Unreadable(`the download failed. ${error.message} You can also paste its text.`, { cause: error });
  }
}

/** The file as text, or the image or recording that it is. Throws `Unreadable`. */
async function identify(bytes: Uint8Array, file: IncomingFile, signal: AbortSignal): ReturnType<typeof readDocument> {
  const found = await readDocument(bytes, file, signal);
  if (found.kind !== "text" || found.text.trim() || found.images?.length) return found;
  throw new Unreadable(`it is ${bytes.length === 0 ? "empty" : "blank"}. Check that it was saved, and send it again.`);
}

/** The words in a recording. Throws `Unreadable`, or a passing `Failure`. */
async function transcribe(audio: Audio, transcriber: Transcriber | undefined, signal: AbortSignal): Promise<string> {
  if (!transcriber) throw new Unreadable(NO_TRANSCRIBER);
  const text = await transcriber(audio, signal).catch((error: unknown) => {
    rethrowInterruption(error, signal);
    if (!(error instanceof Failure) || error.kind === "passing") throw error;
    const isTheFile = error.code === "model.refused" || error.code === "model.context_length";
    throw new Unreadable(isTheFile ? REFUSED : MISCONFIGURED, { cause: error });
  });
  if (!text.trim()) throw new Unreadable("I heard no speech in it. Record it again, or type your message.");
  return text.trim();
}

function imagesIn(results: readonly FileResult[]): SizedImage[] {
  return results.flatMap(({ image, images = [] }) => (image ? [image] : images));
}

/** What the files before this one have left. */
function roomLeft({ models, settings, earlier }: FileStep): ImageRoom | undefined {
  return roomAfter(imagesIn(earlier), imageRoomOf(models.main, settings.context_budget_tokens));
}

async function keepImage(bytes: Uint8Array, mediaType: string, step: FileStep): Promise<FileResult> {
  const { name } = step.file;
  const room = roomLeft(step);
  if (!room) throw new Unreadable(CANNOT_SEE);
  const before = imagesIn(step.earlier).length;
  const [image] = (await keepImages([{ name, mediaType, bytes }], room, step)).images;
  if (!image) throw new Unreadable(before === 0 ? SMALL_CONTEXT : NO_ROOM_FOR_IMAGE);
  return { section: imageSection(name, before + 1), image };
}

async function keepText(document: DocumentText, step: FileStep): Promise<FileResult> {
  const { text: whole, suffix = "" } = document;
  const { file, bucket, conversation, key, mask, steps, log } = step;
  const text = outputText(whole, mask);
  const path = await openWorkspace(bucket, conversation)
    .addUpload(file.name + suffix, Buffer.from(text), key)
    .catch((error: unknown) => {
      rethrowInterruption(error, steps.signal);
      if (!(error instanceof Failure) || error.kind === "passing") throw error;
      log.warn("A file could not be put in the workspace", { error });
      return undefined;
    });
  const saved = await keepFiles(document.files, step);
  const { images, names, losses: unseen } = await keepImages(document.images, roomLeft(step), step);
  const cut = !path && Buffer.byteLength(text) > MAX_OUTPUT_BYTES ? [TEXT_CUT] : [];
  const losses = [...(document.losses ?? []), ...cut, ...saved.losses, ...unseen];
  const [problem] = lossNote(mask(safeFileName(file.name)), losses.map(mask));
  const remarks = [document.remark, saved.remark, imagesRemark(names, imagesIn(step.earlier).length + 1)];
  const remark = mask(remarks.filter(Boolean).join(" "));
  return {
    section: dataSection({ name: file.name, path, remark, text: await bounded(text, step) }),
    ...(images.length > 0 && { images }),
    ...(problem && { problem }),
  };
}

async function bounded(text: string, { settings, bucket, conversation, files, key, log }: FileStep): Promise<string> {
  const budget = shareOf(budgetFor(settings), Math.min(files.length, MOST_FILES));
  const outputs = openOutputStore(bucket, conversation);
  return (await applyBudget({ id: deriveId("res", key), text }, budget, { outputs, log })).text;
}

function shareOf({ room, view, strategy }: Budget, files: number): Budget {
  const share = Math.max(SMALLEST_ROOM_CHARS, Math.floor((room.chars * OUTPUTS_A_MESSAGE) / files));
  return {
    room: { ...room, chars: Math.min(room.chars, share) },
    view: { ...view, chars: Math.min(view.chars, share) },
    strategy,
  };
}

function problemWith(name: string, cause: string): string {
  return `I could not read ${codeName(safeFileName(name))}: ${cause}`;
}
