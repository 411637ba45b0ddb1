import * as z from "zod";
import type { Bucket } from "../aws/bucket.ts";
import type { ToolSettings } from "../config/tool-settings.ts";
import type { ToolCall } from "../models/model.ts";
import { clip, countCharacters } from "../runtime/characters.ts";
import { describeError, Failure, Interruption, rethrowInterruption } from "../runtime/failure.ts";
import { deriveId } from "../runtime/ids.ts";
import type { Mask } from "../runtime/mask.ts";
import type { Steps } from "../runtime/steps.ts";
import { type Admitted, admit, fieldsOf, type Refused } from "./admit.ts";
import { checkAttachment, outputAttachment, saveAttachments } from "./attachments.ts";
import type { BuiltInTool } from "./built-in/built-in.ts";
import type { Attachment } from "./define-tool.ts";
import { SubAnswer } from "./delegate.ts";
import { type FileExtras, fileOutput, RichOutput } from "./file-output.ts";
import { keepExtras } from "./keep-contents.ts";
import { type Offers, UNKNOWN_OUTCOME } from "./offer.ts";
import { applyBudget, boundedSchema, budgetFor } from "./output/budget.ts";
import type { OutputStore } from "./output/store.ts";
import type { Summarize } from "./output/summarize.ts";
import { binaryOf, bytesOf, outputText } from "./output/text.ts";
import { headView } from "./output/views.ts";
import { type CallEvent, type Oversight, recordStep } from "./oversight.ts";
import { withinTime } from "./time-limit.ts";
import { type ToolResult, type ToolScope, toolResultSchema } from "./toolbox.ts";

export type ToolTurn = ToolScope & {
  settings: ToolSettings;
  bucket: Bucket;
  mask: Mask;
  outputs: OutputStore;
  summarize: Summarize;
  oversight: Oversight;
};

const DEFAULT_TIMEOUT_SECONDS = 60;
const LONGEST_REASON = 500;

/** Every way through a call uses this one step, so that a finished call stays finished if the tools change. */
const STEP = "run";
const outcomeSchema = toolResultSchema.extend({
  ...boundedSchema.shape,
  /** Why the tool did not run. */
  refusal: z.string().optional(),
  /** It was cut off or ran out of time, and may have taken effect. */
  unknown: z.boolean().optional(),
  /** What the toolResult hook did. */
  hook: z.enum(["changed", "denied"]).optional(),
});
type CallOutcome = z.infer<typeof outcomeSchema>;

type Ran = Pick<CallOutcome, "text" | "isError" | "unknown" | "hook"> & {
  output: unknown;
  attachments: Attachment[];
  extras?: readonly FileExtras[];
};

export async function callTool(call: ToolCall, offers: Offers, turn: ToolTurn, steps: Steps): Promise<ToolResult> {
  const budget = budgetFor(turn.settings, call.name);
  const admission = await admit(call, { ...turn, offers }, steps);
  const outcome =
    "refused" in admission ? await refuse(call.name, admission, turn, steps) : await runAsStep(admission, turn, steps);
  for (const event of closingEvents(call, outcome)) await recordStep(turn.oversight, event, steps);
  // Only now, with the outcome in the journal: nothing that happens to a summary can make the tool run again.
  const { isError, files, images, losses } = outcome;
  const text = await turn.summarize(outcome, budget, steps);
  return { text, isError, files, ...(images && { images }), ...(losses && { losses }) };
}

function refuse(name: string, { refused, cause, lapsed }: Refused, turn: ToolTurn, steps: Steps): Promise<CallOutcome> {
  const text = headView(turn.mask(refused), budgetFor(turn.settings, name).view);
  const run = async (): Promise<CallOutcome> => ({ text, isError: true, files: [], refusal: cause });
  return lapsed
    ? steps.once(STEP, outcomeSchema, { run, recover: cutOff(name) })
    : steps.note(STEP, outcomeSchema, run);
}

async function runAsStep(admitted: Admitted, turn: ToolTurn, steps: Steps): Promise<CallOutcome> {
  const { tool, shown, nests } = admitted;
  const { oversight, log } = turn;
  await recordStep(oversight, { type: "call.started", tool: tool.name, arguments: shown }, steps);
  const run = async (): Promise<CallOutcome> => {
    oversight.onStart(tool.name);
    const ran = await screen(admitted, await execute(admitted, turn, steps), turn, steps.signal);
    return settle(tool, ran, turn, steps.key(STEP));
  };
  try {
    if (tool.readOnly === true) return await steps.run(STEP, outcomeSchema, run);
    // A call that journals its own effects is taken up again when it is cut off, not given up.
    return await steps.once(STEP, outcomeSchema, { run, recover: nests ? undefined : cutOff(tool.name) });
  } catch (error) {
    // After any other interruption the turn resumes, and the call gets its ending then.
    if (error instanceof Interruption && (error.reason === "stopped" || error.reason === "out-of-time")) {
      await oversight
        .record({ type: "call.interrupted", tool: tool.name, outcome: "unknown", reason: error.reason }, steps)
        .catch((cause: unknown) => log.error("A call that was cut off could not be audited", { error: cause }));
    }
    throw error;
  }
}

function cutOff(name: string): () => Promise<CallOutcome> {
  return async () => ({ text: `${name} was cut off. ${UNKNOWN_OUTCOME}`, isError: true, files: [], unknown: true });
}

