import { pattern } from "../pattern.ts";
import { SCALE_LETTERS, SCALE_SIGNS, SCALES } from "./number-words.ts";

/** One thing that a written number may mean. "1.200" and "5m" each have two. */
export type NumberReading = {
  /** The digits alone: 4.2 in "4.2 million". */
  digits: number;
  /** The place of the last digit that counts: 0.1 in "4.2", 100 in "1,200". */
  place: number;
  scale: number;
  percent: boolean;
};

export type Figure = {
  written: string;
  readings: NumberReading[];
  /** A year is a name, not an amount: it is never rounded. */
  year: boolean;
  /** After "about" or "over", or before "+". */
  approximate: boolean;
  /** A table cell, whose unit may be in the header. */
  inTable: boolean;
};

const NUMBER = /\d{1,3}(?:[ \u00a0\u202f\u2009'’]\d{3}(?!\d)){1,5}(?:[.,]\d{1,20})?|\d{1,30}(?:[.,]\d{1,30}){0,7}/g;
const CONTEXT = 32;
const SHORT_YEAR_AFTER = /(?:\b20\d\d[-–/]|FY|['’])$/;
const APPROXIMATE = pattern(`
  (?:[~≈<>约約近超逾]|超过|不到|不足|about|around|roughly|nearly|almost|approximately|over|under|than|más de|casi|unos|
  environ|plus de|près de|rund|etwa|über|fast|около|более|почти) ?\\p{Sc}?$`);
/** The zero of each other set of digits: full-width, Arabic, Persian, Devanagari, Bengali and Thai. */
const ZEROS = [0xff10, 0x660, 0x6f0, 0x966, 0x9e6, 0xe50];

/** Every number written in digits, with what it may mean. */
export function* figuresIn(source: string): Generator<Figure> {
  const text = withAsciiDigits(source);
  const decimalCommas = /\d,\d{1,2}(?![\d,])|\b0,\d/.test(text);
  let consumed = 0;
  for (const { 0: token, index } of text.matchAll(NUMBER)) {
    if (index < consumed) continue;
    const end = index + token.length;
    const before = text.slice(Math.max(0, index - CONTEXT), index);
    const after = text.slice(end, end + 2 * CONTEXT);
    const unit = unitOf(before, after);
    const rest = lowerPlaces(after.slice(unit.length), unit);
    consumed = end + unit.length + (rest?.length ?? 0);
    const written = text.slice(index, consumed);
    const common = {
      written,
      approximate: APPROXIMATE.test(before) || /^(?:[+多余餘]|以上|左右)/.test(text.slice(consumed, consumed + 2)),
      inTable: /\|[^\n\p{L}]*$/u.test(before),
    };
    const amounts = amountsOf(token, decimalCommas);
    if (amounts.length === 0) {
      // A date, a version or a list: each piece is a number of its own.
      for (const piece of token.split(/\D/)) yield { ...common, readings: [plain(Number(piece), 1)], year: true };
      continue;
    }
    const units = [unit, ...(unit.length === 0 ? unitOfRange(after) : [])];
    const readings = amounts.flatMap(({ digits, place }) =>
      units.flatMap(({ scales, percent }) =>
        scales.map((scale) =>
          rest
            ? { digits: digits + rest.value / scale, place: rest.place / scale, scale, percent }
            : { digits, place, scale, percent },
        ),
      ),
    );
    const year = /^(?:1[5-9]|20)(?!00)\d\d$/.test(token);
    // What follows a year may only look like a unit, as the 百 of "2024百度" does.
    if (year && unit.length > 0) readings.push(plain(Number(token), 1));
    if (token.length === 2 && SHORT_YEAR_AFTER.test(before)) readings.push(plain(2000 + Number(token), 1));
    yield { ...common, readings, year: year && unit.length === 0 };
  }
}

function plain(digits: number, place: number): NumberReading {
  return { digits, place, scale: 1, percent: false };
}

function amountsOf(token: string, decimalCommas: boolean): NumberReading[] {
  const compact = token.replace(/[^\d.,]/g, "");
  const english = /^(\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.(\d+))?$/.exec(compact);
  const continental = /^(\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,(\d+))?$/.exec(compact);
  // "1,200" is 1.2 only in a text that uses decimal commas elsewhere.
  const forms = english && !decimalCommas && compact.includes(",") ? [english] : [english, continental];
  return forms.flatMap((form) => {
    if (!form) return [];
    const whole = (form[1] ?? "").replace(/\D/g, "");
    const zeros = /[1-9](0*)$/.exec(whole)?.[1]?.length ?? 0;
    return [plain(Number(`${whole}.${form[2] ?? 0}`), 10 ** (form[2] ? -form[2].length : zeros))];
  });
}

function withAsciiDigits(text: string): string {
  return text
    .replace(/(?<=[０-９])，(?=[０-９]{3})|٬/g, ",")
    .replace(/[．٫]/g, ".")
    .replace(/％/g, "%")
    .replace(/(?![0-9])\p{Nd}/gu, (digit) => {
      const code = digit.charCodeAt(0);
      const zero = ZEROS.find((each) => code >= each && code < each + 10);
      return zero === undefined ? digit : String(code - zero);
    });
}

/** What stands beside a number and changes its size or kind. `length` is how much of the text after it that takes. */
type Unit = { scales: number[]; percent: boolean; length: number };

const SCALE_WORD = pattern(
  `^[ \\u00a0-]?(?:${SCALES.map(([words]) => `(${words})`).join("|")})(?![\\p{sc=Latin}\\p{sc=Cyrillic}])`,
);
const SCALE_SIGN = pattern(`^ ?[多余餘]?([${Object.keys(SCALE_SIGNS).join("")}]{1,3})(?!分)`);
const SCALE_LETTER = /^ ?(mm|[kmbt])(?![a-z])/i;
const PERCENT_AFTER = pattern(`
  ^\\s?(?:[%٪]|-?per ?cent|pct|pp\\b|pro[czs]ent|por ?c(?:ient|ent)|pour ?cent|процент|persen|个?百分[点點]|パーセント|ポイント|퍼센트)`);
const PERCENT_BEFORE = /(?:百分之;?|yüzde |(?<![\d\s]\s?)%|\s%)$/i;
const RANGE = /^ ?(?:[-–—~～至到]|to|and|or|y|a|à|et|bis|und|до) ?[$€£¥;]?(?=\d)/;

function unitOf(before: string, after: string): Unit {
  const percent = PERCENT_AFTER.exec(after);
  if (percent || PERCENT_BEFORE.test(before)) return { scales: [1], percent: true, length: percent?.[0].length ?? 0 };
  if (/^[成割]/.test(after)) return { scales: [10], percent: true, length: 1 };
  const sign = SCALE_SIGN.exec(after);
  if (sign) {
    const scale = [...(sign[1] ?? "")].reduce((product, each) => product * (SCALE_SIGNS[each] ?? 1), 1);
    // In 千克, 千瓦 and 兆瓦 the sign is part of the unit.
    return {
      scales: /^[克米瓦帕赫卡]/.test(after.slice(sign[0].length)) ? [scale, 1] : [scale],
      percent: false,
      length: sign[0].length,
    };
  }
  const word = scaleWord(after);
  if (word) {
    const second = scaleWord(after.slice(word.length)) ?? { scale: 1, length: 0 };
    return { scales: [word.scale * second.scale], percent: false, length: word.length + second.length };
  }
  const letter = SCALE_LETTER.exec(after);
  const scale = SCALE_LETTERS[letter?.[1]?.toLowerCase() ?? ""];
  if (!letter || !scale) return { scales: [1], percent: false, length: 0 };
  // Without a currency, "5m" may be metres.
  return { scales: /\p{Sc} ?$/u.test(before) ? [scale] : [scale, 1], percent: false, length: letter[0].length };
}

function scaleWord(text: string): { scale: number; length: number } | undefined {
  const match = SCALE_WORD.exec(text);
  const scale = match && SCALES[match.slice(1).findIndex(Boolean)]?.[1];
  return scale ? { scale, length: match[0].length } : undefined;
}

/** In "3 to 5 million", the 3 takes the unit of the 5. */
function unitOfRange(after: string): Unit[] {
  const joiner = RANGE.exec(after);
  return joiner ? [unitOf("", after.slice(joiner[0].length).replace(/^\d+(?:[.,]\d+)*/, ""))] : [];
}

/** The "2000万" of "1亿2000万". */
function lowerPlaces(
  after: string,
  { scales: [above = 1] }: Unit,
): { value: number; place: number; length: number } | undefined {
  const match = above >= 1e4 ? /^ ?;?(\d{1,4})([千万萬亿億천만억]{1,2})/.exec(after) : null;
  if (!match) return undefined;
  const place = unitOf("", match[2] ?? "").scales[0] ?? 1;
  const value = Number(match[1]) * place;
  return value < above ? { value, place, length: match[0].length } : undefined;
}
