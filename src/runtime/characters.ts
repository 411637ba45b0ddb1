let segmenter: Intl.Segmenter | undefined;

/** How far either side of a cut to look. Only abuse makes a longer character, and that is cut between code points. */
const LONGEST_CHARACTER = 128;
/** Bounds the look back, or cutting a text of nothing but flags would take quadratic time. */
const LONGEST_FLAG_RUN = 4096;

/** Counts code points, so that a limit means the same in every script. */
export function countCharacters(text: string): number {
  let count = text.length;
  for (const _pair of text.matchAll(/[\ud800-\udbff][\udc00-\udfff]/g)) count--;
  return count;
}

/** The nearest UTF-16 index at or before `index` that lies between two characters as people see them. */
export function boundaryBefore(text: string, index: number): number {
  if (index <= 0) return 0;
  if (index >= text.length) return text.length;
  let start = Math.max(0, index - LONGEST_CHARACTER);
  if (splitsPair(text, start)) start--;
  // Flags pair up from the start of their run, so the window must begin on a pair.
  let flagHalves = 0;
  while (flagHalves < LONGEST_FLAG_RUN && isFlagHalf(text.codePointAt(start - 2 * (flagHalves + 1)))) flagHalves++;
  start -= 2 * (flagHalves % 2);
  segmenter ??= new Intl.Segmenter();
  const offset = segmenter.segment(text.slice(start, index + 2)).containing(index - start)?.index ?? 0;
  if (offset > 0 || start === 0) return start + offset;
  return splitsPair(text, index) ? index - 1 : index;
}

/** At most `length` UTF-16 units of `text`, ending in an ellipsis if anything was cut. */
export function clip(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, boundaryBefore(text, length - 1))}…`;
}

/** The first `most` names, and a count of the rest. */
export function listFirst(names: readonly string[], most: number): string {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}

function splitsPair(text: string, index: number): boolean {
  return (text.codePointAt(index - 1) ?? 0) > 0xffff;
}

function isFlagHalf(codePoint: number | undefined): boolean {
  return codePoint !== undefined && codePoint >= 0x1f1e6 && codePoint <= 0x1f1ff;
}
