import * as z from "zod";
import { parseBlocks } from "../../markdown/parse.ts";
import { withoutReasoning } from "../../models/leaked-reasoning.ts";
import { completionSchema, type Model } from "../../models/model.ts";
import { describeError, Failure, rethrowInterruption } from "../../runtime/failure.ts";
import type { Steps } from "../../runtime/steps.ts";
import type { Prompt } from "./prompts.ts";

const failedSchema = z.object({ reason: z.string(), detail: z.string().optional() });
/** Why there is no summary. `reason` is a stable name for logs. */
export type Failed = z.infer<typeof failedSchema>;

const writtenSchema = completionSchema.pick({ stop: true, model: true, usage: true }).extend({ text: z.string() });
const outcomeSchema = z.union([writtenSchema, failedSchema]);
export type Outcome = z.infer<typeof outcomeSchema>;

/** One model call as a step. A failure is the step's value too, so that a resumed turn takes the same path. */
export function callSummarizer(
  model: Model,
  steps: Steps,
  name: string,
  { system, user }: Prompt,
  deadline: AbortSignal,
): Promise<Outcome> {
  return steps.run(name, outcomeSchema, async () => {
    try {
      deadline.throwIfAborted();
      const signal = AbortSignal.any([steps.signal, deadline]);
      const { item, ...rest } = await model.complete({ system, items: [{ role: "user", text: user }], signal });
      return { ...rest, text: unwrap(item.text) };
    } catch (error) {
      rethrowInterruption(error, steps.signal);
      if (deadline.aborted) return { reason: "timeout" };
      return { reason: error instanceof Failure ? error.code : "model.error", detail: describeError(error) };
    }
  });
}

/** Local models leave their reasoning in the text, and some models fence the whole of a Markdown answer. */
function unwrap(text: string): string {
  const answer = withoutReasoning(text).trim();
  const [block, second] = parseBlocks(answer).blocks;
  const isWrapped = block?.type === "code" && block.fence && !second && /^(?:markdown|md|)$/.test(block.language ?? "");
  return isWrapped ? block.text.trim() : answer;
}
