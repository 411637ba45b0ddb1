import { parseMarkdown } from "../markdown/parse.ts";
import { plainText } from "../markdown/plain.ts";
import { clip, countCharacters } from "../runtime/characters.ts";
import { conclusionsOf } from "./extract/conclusions.ts";
import { isDependent, isVerdict } from "./extract/cues.ts";
import { isLeadIn, writeExcerpt, writeLine } from "./extract/excerpt.ts";
import { type Passage, passagesOf } from "./extract/passages.ts";
import type { Sentence } from "./extract/sentences.ts";

/** A preview this full stops at the first sentence that does not fit, rather than skip it and read as a jumble. */
const FULL_ENOUGH = 0.5;
/** A conclusion shorter than this share of the target is followed by the report's next best one. */
const TOO_THIN = 0.25;
/** How much of a conclusion is considered. No target holds more. */
const MOST_PASSAGES = 200;
const CLOSING_STARTS = 0.7;
const LONGEST_CLOSING_LINE = 200;
/** An opening paragraph stands apart if it is at most this share of the usual one. */
const SHORT_OPENING = 0.75;
const GAP = "\n\n";

/** Whole sentences of the report, as Markdown of at most `targetChars`: its conclusion, or else its gist. */
export function previewOf(report: string, targetChars: number): string {
  const passages = passagesOf(report);
  const [best, ...others] = conclusionsOf(passages);
  if (!best) return gistOf(passages, targetChars) || cutShort(firstWords(report, passages, targetChars), targetChars);

  const preview = quote(best, targetChars) || cutShort(firstWords(report, best, targetChars), targetChars);
  const used = countCharacters(preview);
  const quoted = new Set(best);
  const other = others.find((section) => !section.some((passage) => quoted.has(passage)));
  if (!other || used >= targetChars * TOO_THIN) return preview;
  const more = quote(other, targetChars - used - GAP.length);
  return more.includes(preview) ? more : `${preview}${GAP}${more}`.trim();
}

/** A section from its start, with room kept for its verdict, and a sentence from every list item before any gets two. */
function quote(section: readonly Passage[], target: number): string {
  const passages = section.slice(0, MOST_PASSAGES);
  const chosen = new Set<Sentence>();
  let used = 0;
  const take = (sentence: Sentence, passage: Passage): boolean => {
    if (chosen.has(sentence)) return true;
    const cost = costOf(sentence) + (sentence === passage.sentences[0] ? 2 * passage.depth : 0);
    if (used + cost > target + GAP.length) return false;
    used += cost;
    chosen.add(sentence);
    return true;
  };
  const verdict = verdictOf(passages);
  if (verdict && costOf(verdict.sentence) <= target * FULL_ENOUGH) take(verdict.sentence, verdict.passage);

  const reserved = used;
  for (const passage of passages) {
    const wanted = passage.depth > 0 ? passage.sentences.slice(0, pointLength(passage)) : passage.sentences;
    const fitted = wanted.every((sentence) => take(sentence, passage));
    if (!fitted && used > reserved && countCharacters(writeExcerpt(passages, chosen)) >= target * FULL_ENOUGH) break;
  }
  for (const passage of passages) {
    if (passage.depth > 0)
      passage.sentences.every((sentence, at) => (at > 0 || chosen.has(sentence)) && take(sentence, passage));
  }
  return within(passages, chosen, target);
}

/** A list item's point is its first sentence, or its first two where the first is only a bold label. */
function pointLength({ sentences: [first] }: Passage): number {
  return first?.spans.every((span) => span.bold || span.text.trim() === "") ? 2 : 1;
}

/** The verdict, or else the short opening and the closing line, and then the most central sentences in their own order. */
function gistOf(all: readonly Passage[], target: number): string {
  const passages = all.filter((passage) => !passage.heading);
  // A verdict in the middle is about one point, not the whole.
  const ends = [...passages.slice(0, 1), ...passages.slice(Math.floor(passages.length * CLOSING_STARTS))];
  const verdict = verdictOf(ends)?.sentence;
  const chosen = new Set<Sentence>();
  let used = 0;
  const leads = (verdict ? [[verdict]] : [shortOpening(passages), closingLine(passages)]).filter((sentences) => {
    const cost = sentences.reduce((sum, sentence) => sum + costOf(sentence), 0);
    if (used + cost > target || sentences.some((sentence) => chosen.has(sentence))) return false;
    used += cost;
    for (const sentence of sentences) chosen.add(sentence);
    return true;
  });
  const leading = new Set(leads.flat().map(({ text }) => text));
  const candidates = passages
    .flatMap((passage) => passage.sentences)
    .filter((sentence) => !leading.has(sentence.text) && !isLeadIn(sentence) && sentence.text.length <= target);
  for (const sentence of centralSentences(candidates)) {
    if (used + costOf(sentence) > target) {
      if (used >= target * FULL_ENOUGH) break;
      continue;
    }
    used += costOf(sentence);
    chosen.add(sentence);
  }
  const rest = passages.map((passage) => ({
    ...passage,
    sentences: passage.sentences.filter(({ text }) => !leading.has(text)),
  }));
  return within([...leads.map((sentences) => ({ sentences, depth: 0 })), ...rest], chosen, target);
}

function verdictOf(passages: readonly Passage[]): { sentence: Sentence; passage: Passage } | undefined {
  const gives = (sentence: Sentence): boolean => isVerdict(sentence.text) && !isLeadIn(sentence);
  const passage = passages.findLast((each) => !each.heading && each.depth === 0 && each.sentences.some(gives));
  const sentence = passage?.sentences.findLast(gives);
  return passage && sentence && { sentence, passage };
}

