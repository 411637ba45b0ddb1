import * as z from "zod";
import { type Image, type Item, itemSchema } from "../models/model.ts";
import type { FileStore, StoredFile } from "../reports/file.ts";
import type { Log } from "../runtime/log.ts";
import type { Steps } from "../runtime/steps.ts";

/** One finished turn, as the model will see it later: the message, the calls with their results, the answer. */
export const exchangeSchema = z.object({ turn: z.string(), items: z.array(itemSchema) });
export type Exchange = z.infer<typeof exchangeSchema>;

export type History = {
  /** Stands for the turns that were compacted. */
  summary?: string | undefined;
  exchanges: readonly Exchange[];
};

/** A summary that replaces the earlier one and every exchange up to and including the turn `through`. */
export const compactionSchema = z.object({ summary: z.string(), through: z.string() });
export type Compaction = z.infer<typeof compactionSchema>;

export const verdictSchema = z.object({
  /** `unasked` means that the channel has no way to ask, and `too-long` that it cannot show the whole call. */
  decision: z.enum(["approved", "denied", "expired", "unasked", "too-long"]),
  /** The id of the person who decided. */
  by: z.string().optional(),
  name: z.string().optional(),
});
export type Verdict = z.infer<typeof verdictSchema>;

/** Who is asking, and where. */
export type Origin = {
  turn: string;
  conversation: string;
  channel: string;
  sender: { id: string; name?: string | undefined };
};

export type Task = Origin & {
  /** The message, as the model should read it. */
  prompt: string;
  /** A line on where and when it was sent. The loop puts it above the prompt, and above each sub-agent's task. */
  heading?: string;
  images?: readonly Image[];
  /** Tells the people who wait what the agent is doing now, in a few plain words. */
  onActivity(activity: string): void;
  /**
   * Asks a person about a call, in steps of the given scope. Until there is an answer it throws the `waiting`
   * interruption, and the turn runs again from the top once there is. Never call it inside an effect.
   */
  approve(call: { tool: string; arguments: string }, steps: Steps): Promise<Verdict>;
  history: History;
  files: FileStore;
  steps: Steps;
  log: Log;
};

export type Answer = {
  /** Markdown, never blank. */
  text: string;
  /** One that came with the answer. It is used, if the answer is long, in place of a call to the summarizer. */
  summary?: string | undefined;
  files: readonly StoredFile[];
  /** The images that the model did not get and what tools could not read, as Markdown for the person. */
  losses?: readonly string[];
  /** For history: this turn's prompt, calls and results. The turn adds the answer, or the summary of a long one. */
  items: readonly Item[];
  compaction?: Compaction | undefined;
};

export type Agent = (task: Task) => Promise<Answer>;
