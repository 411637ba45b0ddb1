export type ListLevel = {
  format: string;
  /** As in Word: "%1.%2" shows the counts of the first two levels. */
  pattern: string;
  start: number;
  /** Shows the outer levels in digits. */
  isLegal?: boolean;
  /** Only an item of this many outermost levels makes it begin again. By default, any outer item does. */
  restartedBy?: number | undefined;
};

const ROMAN = Object.entries({
  m: 1000,
  cm: 900,
  d: 500,
  cd: 400,
  c: 100,
  xc: 90,
  l: 50,
  xl: 40,
  x: 10,
  ix: 9,
  v: 5,
  iv: 4,
  i: 1,
});
const MOST_SPELLED = 4000;
export const DEEPEST_LEVEL = 9;

/** Works out the numbers of one list. They are not stored, and people cite them: "see clause 4.2(b)". */
export class ListCounter {
  private readonly counts: (number | undefined)[] = [];

  restart(level: number, start: number): void {
    if (level <= DEEPEST_LEVEL) this.counts[level] = start - 1;
  }

  /** The next item at this level begins a new count. */
  forget(level: number): void {
    this.counts[level] = undefined;
  }

  /** The label of the next item at a level. */
  next(levels: readonly (ListLevel | undefined)[], level: number): string {
    const own = levels[level];
    if (!own || level > DEEPEST_LEVEL) return "-";
    for (let outer = 0; outer < level; outer++) this.counts[outer] ??= levels[outer]?.start ?? 1;
    this.counts[level] = (this.counts[level] ?? own.start - 1) + 1;
    for (let inner = level + 1; inner < this.counts.length; inner++) {
      if (level < (levels[inner]?.restartedBy ?? inner)) this.forget(inner);
    }
    if (own.format === "bullet") return "-";
    const shown = (at: number): string =>
      numeral(this.counts[at] ?? 1, own.isLegal && at < level ? "decimal" : levels[at]?.format);
    return own.pattern.replace(/%(\d)/g, (_, place: string) => shown(Number(place) - 1)).trim();
  }
}

/** One use of a list's definition in Word. `restarts` gives the number at which a level begins again, once. */
export type WordList = { levels: ListLevel[]; counter: ListCounter; restarts: Map<number, number> };

export function nextLabel({ levels, counter, restarts }: WordList, level: number): string {
  const start = restarts.get(level);
  if (start !== undefined) counter.restart(level, start);
  restarts.delete(level);
  return counter.next(levels, level);
}

/** A format of another script is written in Arabic numerals. */
function numeral(count: number, format = "decimal"): string {
  if (format === "none" || format === "bullet") return "";
  if (format === "decimalZero") return String(count).padStart(2, "0");
  if (!/^(lower|upper)(Letter|Roman)$/.test(format) || !(count >= 1 && count < MOST_SPELLED)) return String(count);
  const letters = String.fromCharCode(97 + ((count - 1) % 26)).repeat(Math.ceil(count / 26));
  const lower = format.endsWith("Roman") ? roman(count) : letters;
  return format.startsWith("upper") ? lower.toUpperCase() : lower;
}

function roman(count: number): string {
  const [letters, worth] = ROMAN.find(([, value]) => value <= count) ?? [];
  return letters && worth ? letters + roman(count - worth) : "";
}
