import { format as formatted, getFormatInfo } from "numfmt";

type NumberKind = "date" | "time" | "duration" | "percent" | "code" | "unit" | "plain";

const DAY_MS = 86_400_000;
const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
/** Excel counts a 29 February 1900, which never was. */
const FIRST_TRUE_DAY = 61;
const LEAST_WITH_EXPONENT = 1e21;
const DAY_AFTER_9999 = 2_958_466;
/** Excel shows no date before 1900, but other programs count backwards to the year 1. */
const FIRST_DAY = -693_593;

const kinds = new Map<string, NumberKind>();

/**
 * A stored number as text. Dates are ISO 8601, and percentages, durations and codes padded with zeros are as shown.
 * Any other number keeps all of its digits and gains no separators, so that a program can add it up.
 */
export function numberText(stored: string, format: string, from1904: boolean): string {
  const value = Number(stored);
  if (stored.trim() === "" || !Number.isFinite(value)) return stored;
  const kind = kindOf(format);
  if (kind === "percent") return percentText(stored, asShown(value, format));
  if (kind === "duration") return asShown(value, format) || asShown(value, "[h]:mm:ss");
  // The format of a code would round a fraction away, and may hide a sign.
  if (kind === "code" && Number.isInteger(value) && value >= 0) return asShown(value, format) || stored;
  const isDate = (kind === "date" || kind === "time") && value >= FIRST_DAY && value < DAY_AFTER_9999;
  return isDate ? dateText(value, format, from1904) : plainNumber(stored);
}

/** As `shown`, unless the format hides the number, or tells a negative one only by its colour. */
export function percentText(stored: string, shown: string): string {
  const lacksSign = Number(stored) < 0 && /[1-9]/.test(shown) && !/[-−(]/.test(shown);
  if (lacksSign) return `-${shown}`;
  return /\d/.test(shown) || !stored ? shown : `${hundredths(stored)}%`;
}

function hundredths(stored: string): number {
  return Number((Number(stored) * 100).toPrecision(12));
}

/** How a cell looks, if its format adds a currency, a unit or a scale that its number lacks. */
export function withUnit(stored: string, format: string): string | undefined {
  return kindOf(format) === "unit" && Number(stored) ? asShown(Number(stored), format) : undefined;
}

/** A percentage with all of its digits, if `shown` has fewer. */
export function unrounded(stored: string, shown: string): string | undefined {
  if (!shown.endsWith("%")) return undefined;
  const rounded = Number.parseFloat(shown.replace(",", "."));
  // Where the sign is only a label, the number is not scaled.
  const exact = [hundredths(stored), Number(stored)].find((each) => Math.abs(each - rounded) < 1);
  return exact === undefined || exact === rounded ? undefined : `${exact}%`;
}

export function plainNumber(stored: string): string {
  if (/^-?\d+$/.test(stored)) return stored;
  const value = Number(stored);
  if (!Number.isFinite(value)) return stored;
  if (Math.abs(value) >= LEAST_WITH_EXPONENT) return value.toLocaleString("en", { useGrouping: false });
  if (stored.length <= 15 || Number.isInteger(value)) return String(value);
  // Arithmetic leaves noise past the 15 digits that a spreadsheet shows: 0.1 + 0.2 is stored as 0.30000000000000004.
  const rounded = Number(value.toPrecision(15));
  return String(rounded === Number(value.toPrecision(12)) ? rounded : value);
}

function asShown(value: number, format: string): string {
  return formatted(format, value, { throws: false, nbsp: false }).trim();
}

function kindOf(format: string): NumberKind {
  const kind = kinds.get(format) ?? classify(format);
  kinds.set(format, kind);
  return kind;
}

function classify(format: string): NumberKind {
  const { type, isDate, isPercent } = getFormatInfo(format || "General");
  if (isPercent || /"\s*%"|\\%/.test(format)) return "percent";
  if (/\[(h+|m+|s+)\]/i.test(format)) return "duration";
  if (isDate) return type === "time" ? "time" : "date";
  if (type === "error" || type === "scientific") return "plain";
  // Postcodes and telephone numbers.
  if (/^(0|\\0|"0+")[0#\\ -]*[0#](;|$)|0\\?-0/.test(format)) return "code";
  return /[\p{L}\p{Sc}]|[0#],+(?![0#,])/u.test(format.replace(/General|\[(\$-)?[^$\]]*\]|_./gi, "")) ? "unit" : "plain";
}

function dateText(days: number, format: string, from1904: boolean): string {
  const [kind, stepMs] = [kindOf(format), /s\.0/i.test(format) ? 1 : 1000];
  const start = from1904 ? EPOCHS[1904] : EPOCHS[1900] + (days >= 0 && days < FIRST_TRUE_DAY - 1 ? DAY_MS : 0);
  const [date = "", clock = ""] = new Date(start + Math.round((days * DAY_MS) / stepMs) * stepMs)
    .toISOString()
    .split("T");
  const time = clock.replace(/(\.000)?Z$/, "");
  if (days >= 0 && days < 1 && (kind === "time" || !from1904)) return time;
  // A time format on a few days is a duration, and on thousands of them a moment.
  if (kind === "time" && days < 366) return asShown(days, "[h]:mm:ss");
  return time === "00:00:00" ? date : `${date} ${time}`;
}