/** A writer who leads with the answer gives it a paragraph of its own, shorter than those that argue for it. */
function shortOpening(passages: readonly Passage[]): Sentence[] {
  const [first] = passages;
  if (first?.depth !== 0 || first.sentences.some(isLeadIn) || isDependent(first.sentences[0]?.text ?? "")) return [];
  const lengths = passages
    .filter(({ depth }) => depth === 0)
    .map(({ sentences }) => sentences.reduce((sum, { text }) => sum + text.length, 0));
  const usual = lengths.toSorted((a, b) => a - b)[lengths.length >> 1] ?? 0;
  return (lengths[0] ?? 0) <= usual * SHORT_OPENING ? first.sentences : [];
}

/** In any language, a short last paragraph of one sentence tends to be the answer. */
function closingLine(passages: readonly Passage[]): Sentence[] {
  const last = passages.at(-1);
  const [sentence, second] = last?.depth === 0 ? last.sentences : [];
  const closes =
    sentence && !second && sentence.text.length <= LONGEST_CLOSING_LINE && /[.!。！।]$/.test(sentence.text);
  return closes ? [sentence] : [];
}

function costOf(sentence: Sentence): number {
  return countCharacters(writeLine(sentence.spans)) + GAP.length;
}

/** Costs are estimates, so the written text has the last word. */
function within(passages: readonly Passage[], chosen: Set<Sentence>, target: number): string {
  for (const latest of [...chosen].reverse()) {
    const text = writeExcerpt(passages, chosen);
    if (countCharacters(text) <= target) return text;
    chosen.delete(latest);
  }
  return "";
}

/** For when no whole sentence fits, or the report has none, as when it is all code. */
function firstWords(report: string, passages: readonly Passage[], target: number): string {
  const sentence = passages.find((passage) => !passage.heading)?.sentences[0];
  const head = clip(report.trim(), 4 * target);
  return sentence?.text ?? (plainText(parseMarkdown(head)).trim() || head);
}

function cutShort(text: string, target: number): string {
  const line = text.replace(/\s+/g, " ");
  for (let length = target; ; length = Math.floor(length * 0.9)) {
    const cut = clip(line, length);
    const markdown = writeLine([{ text: cut === line ? cut : cut.replace(/ \S{0,20}…$/, "…") }]);
    if (countCharacters(markdown) <= target || length <= 1) return markdown;
  }
}

type Terms = ReadonlySet<string>;

/** A sentence with fewer terms is a fragment or a label. */
const FEWEST_TERMS = 5;
/** Two sentences that share more of their terms than this say the same thing. */
const MOST_OVERLAP = 0.6;
/** A sentence that scores under this share of the best is beside the point, however much room is left. */
const LEAST_OF_BEST = 0.2;
const MOST_CANDIDATES = 200;
const FIGURE_BONUS = 1.2;
const DEPENDENT_PENALTY = 0.5;

/** The sentences that have most in common with the whole, best first and without repeats. */
function centralSentences(sentences: readonly Sentence[]): Sentence[] {
  const entries = sentences.map((sentence) => ({ sentence, terms: termsOf(sentence.text) }));
  const counts = new Map<string, number>();
  for (const { terms } of entries) for (const term of terms) counts.set(term, (counts.get(term) ?? 0) + 1);
  // Highest for a term that recurs without being everywhere, which needs no list of stop words for each language.
  const weight = (term: string): number => {
    const count = counts.get(term) ?? 1;
    return Math.log(count) * Math.log(1 + entries.length / count);
  };
  const score = ({ sentence: { text }, terms }: (typeof entries)[number]): number => {
    const centrality = [...terms].reduce((sum, term) => sum + weight(term), 0) / (terms.size + FEWEST_TERMS);
    const weak = terms.size < FEWEST_TERMS || isDependent(text) || !/[.!。！।۔]["'”’)]?$/.test(text);
    return centrality * (/\d/.test(text) ? FIGURE_BONUS : 1) * (weak ? DEPENDENT_PENALTY : 1);
  };
  const candidates = entries
    .map((entry) => ({ ...entry, score: score(entry) }))
    .sort((a, b) => b.score - a.score)
    .slice(0, MOST_CANDIDATES);
  const kept: typeof candidates = [];
  for (const candidate of candidates) {
    if (candidate.score < (kept[0]?.score ?? 0) * LEAST_OF_BEST) break;
    if (kept.every(({ terms }) => overlap(terms, candidate.terms) <= MOST_OVERLAP)) kept.push(candidate);
  }
  return kept.map(({ sentence }) => sentence);
}

/** Word stems, and pairs of characters in scripts that have no spaces. */
function termsOf(text: string): Terms {
  const terms = new Set<string>();
  const runs =
    /([\p{sc=Han}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]+)|(?:(?![\p{sc=Han}\p{sc=Hiragana}])[\p{L}\p{M}]){4,}/gu;
  for (const [word, unspaced] of text.toLowerCase().matchAll(runs)) {
    if (!unspaced) terms.add(word.slice(0, 6));
    else for (let at = 0; at < word.length - 1; at++) terms.add(word.slice(at, at + 2));
  }
  return terms;
}

function overlap(a: Terms, b: Terms): number {
  const [small, large] = a.size < b.size ? [a, b] : [b, a];
  return small.size === 0 ? 1 : [...small].filter((term) => large.has(term)).length / small.size;
}
