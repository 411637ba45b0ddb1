import * as z from "zod";
import type { Bucket } from "../aws/bucket.ts";
import type { IncomingFile } from "../channels/message.ts";
import type { Settings } from "../config/config.ts";
import { type Extracted, extractText } from "../documents/extract.ts";
import { kindOf } from "../documents/kind.ts";
import { Unreadable } from "../documents/problem.ts";
import { MOST_IMAGE_BYTES } from "../models/images.ts";
import { type Image, imageSchema, type Models } from "../models/model.ts";
import { IMAGE_TOKENS } from "../models/tokens.ts";
import { safeFileName } from "../reports/file-name.ts";
import { Failure, rethrowInterruption } from "../runtime/failure.ts";
import { deriveId } from "../runtime/ids.ts";
import type { Log } from "../runtime/log.ts";
import type { Mask } from "../runtime/mask.ts";
import type { Steps } from "../runtime/steps.ts";
import { applyBudget, type Budget, budgetFor } from "../tools/output/budget.ts";
import { openOutputStore } from "../tools/output/store.ts";
import { outputText } from "../tools/output/text.ts";
import { openWorkspace } from "../tools/workspace/store.ts";
import { type Download, receive } from "./receive.ts";
import { dataSection, imageSection, voiceSection } from "./section.ts";
import { transcribe } from "./transcript.ts";

export { MOST_UPLOAD_BYTES } from "./receive.ts";

/** What one message of Slack, or one album of Telegram, can hold. */
const MOST_FILES = 10;
/** A message's files together get the room of this many tool outputs. */
const OUTPUTS_A_MESSAGE = 3;
const SMALLEST_ROOM_CHARS = 500;
/** Text can be cut to fit the context window, but an image cannot. */
const IMAGES_SHARE_OF_WINDOW = 0.4;

const CANNOT_SEE = "my model cannot see images. Paste its text, or describe it.";
const NO_ROOM_FOR_IMAGE = "the images of this message are more than my model takes at once. Send it by itself.";
const NEEDS_MODEL = "images and recordings need a model, and none is configured. Send text, HTML or a PDF.";

type Parts = { settings: Settings; bucket: Bucket; models: Models; mask: Mask };
type Sending = { files: readonly IncomingFile[]; download: Download; conversation: string; steps: Steps; log: Log };

/** `sections` and `images` are for the model. `problems` are sentences for the person, in Markdown. */
type Contents = { sections: string[]; images: Image[]; problems: string[] };

export type Uploads = {
  /** One step a file. A passing `Failure` is thrown, so that the turn tries again. */
  read(sending: Sending): Promise<Contents>;
  /** The whole text, unmasked, with no model and no storage. */
  text(file: IncomingFile, download: Download, signal: AbortSignal): Promise<{ text: string } | { problem: string }>;
};

const outcomeSchema = z.object({
  section: z.string().optional(),
  image: imageSchema.extend({ size: z.number() }).optional(),
  problem: z.string().optional(),
});
type Outcome = z.infer<typeof outcomeSchema>;

/** One file's step. `key` is the same on every try, and `earlier` is what the files before it gave. */
type Reading = Parts & Sending & { file: IncomingFile; key: string; earlier: readonly Outcome[] };

