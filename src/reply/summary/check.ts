import { parseMarkdown } from "../../markdown/parse.ts";
import { spansIn, spansText } from "../../markdown/plain.ts";
import { clip, countCharacters } from "../../runtime/characters.ts";
import { conclusionsOf } from "../extract/conclusions.ts";
import { isVerdict } from "../extract/cues.ts";
import { type Passage, passagesOf } from "../extract/passages.ts";
import { unsupportedNumbers, unsupportedUrls } from "./grounding.ts";

export type Fault = {
  code: "empty" | "cut_off" | "too_long" | "repeats_opening" | "unknown_number" | "unknown_url" | "other_language";
  /** Worded for the summarizer, which gets one more try. */
  advice: string;
};

export type Subject = { question: string; report: string; targetChars: number };

/** Models cannot count characters, so a summary may be this many times its target. */
const MOST_OVERRUN = 1.5;
/** Room for markup and link targets, which are not seen. Past it, a text is too long without being parsed. */
const MOST_SOURCE_OVERRUN = 10;
const MOST_NAMED = 8;

/** What is wrong with a summary. An empty list means that it may be sent. */
export function faultsOf(summary: string, { question, report, targetChars }: Subject): Fault[] {
  const lines =
    summary.length > targetChars * MOST_SOURCE_OVERRUN
      ? [[{ text: summary }]]
      : parseMarkdown(summary).flatMap((block) => spansIn(block, { code: true }));
  const text = lines.map(spansText).join("\n");
  if (!/[\p{L}\p{N}]/u.test(text)) return [{ code: "empty", advice: "It was empty." }];
  const length = countCharacters(text);
  if (length > targetChars * MOST_OVERRUN) {
    return [{ code: "too_long", advice: `It was too long: ${length} characters, for a target of ${targetChars}.` }];
  }

  const faults: Fault[] = [];
  if (repeatsOpening(text, report)) {
    faults.push({ code: "repeats_opening", advice: "It repeated the report's opening. Give the conclusion instead." });
  }
  const source = `${question}\n\n${report}`;
  // The report is searched as it was written, so a formula is too.
  const written = lines.map((line) => line.map((span) => span.maths?.tex ?? span.text).join("")).join("\n");
  const numbers = unsupportedNumbers(written.replace(ENUMERATOR, " "), source);
  if (numbers.length > 0) {
    const advice = `These numbers are not in the report: ${named(numbers)}. Use only its own, and calculate none.`;
    faults.push({ code: "unknown_number", advice });
  }
  const targets = lines.flat().flatMap((span) => span.href?.replace(/^mailto:/, "") ?? []);
  const urls = unsupportedUrls(text, targets, source);
  if (urls.length > 0) {
    faults.push({ code: "unknown_url", advice: `These URLs are not in the report: ${named(urls)}. Leave them out.` });
  }
  return faults;
}

/** Numbering that Markdown does not read as a list: "1、", "**2.** ", and "(3)" or "4)" inside a sentence. */
const ENUMERATOR =
  /^\p{Nd}{1,2}(?:[、）]|[.．](?!\p{Nd}))|(?<=^|[\s:;：；，。])[(（]?\p{Nd}[)）]|(?<=[：；。])\p{Nd}(?:、|\.(?!\p{Nd}))/gmu;

function named(items: readonly string[]): string {
  return items
    .slice(0, MOST_NAMED)
    .map((item) => `"${clip(item, 200)}"`)
    .join(", ");
}

/** Texts are compared in overlapping runs of this many letters, which works with or without spaces. */
const RUN = 16;
const MOSTLY_OPENING = 0.85;
const MOSTLY_CONCLUSION = 0.6;
/** The opening is this many times as long as the summary, to allow for a title and dropped words. */
const OPENING_SPAN = 2;

/** Whether the summary only copies how the report begins. That is no fault where it begins with its conclusion. */
function repeatsOpening(summary: string, report: string): boolean {
  const letters = lettersOf(summary);
  const span = letters.length * OPENING_SPAN;
  const share = (text: string): number => {
    const runs = Array.from({ length: letters.length - RUN + 1 }, (_, at) => letters.slice(at, at + RUN));
    return runs.filter((run) => text.includes(run)).length / Math.max(1, runs.length);
  };
  const all = passagesOf(report);
  const body = lettersIn(all);
  // A report this short has no opening apart from the rest.
  if (body.length > 0 && body.length <= span) return false;
  const asWritten = lettersOf(report.slice(0, span * OPENING_SPAN)).slice(0, span);
  if (share(`${asWritten} ${body.slice(0, span)}`) < MOSTLY_OPENING) return false;

  const verdicts = all.filter(({ sentences }) => sentences.some(({ text }) => isVerdict(text)));
  const conclusions = [...conclusionsOf(all), verdicts].map((passages) => lettersIn(passages).slice(0, span));
  return share(conclusions.join(" ")) < MOSTLY_CONCLUSION;
}

function lettersIn(passages: readonly Passage[]): string {
  return lettersOf(passages.flatMap(({ sentences }) => sentences.map(({ text }) => text)).join(""));
}

function lettersOf(text: string): string {
  return text.toLowerCase().replace(/\P{L}/gu, "");
}

/** Each with how many Latin letters one of its own is worth. Chinese and Japanese share theirs. */
const SCRIPTS = [
  [/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/gu, 3],
  [/\p{sc=Hangul}/gu, 2],
  ...["Cyrillic", "Arabic", "Hebrew", "Greek", "Devanagari", "Bengali", "Tamil", "Thai"].map(
    (name) => [new RegExp(`\\p{sc=${name}}`, "gu"), 1] as const,
  ),
] as const;
const LATIN = /\p{sc=Latin}/gu;
/** Text in other scripts is full of Latin names, so a Latin letter counts for less. */
const LATIN_WEIGHT = 0.4;
/** "ok" and "?" are in no language. */
const LEAST_WEIGHT = 4;

/** Whether the two are plainly in different writing systems. It cannot tell Spanish from English. */
export function differInScript(a: string, b: string): boolean {
  const [first, second] = [scriptOf(a), scriptOf(b)];
  return first !== undefined && second !== undefined && first !== second;
}

function scriptOf(text: string): RegExp | undefined {
  const prose = text.replace(/https?:\/\/[!-~]+|`[^`]*`/g, "");
  let best: { script?: RegExp; weight: number } = { weight: LEAST_WEIGHT };
  for (const [script, worth] of [...SCRIPTS, [LATIN, LATIN_WEIGHT] as const]) {
    const weight = (prose.match(script)?.length ?? 0) * worth;
    if (weight > best.weight) best = { script, weight };
  }
  return best.script;
}
