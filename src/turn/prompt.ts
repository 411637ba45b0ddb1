import * as z from "zod";
import { type Post, postSchema } from "../channels/message.ts";
import type { Image } from "../models/model.ts";
import { clip } from "../runtime/characters.ts";
import { retrying } from "../runtime/retry.ts";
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

const LONGEST_QUOTED_POST = 4096;

const surroundingsSchema = z.object({
  senderName: z.string().optional(),
  timezone: z.string().optional(),
  earlier: z.array(postSchema),
  unreadable: z.string().optional(),
});

/** The message as the model should read it: what came before it, who wrote it, and its files. */
export async function readPrompt(turn: Turn, since: number | undefined): Promise<Prompt> {
  const { message, channel, steps, log, worker } = turn;
  const { conversation, text, quote, group, sender, files } = message;
  const [around, uploads] = await Promise.all([
    steps.note("surroundings", surroundingsSchema, () =>
      retrying(
        async () => (await channel.surroundings?.(message, { since, signal: steps.signal })) ?? { earlier: [] },
        steps.signal,
      ),
    ),
    worker.uploads.read({ files, download: downloaderOf(turn), conversation, steps: steps.within("uploads"), log }),
  ]);
  const heading = headingOf(
    message.channel,
    message.receivedAt,
    around.timezone ?? message.timezone ?? worker.config.timezone,
  );
  const problems = [...(message.unread ?? []), ...uploads.problems, ...(around.unreadable ? [around.unreadable] : [])];
  const { images, sections } = uploads;
  if (uploads.problems.length > 0 && !text.trim() && sections.length + images.length === 0) {
    return { heading, prompt: undefined, images, problems };
  }
  const parts = [
    around.earlier.length > 0 && `Earlier posts here, as background:\n${around.earlier.map(quoted).join("\n")}`,
    quote && `In reply to:\n${quoted(quote)}`,
    group ? `${oneLine(around.senderName ?? sender.name ?? sender.id)}: ${text}` : text,
    ...sections,
    ...problems.map((problem) => `[The sender has been told: ${problem}]`),
  ];
  return { heading, prompt: parts.filter(Boolean).join("\n\n") || "[An empty message]", images, problems };
}

/** Every line is marked, so that a post cannot pass for another person's or for the message itself. */
function quoted({ author, text }: Post): string {
  return `> ${oneLine(author)}: ${clip(text, LONGEST_QUOTED_POST).replaceAll("\n", "\n>   ")}`;
}

function oneLine(name: string): string {
  return clip(name.replace(/\s+/g, " "), 80);
}