export function createUploadReader(parts: Parts): Uploads {
  function asProblem({ name }: IncomingFile, error: unknown): { problem: string } {
    if (error instanceof Unreadable) return { problem: parts.mask(problemWith(name, error.message)) };
    throw error;
  }

  return {
    async read(sending) {
      const { files, steps, log } = sending;
      const outcomes: Outcome[] = [];
      // One at a time, so that only one file is in memory.
      for (const [index, file] of files.slice(0, MOST_FILES).entries()) {
        const name = `file-${index + 1}`;
        const work = (): Promise<Outcome> =>
          readFile({ ...parts, ...sending, file, key: steps.key(name), earlier: outcomes }).catch((error: unknown) => {
            if (error instanceof Unreadable) log.warn("A file could not be read", { step: name, error });
            return asProblem(file, error);
          });
        outcomes.push(await steps.run(name, outcomeSchema, work));
      }
      return {
        sections: outcomes.flatMap(({ section }) => section ?? []),
        images: outcomes.flatMap(({ image }) => (image ? { key: image.key, mediaType: image.mediaType } : [])),
        problems: [
          ...outcomes.flatMap(({ problem }) => problem ?? []),
          ...tooMany(files.slice(MOST_FILES)).map(parts.mask),
        ],
      };
    },

    async text(file, download, signal) {
      try {
        const bytes = await receive(file, download, signal);
        const { kind } = kindOf(bytes, file);
        if (kind === "image" || kind === "audio") throw new Unreadable(NEEDS_MODEL);
        return { text: (await extractText(kind, bytes, file, signal)).text };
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

async function readFile(reading: Reading): Promise<Outcome> {
  const { file, download, models, steps, mask } = reading;
  const bytes = await receive(file, download, steps.signal);
  const found = kindOf(bytes, file);
  if (found.kind === "image") return keepImage(bytes, found.mediaType, reading);
  if (found.kind !== "audio") return keepText(await extractText(found.kind, bytes, file, steps.signal), reading);
  const text = await transcribe({ bytes, format: found.format }, models.transcriber, steps.signal);
  if (found.spoken) return { section: voiceSection(await bounded(outputText(text, mask), reading)) };
  return keepText({ text, remark: "This is a transcript of the recording.", suffix: ".txt" }, reading);
}

async function keepImage(bytes: Uint8Array, mediaType: string, reading: Reading): Promise<Outcome> {
  const { file, models, settings, bucket, conversation, earlier } = reading;
  if (!models.main?.vision) throw new Unreadable(CANNOT_SEE);
  const sizes = earlier.flatMap(({ image }) => image?.size ?? []);
  const window = Math.min(models.main.contextWindow, settings.context_budget_tokens || Number.POSITIVE_INFINITY);
  const fitsWindow = (sizes.length + 1) * IMAGE_TOKENS <= window * IMAGES_SHARE_OF_WINDOW;
  const fitsRequest = sizes.reduce((sum, size) => sum + size, bytes.length) <= MOST_IMAGE_BYTES;
  if (!fitsWindow && sizes.length === 0)
    throw new Unreadable("my model's context is too small for an image. Paste its text.");
  if (!fitsWindow || !fitsRequest) throw new Unreadable(NO_ROOM_FOR_IMAGE);
  // Beside the outputs, so that `forget` and the bucket's lifecycle rules cover it.
  const key = `outputs/${conversation}/${deriveId("img", reading.key)}`;
  await bucket.put(key, bytes, { contentType: mediaType });
  return { section: imageSection(file.name, sizes.length + 1), image: { key, mediaType, size: bytes.length } };
}

async function keepText({ text: whole, remark, suffix = "" }: Extracted, reading: Reading): Promise<Outcome> {
  const { file, bucket, conversation, key, mask, steps, log } = reading;
  // Excel for Mac ends lines with a bare CR, which no line-based tool splits on. NULs are a log's padding.
  const lines = whole.includes("\n") ? whole : whole.replaceAll("\r", "\n");
  const text = outputText(lines.replace(/\0+/g, ""), mask);
  const path = await openWorkspace(bucket, conversation)
    .addUpload(file.name + suffix, Buffer.from(text), key)
    .catch((error: unknown) => {
      rethrowInterruption(error, steps.signal);
      if (!(error instanceof Failure) || error.kind === "passing") throw error;
      log.warn("A file could not be put in the workspace", { error });
      return undefined;
    });
  return { section: dataSection({ name: file.name, path, remark, text: await bounded(text, reading) }) };
}

async function bounded(text: string, { settings, bucket, conversation, files, key, log }: Reading): Promise<string> {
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

/** In a code span, a name cannot become a link, a mention or emphasis. */
function problemWith(name: string, cause: string): string {
  return `I could not read \`${safeFileName(name).replaceAll("`", "'")}\`: ${cause}`;
}