async function execute({ tool, input, nests }: Admitted, turn: ToolTurn, steps: Steps): Promise<Ran> {
  const { conversation, outputs, files, log, mask } = turn;
  const attachments: Attachment[] = [];
  const attach = (file: Attachment): void => void attachments.push(checkAttachment(file, attachments.length));
  const room = { ...budgetFor(turn.settings, tool.name).room, tokens: turn.pageTokens ?? Number.POSITIVE_INFINITY };
  const seconds = tool.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS;
  const late = `${tool.name} did not finish within ${seconds} s.${tool.readOnly ? "" : ` ${UNKNOWN_OUTCOME}`}`;
  try {
    const run = async (signal: AbortSignal): Promise<unknown> =>
      tool.run(input, { signal, conversation, attach, steps: steps.within("inner"), outputs, files, log, room });
    const output = await (nests ? run(steps.signal) : withinTime({ seconds, late, signal: steps.signal }, run));
    const read = await readIfBytes(output, tool, steps.signal);
    return {
      output,
      text: outputText(read instanceof SubAnswer || read instanceof RichOutput ? read.text : read, mask),
      isError: false,
      attachments,
      extras: read instanceof RichOutput ? read.extras : [],
    };
  } catch (error) {
    rethrowInterruption(error, steps.signal);
    // The turn is tried again, and the sub-agent goes on from its last step.
    if (nests && error instanceof Failure && error.kind === "passing") throw error;
    const text = outputText(describeError(error), mask);
    log.warn("A tool failed", { tool: tool.name, error: clip(text, 300) });
    return { output: text, text, isError: true, attachments, unknown: !tool.readOnly && text === late };
  }
}

/** Bytes are a file like any other. A tool's HTML is data, so it keeps its markup. */
async function readIfBytes(output: unknown, { name }: BuiltInTool, signal: AbortSignal): Promise<unknown> {
  const bytes = bytesOf(output);
  return bytes ? fileOutput(bytes, { name, html: false }, signal) : output;
}

/** The toolResult hook comes before anything is stored or attached, so what it removes is kept nowhere. */
async function screen({ tool, shown }: Admitted, ran: Ran, turn: ToolTurn, signal: AbortSignal): Promise<Ran> {
  const call = { tool: tool.name, input: fieldsOf(shown), readOnly: tool.readOnly === true };
  const ruling = await turn.oversight.afterCall?.({ ...call, text: ran.text, isError: ran.isError }, signal);
  if (!ruling || ("text" in ruling && ruling.text === ran.text)) return ran;
  if ("text" in ruling) {
    return { ...ran, text: outputText(ruling.text, turn.mask), extras: ran.extras?.map(withheld), hook: "changed" };
  }
  const text = outputText(`${tool.name} ran, but its result is withheld: ${ruling.denied}`, turn.mask);
  return { ...ran, output: text, text, isError: true, attachments: [], extras: [], hook: "denied" };
}

/** The hook saw only the text, and a sheet or a scanned page may hold what it took out. */
function withheld({ files = [], images = [], ...rest }: FileExtras): FileExtras {
  if (files.length + images.length === 0) return rest;
  const loss = "A hook changed its text, so its images and workspace files were left out.";
  return { ...rest, losses: [...(rest.losses ?? []), loss] };
}

/** Never throws: the tool has run, and its outcome must reach the journal even when S3 takes none of its output. */
async function settle(tool: BuiltInTool, ran: Ran, turn: ToolTurn, key: string): Promise<CallOutcome> {
  const { output, isError, attachments, unknown, hook } = ran;
  if (tool.attach && !isError) {
    // People get the bytes that the tool returned, and not what was made of them for the model.
    const own = bytesOf(output) && hook === undefined ? outputText(output, turn.mask) : ran.text;
    const long = countCharacters(own) > turn.settings.attach_tool_output_chars;
    attachments.push(...outputAttachment(tool.name, output, long ? own : undefined));
  }
  const { files, notice } = await saveAttachments(attachments, key, turn);
  const passedOn = output instanceof SubAnswer ? output.files : [];
  const budget = budgetFor(turn.settings, tool.name);
  const kept = await keepExtras(ran.extras ?? [], { ...turn, key });
  const told = [...kept.losses, ...kept.remarks, notice].filter(Boolean).join(" ");
  // A notice is cut to a quarter of the view, so a longer one also goes into the output, which is kept whole.
  const text = told !== notice && told.length > budget.view.chars / 4 ? `[${told}]\n${ran.text}` : ran.text;
  const bounded = await applyBudget({ id: deriveId("res", key), text, notice: told }, budget, turn);
  // Someone who is sent the file itself has lost nothing.
  const isSent = tool.attach === true && files.length > 0 && binaryOf(output) !== undefined;
  const losses = output instanceof SubAnswer ? [...output.losses] : isSent ? [] : [...kept.problems, ...kept.losses];
  return {
    ...bounded,
    isError,
    files: [...files, ...passedOn],
    ...(kept.images.length > 0 && { images: kept.images }),
    ...(losses.length > 0 && { losses }),
    unknown,
    hook,
  };
}

function closingEvents(call: ToolCall, { text, isError, refusal, unknown, hook }: CallOutcome): CallEvent[] {
  const tool = clip(call.name, LONGEST_REASON);
  const reason = isError ? clip(text, LONGEST_REASON) : undefined;
  if (refusal) return [{ type: "call.refused", tool, arguments: call.arguments, outcome: refusal, reason }];
  const ending = hook === "denied" ? "withheld" : isError ? "error" : "ok";
  const finished: CallEvent = { type: "call.finished", tool, outcome: unknown ? "unknown" : ending, reason };
  return hook ? [{ type: "hook.decided", hook: "toolResult", tool, outcome: hook }, finished] : [finished];
}
