import type { ResponseSettings } from "../../config/response-settings.ts";
import type { Model } from "../../models/model.ts";
import { type Failed, readInParts, readPart } from "../../models/read-in-parts.ts";
import { estimateTokens } from "../../models/tokens.ts";
import { boundaryBefore, clip } from "../../runtime/characters.ts";
import type { Steps } from "../../runtime/steps.ts";
import { summarizerReader } from "./call.ts";
import { differInScript, type Fault, faultsOf } from "./check.ts";
import { partsOf } from "./parts.ts";
import { type Material, notesPrompt, retryPrompt, summaryPrompt } from "./prompts.ts";

export type SummaryRequest = {
  question: string;
  report: string;
  settings: ResponseSettings;
  model: Model;
  steps: Steps;
};

export type Summary = { text: string };

/** The rest of the context window is for the model's answer. The estimate of tokens already errs high. */
const INPUT_SHARE = 0.8;
/** When the model says that a request was too large after all, the parts are halved this many times. */
const MOST_HALVINGS = 3;
const FEWEST_PART_TOKENS = 200;
const LONGEST_QUESTION = 4000;
const MOST_PARTS = 200;
/** Notes on the parts, notes on those notes, and so on. */
const MOST_LEVELS = 4;
/** All the notes together may take this many times the limit of one call. */
const TIME_LIMITS_IN_ALL = 5;
const LONGEST_NOTE = 3000;
/** A note gets a character for this many tokens of a call, so that several fit the next, even in Chinese. */
const TOKENS_PER_NOTE_CHARACTER = 5;

const CUT_OFF: Fault = { code: "cut_off", advice: "It was cut off before its end. Write a shorter one." };
const OTHER_LANGUAGE: Fault = {
  code: "other_language",
  advice: "It was not in the language of the question. Use that one, unless the question asks for another.",
};

/** A checked summary of the whole report, or the reason that there is none. Throws only when the turn must leave. */
export async function summarize(request: SummaryRequest): Promise<Summary | Failed> {
  const { model, settings, report } = request;
  const question = bothEnds(request.question, Math.min(LONGEST_QUESTION, Math.floor(model.contextWindow / 4)));
  const frame = summaryPrompt(question, { kind: "notes", text: "" }, settings);
  let maxTokens = Math.floor(model.contextWindow * INPUT_SHARE) - estimateTokens(frame.system + frame.user);
  const timeoutMs = Math.ceil(settings.summary_timeout_seconds * 1000);

  for (let halvings = 0; ; halvings++) {
    if (maxTokens < FEWEST_PART_TOKENS) return tooLarge("The instructions leave no room for the report.");
    const steps = halvings === 0 ? request.steps : request.steps.within(`halved-${halvings}`);
    const material = await condense({ ...request, question, steps }, maxTokens, timeoutMs);
    const result = "reason" in material ? material : await write(material, question, { ...request, steps }, timeoutMs);
    if (!("reason" in result) || result.reason !== "model.context_length" || halvings === MOST_HALVINGS) return result;
    // The window may be far smaller than configured, so halve what was sent and not only what was allowed.
    const [sent = ""] = partsOf(report, maxTokens);
    maxTokens = Math.floor(Math.min(maxTokens, estimateTokens(sent)) / 2);
  }
}

/** The report if it fits one call of `maxTokens`, or else notes on all of it that do. */
async function condense(
  { question, report, model, steps }: SummaryRequest,
  maxTokens: number,
  timeoutMs: number,
): Promise<Material | Failed> {
  const deadline = AbortSignal.timeout(timeoutMs * TIME_LIMITS_IN_ALL);
  const timeLimit = (): AbortSignal => AbortSignal.any([deadline, AbortSignal.timeout(timeoutMs)]);
  const maxChars = Math.min(LONGEST_NOTE, Math.floor(maxTokens / TOKENS_PER_NOTE_CHARACTER));
  let material: Material = { kind: "report", text: report };
  for (let level = 1; ; level++) {
    const texts: string[] = [];
    for (const part of partsOf(material.text, maxTokens)) {
      if (texts.push(part) > MOST_PARTS) return tooLarge(`The report has over ${MOST_PARTS} parts.`);
    }
    if (texts.length <= 1) return material;
    if (level > MOST_LEVELS) return tooLarge(`The notes still do not fit after ${MOST_LEVELS} rounds.`);
    const parts = texts.map((text, at) => ({
      step: `${at + 1}-of-${texts.length}`,
      prompt: notesPrompt(question, { ...material, text }, `${at + 1} of ${texts.length}`, maxChars),
    }));
    const reader = summarizerReader(model, steps.within(`notes-${level}`), timeLimit);
    const notes: string[] = [];
    // A summary that silently lacked a part could miss the conclusion.
    for (const note of await readInParts(parts, reader, "stop")) {
      if ("reason" in note) return note;
      if (note.text === "") return { reason: "empty", detail: `No notes on part ${notes.length + 1}.` };
      notes.push(clip(note.text, 2 * maxChars));
    }
    material = { kind: "notes", text: notes.join("\n\n---\n\n") };
  }
}

function tooLarge(detail: string): Failed {
  return { reason: "too_large", detail: `${detail} Use a summarizer with a larger context window.` };
}

/** One try, and one more that names what was wrong with the first. */
async function write(
  material: Material,
  shownQuestion: string,
  { question, report, settings, model, steps }: SummaryRequest,
  timeoutMs: number,
): Promise<Summary | Failed> {
  const deadline = AbortSignal.timeout(timeoutMs);
  const reader = summarizerReader(model, steps, () => deadline);
  const prompt = summaryPrompt(shownQuestion, material, settings);
  const subject = { question, report, targetChars: settings.summary_target_chars };
  let faults: Fault[] = [];
  // The question may have asked for another language, so a summary with no other fault still beats a preview.
  let sound: Summary | undefined;
  for (const name of ["first", "retry"]) {
    const asked = name === "first" ? prompt : retryPrompt(prompt, faults);
    const outcome = await readPart(name, asked, reader);
    if ("reason" in outcome) return sound ?? outcome;
    if (outcome.stop === "filtered") return sound ?? { reason: "filtered" };
    faults = outcome.stop === "length" ? [CUT_OFF] : faultsOf(outcome.text, subject);
    if (faults.length === 0) sound = { text: outcome.text };
    // The owner's own prompt chooses the language.
    if (!settings.summary_prompt && differInScript(shownQuestion, outcome.text)) faults.push(OTHER_LANGUAGE);
    if (faults.length === 0) break;
  }
  // Only the names of the faults: their advice quotes the conversation, which stays out of logs.
  return sound ?? { reason: faults.map(({ code }) => code).join(",") };
}

/** Someone who pastes a long text asks their question before it or after it. */
function bothEnds(text: string, length: number): string {
  if (text.length <= length) return text;
  const half = Math.floor(length / 2);
  return `${clip(text, half)}\n${text.slice(boundaryBefore(text, text.length - half))}`;
}
