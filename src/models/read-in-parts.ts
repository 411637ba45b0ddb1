import pMap from "p-map";
import * as z from "zod";
import { describeError, Failure, rethrowInterruption } from "../runtime/failure.ts";
import type { Steps } from "../runtime/steps.ts";
import { completionSchema, type Model } from "./model.ts";

export type TextPrompt = { system: string; user: string };

const failedSchema = z.object({ reason: z.string(), detail: z.string().optional() });
/** Why a model wrote nothing. `reason` is a stable name for logs. */
export type Failed = z.infer<typeof failedSchema>;

const writtenSchema = completionSchema.pick({ stop: true, model: true, usage: true }).extend({ text: z.string() });
export const writtenOrFailedSchema = z.union([writtenSchema, failedSchema]);
export type WrittenOrFailed = z.infer<typeof writtenOrFailedSchema>;

/** A model, and the form in which the journal keeps its notes. A note without text is a failure. */
export type TextReader<Note> = {
  model: Model;
  steps: Steps;
  /** Ends the reading with an error. By default it is the turn's signal. */
  signal?: AbortSignal;
  /** Gives the time limit of one call. A call that passes it has failed with the reason `timeout`. */
  timeLimit?: () => AbortSignal;
  schema: z.ZodType<Note>;
  noteOf: (result: WrittenOrFailed) => Note;
};

const PARTS_AT_ONCE = 3;

/** One model call as a step. A failure is the step's value too, so that a resumed turn takes the same path. */
export function readPart<Note>(step: string, { system, user }: TextPrompt, reader: TextReader<Note>): Promise<Note> {
  const { model, steps, signal = steps.signal, schema, noteOf } = reader;
  return steps.run(step, schema, async () => {
    const deadline = reader.timeLimit?.();
    try {
      deadline?.throwIfAborted();
      const either = deadline ? AbortSignal.any([signal, deadline]) : signal;
      const { item, ...rest } = await model.complete({ system, items: [{ role: "user", text: user }], signal: either });
      return noteOf({ ...rest, text: item.text });
    } catch (error) {
      rethrowInterruption(error, signal);
      if (deadline?.aborted) return noteOf({ reason: "timeout" });
      return noteOf({ reason: error instanceof Failure ? error.code : "model.error", detail: describeError(error) });
    }
  });
}

/**
 * A note on each part of a long text, in order. When a part fails, `continue` reads the others, and `stop` gives only
 * the notes that were already under way.
 */
export async function readInParts<Note extends { text: string | null } | Failed>(
  parts: readonly { step: string; prompt: TextPrompt }[],
  reader: TextReader<Note>,
  onFailure: "stop" | "continue",
): Promise<Note[]> {
  // With fixed batches, no call is left running after a failure, and a resumed turn makes no new one.
  const batchSize = onFailure === "stop" ? PARTS_AT_ONCE : parts.length;
  const notes: Note[] = [];
  while (notes.length < parts.length && notes.every((note) => "text" in note && note.text)) {
    const batch = parts.slice(notes.length, notes.length + batchSize);
    notes.push(
      ...(await pMap(batch, ({ step, prompt }) => readPart(step, prompt, reader), { concurrency: PARTS_AT_ONCE })),
    );
  }
  return notes;
}
