import * as z from "zod";
import { closingFence } from "../markdown/outline.ts";
import type { Item } from "../models/model.ts";
import { clip } from "../runtime/characters.ts";
import type { FinishedCall } from "./calls.ts";

const MOST_TOOLS_NAMED = 20;
const LONGEST_NAME = 64;
const LONGEST_ERROR = 200;

/** Why a model call is made with the tools off. */
export const closingSchema = z.enum(["steps", "tokens", "repeats", "empty", "length"]);
export type Closing = z.infer<typeof closingSchema>;

const ANSWER_NOW = "Tools are off now. Answer from what you have, in the user's language, and say what is missing.";

const REQUESTS: Record<Closing, string> = {
  steps: `This turn's step limit is reached. ${ANSWER_NOW}`,
  tokens: `This turn's token budget is nearly spent. ${ANSWER_NOW}`,
  repeats: `Your calls keep giving the same results. ${ANSWER_NOW}`,
  empty: `Your reply held no answer. ${ANSWER_NOW}`,
  length: "Your answer was cut off. Continue from exactly where it stopped, and repeat nothing.",
};

/** What people are told about an answer that is not all it should be. */
export const NOTICES = {
  steps: "I reached the step limit for one message (`max_steps`), so this may be incomplete.",
  tokens: "I reached the token budget for one message (`limits.turn_tokens`), so this may be incomplete.",
  cut: "This answer was cut off by the model's length limit.",
  filtered: "The model provider's content filter stopped this answer.",
  promptCut: "Your message was too long for the model, so it did not read the middle. Send long text as a file.",
};

export function closingRequest(closing: Closing): Item {
  return { role: "user", text: `[${REQUESTS[closing]}]` };
}

/** Stands in for an answer that the model did not give: its last remark, what ran and what failed. */
export function account(remark: string, outcomes: readonly FinishedCall[]): string {
  if (outcomes.length === 0) return "I have no answer from the model. Try again, or rephrase your message.";
  const byTool = [...Map.groupBy(outcomes, ({ call }) => call.name)];
  const lines = byTool.slice(0, MOST_TOOLS_NAMED).map(([name, runs]) => {
    const errors = runs.filter(({ result }) => result.isError).map(({ result }) => result.text);
    const counts = [
      runs.length > errors.length && `${runs.length - errors.length} succeeded`,
      errors.length > 0 && `${errors.length} failed with ${code(errors.at(-1) ?? "", LONGEST_ERROR)}`,
    ];
    return `- ${code(name, LONGEST_NAME)}: ${counts.filter(Boolean).join(", ")}`;
  });
  if (byTool.length > lines.length) lines.push(`- and ${byTool.length - lines.length} more`);
  return [remark, "I did not get to a final answer. These tools were called:", lines.join("\n")]
    .filter(Boolean)
    .join("\n\n");
}

export function withNotices(text: string, notices: readonly string[]): string {
  if (notices.length === 0) return text;
  const answer = text.trimEnd();
  // A notice after a cut code block would otherwise show as code.
  const fence = closingFence(answer);
  return [fence ? `${answer}\n${fence}` : answer, ...notices.map((notice) => `_${notice}_`)].join("\n\n");
}

function code(text: string, length: number): string {
  return `\`${
    clip(text, length)
      .replace(/[`\s]+/g, " ")
      .trim() || "?"
  }\``;
}
