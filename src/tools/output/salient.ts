import { clip } from "../../runtime/characters.ts";
import { type Line, linesOf } from "./lines.ts";
import { fits, headTailView, type Room, type View } from "./views.ts";

const FAILURE =
  /\b(?:fail(?:ed|ure|ing|s)?|fatal|panic(?:ked)?|critical|traceback|not ok)\b|(?:error|exception)\b|\bERR!|[✗✘✖×●]|^E {2}/i;
const WARNING = /\bwarn(?:ing)?\b/i;
const TOTAL =
  /\d (?:tests?|passed|passing|failed|failing|failures?|errors?|warnings?|problems?)\b|^\s*(?:# (?:tests|pass|fail) \d|tests run:|build (?:success|fail))/i;
/** A test's name may well hold the word "error". */
const PASS = /^\s*(?:[✓✔√]|ok\b|PASS\b|--- PASS)|\bPASSED\b|\.\.\. ok$/;

const LONGEST_LINE = 300;
const LINES_AFTER_A_FAILURE = 3;
const LAST_TOTALS = 4;
const LAST_LINES = 3;
/** More than any view can show. */
const MOST_CANDIDATES = 1000;
/** The most that the marker before a run of lines can take. */
const MARKER: Room = { chars: 22, lines: 1 };

/** The shape and first items of JSON; the failures and totals of a log; of anything else, its start and end. */
export const salientView: View = (text, room) =>
  fits(text, room) ? text : (sketchJson(text, room) ?? logView(text, room) ?? headTailView(text, room));

function logView(text: string, room: Room): string | undefined {
  const wanted = byImportance(text);
  if (!wanted) return undefined;
  const shown = new Map<number, Line>();
  const left = { ...room };
  for (const line of wanted) {
    const marker = shown.has(line.number - 1) ? { chars: 0, lines: 0 } : MARKER;
    const cost = { chars: line.text.length + 1 + marker.chars, lines: 1 + marker.lines };
    if (shown.has(line.number) || cost.chars > left.chars || cost.lines > left.lines) continue;
    shown.set(line.number, line);
    left.chars -= cost.chars;
    left.lines -= cost.lines;
  }
  const inOrder = [...shown.values()].sort((a, b) => a.number - b.number);
  const write = ({ text, offset, number }: Line): string =>
    shown.has(number - 1) ? text : `[… offset ${offset}]\n${text}`;
  return inOrder.map(write).join("\n") || undefined;
}

/** `undefined` if the text does not read like a log with failures, warnings or totals. */
function byImportance(text: string): Line[] | undefined {
  const [failures, details, warnings, totals, last]: [Line[], Line[], Line[], Line[], Line[]] = [[], [], [], [], []];
  const seen = new Set<string>();
  /** Lines that differ only in their numbers would otherwise crowd out the rare one. */
  const addIfNew = (list: Line[], line: Line): boolean => {
    if (list.length >= MOST_CANDIDATES) return false;
    const shape = line.text.replace(/\d+/g, "0");
    if (seen.has(shape)) return false;
    seen.add(shape);
    list.push(line);
    return true;
  };
  let detailsDue = 0;
  for (const whole of linesOf(text)) {
    if (whole.text.trim() === "") continue;
    const line = { ...whole, text: whole.text.slice(0, 2 * LONGEST_LINE) };
    if (last.push(line) > LAST_LINES) last.shift();
    if (PASS.test(line.text)) detailsDue = 0;
    else if (FAILURE.test(line.text) && addIfNew(failures, line)) detailsDue = LINES_AFTER_A_FAILURE;
    else if (detailsDue-- > 0) details.push(line);
    else if (WARNING.test(line.text)) addIfNew(warnings, line);
    if (TOTAL.test(line.text) && totals.push(line) > LAST_TOTALS) totals.shift();
  }
  if (failures.length + warnings.length + totals.length === 0) return undefined;
  const lines = [...totals.reverse(), ...failures, ...details, ...last.reverse(), ...warnings];
  return lines.map((line) => ({ ...line, text: clip(line.text, LONGEST_LINE) }));
}

type Detail = { items: number; keys: number; depth: number; chars: number };

/** Tried in order until one fits. */
const DETAILS: readonly Detail[] = [
  { items: 10, keys: 60, depth: 6, chars: 200 },
  { items: 3, keys: 40, depth: 5, chars: 120 },
  { items: 2, keys: 30, depth: 4, chars: 60 },
  { items: 1, keys: 20, depth: 3, chars: 40 },
  { items: 1, keys: 10, depth: 2, chars: 24 },
  { items: 1, keys: 5, depth: 1, chars: 16 },
];

/** The shape, sizes and first items of a JSON object or array. `undefined` if it is not one, or nothing fits. */
function sketchJson(text: string, room: Room): string | undefined {
  const value = parse(text);
  if (typeof value !== "object" || value === null) return undefined;
  for (const detail of DETAILS) {
    const sketched = sketch(value, detail);
    if (fits(sketched, room)) return sketched;
  }
  return undefined;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text.trimStart(), /\d{16}/.test(text) ? keepLongIntegers : undefined);
  } catch {
    return undefined;
  }
}

/** A 64-bit id would otherwise be shown rounded, as another id. */
function keepLongIntegers(_key: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source ?? "";
  return /^-?\d{16,40}$/.test(source) ? BigInt(source) : value;
}

function sketch(value: unknown, detail: Detail): string {
  if (typeof value === "string") return JSON.stringify(clip(value, detail.chars));
  if (typeof value !== "object" || value === null) return String(value);
  const inner = { ...detail, depth: detail.depth - 1 };
  if (Array.isArray(value)) {
    const items = value.slice(0, detail.depth > 0 ? detail.items : 0).map((item) => sketch(item, inner));
    return `[${listed(items, value.length, "items")}]`;
  }
  const entries = Object.entries(value);
  const pairs = entries
    .slice(0, detail.depth > 0 ? detail.keys : 0)
    .map(([key, item]) => `${JSON.stringify(clip(key, 80))}: ${sketch(item, inner)}`);
  return `{${listed(pairs, entries.length, "keys")}}`;
}

function listed(shown: readonly string[], count: number, noun: string): string {
  return [...shown, ...(count > shown.length ? [`… ${count} ${noun} in all`] : [])].join(", ");
}
