import * as z from "zod";
import type { EarlierPost } from "../channels/channel.ts";
import { type IncomingFile, messageSchema } from "../channels/message.ts";
import type { Image } from "../models/model.ts";
import { retrying } from "../runtime/retry.ts";
import { fitPosts, oneLine, quoted, shownPostSchema } from "./earlier.ts";
import { headingOf } from "./time.ts";
import { downloaderOf, type Turn } from "./turn.ts";

export type Prompt = {
  /** Where and when the message was sent. */
  heading: string;
  /** Absent when nothing that was sent could be read. */
  prompt: string | undefined;
  images: Image[];
  /** What could not be read, in words for the sender. */
  problems: string[];
};

/** The files of earlier posts get the places that the message's own leave. */
const MOST_FILES = 10;

const surroundingsSchema = z.object({
  senderName: z.string().optional(),
  timezone: z.string().optional(),
  earlier: z.array(shownPostSchema),
  /** Those of the earlier posts that are read. */
  files: messageSchema.shape.files.optional(),
  unreadable: z.string().optional(),
  /** These stand in for the message's own. */
  text: z.string().optional(),
  quote: shownPostSchema.optional(),
});

/** The message as the model should read it: what came before it, who wrote it, and its files. */
export async function readPrompt(turn: Turn, since: number | undefined): Promise<Prompt> {
  const { message, steps, log, worker } = turn;
  const { conversation, group, sender } = message;
  const around = await steps.note("surroundings", surroundingsSchema, () => readSurroundings(turn, since));
  const {
    text = message.text,
    quote = message.quote,
    timezone = worker.config.timezone,
    files: earlierFiles = [],
  } = around;
  const files = [...message.files, ...earlierFiles];
  const uploads = await worker.uploads.read({
    files,
    download: downloaderOf(turn),
    conversation,
    steps: steps.within("uploads"),
    log,
  });

  const heading = headingOf(message.channel, message.receivedAt, timezone);
  const problems = [...(message.unread ?? []), ...uploads.problems, ...(around.unreadable ? [around.unreadable] : [])];
  const { images, sections } = uploads;
  if (uploads.problems.length > 0 && !text.trim() && sections.length + images.length === 0) {
    return { heading, prompt: undefined, images, problems };
  }
  const earlier = around.earlier.map((post) => quoted(post, timezone));
  const parts = [
    earlier.length > 0 && `Earlier posts here, as background:\n${earlier.join("\n")}`,
    quote && `In reply to:\n${quoted(quote, timezone)}`,
    group ? `${oneLine(around.senderName ?? sender.name ?? sender.id)}: ${text}` : text,
    earlierFiles.length > 0 &&
      `[These files are from earlier posts: ${earlierFiles.map(({ name }) => JSON.stringify(oneLine(name))).join(", ")}]`,
    ...sections,
    ...problems.map((problem) => `[The sender has been told: ${problem}]`),
  ];
  return { heading, prompt: parts.filter(Boolean).join("\n\n") || "[An empty message]", images, problems };
}

async function readSurroundings(turn: Turn, since: number | undefined): Promise<z.infer<typeof surroundingsSchema>> {
  const { message, channel, steps, worker } = turn;
  const { signal } = steps;
  const around = await retrying(async () => channel.surroundings?.(message, { since, signal }), signal);
  const { earlier = [], quote = message.quote, senderName, text } = around ?? {};
  const timezone = around?.timezone ?? message.timezone ?? worker.config.timezone;
  const files = filesOf(earlier, message.files);
  const places = Math.max(0, MOST_FILES - message.files.length);
  const tooMany =
    files.length > places &&
    `I read ${MOST_FILES} files at a time, and left out ${files.length - places} of those in earlier posts. Send me any that matter.`;
  return {
    senderName,
    timezone,
    earlier: await fitPosts(earlier, "earlier", timezone, turn),
    files: files.slice(0, places),
    unreadable: [around?.unreadable, tooMany].filter(Boolean).join(" ") || undefined,
    text,
    quote: quote && (await fitPosts([quote], "quote", timezone, turn))[0],
  };
}

/** The first post's files, and then the newest. */
function filesOf([first, ...rest]: readonly EarlierPost[], own: readonly IncomingFile[]): IncomingFile[] {
  const all = [first, ...rest.reverse()].flatMap((post) => post?.files ?? []);
  return [...new Map(all.map((file) => [file.ref, file])).values()].filter(
    ({ ref }) => !own.some((file) => file.ref === ref),
  );
}
