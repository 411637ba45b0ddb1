import { parseBlocks } from "../../markdown/parse.ts";
import { withoutReasoning } from "../../models/leaked-reasoning.ts";
import type { Model } from "../../models/model.ts";
import { type TextReader, type WrittenOrFailed, writtenOrFailedSchema } from "../../models/read-in-parts.ts";
import type { Steps } from "../../runtime/steps.ts";

export function summarizerReader(
  model: Model,
  steps: Steps,
  timeLimit: () => AbortSignal,
): TextReader<WrittenOrFailed> {
  const noteOf = (result: WrittenOrFailed): WrittenOrFailed =>
    "text" in result ? { ...result, text: unwrap(result.text) } : result;
  return { model, steps, timeLimit, schema: writtenOrFailedSchema, noteOf };
}

/** Local models leave their reasoning in the text, and some models fence the whole of a Markdown answer. */
function unwrap(text: string): string {
  const answer = withoutReasoning(text).trim();
  const [block, second] = parseBlocks(answer).blocks;
  const isWrapped = block?.type === "code" && block.fence && !second && /^(?:markdown|md|)$/.test(block.language ?? "");
  return isWrapped ? block.text.trim() : answer;
}
