import { analyse } from "chardet";
import { LANGUAGES, type Language } from "./languages.ts";

const SAMPLE_BYTES = 4096;
const MOST_WORDS_SEEN = 20_000;
/** No character of two or more bytes is cut by this, in any of the encodings. */
const FOREIGN_WORD = /[A-Za-z]?[\x80-\xff][0-9@-~\x80-\xff]*/g;
const PUNCTUATION = "\u00a0€£¥°§©®™±×µ²³½·•–—…‘’“”„«»№";
const CJK_PUNCTUATION = "\u3000，。、：；！？（）「」《》【】・～￥“”…—０１２３４５６７８９";
/** What the letters of other code pages look like in the Western one. */
const SIGN_IN_A_WORD = /^[£¥§©®±²³½]\p{L}/u;

/** Costs are in nats: minus the logarithm of how likely a thing is. */
const COST = {
  punctuation: 6,
  ascii: 3,
  stranger: 14,
  fault: 20,
  capital: 1,
  /** Of a pair that words do not have, such as a Cyrillic letter beside a Latin one. */
  oddPair: 5,
  twoAccents: 2,
  /** For each place after the first in a language's encodings. */
  rarerEncoding: 4,
  /** Most files with one or two odd bytes are Western. */
  notWestern: 3,
  /** chardet also reads the ASCII words, which tell related languages apart. */
  notChardets: 1.5,
  utf8Character: 5,
  utf8Fault: 9,
};
const FREQUENT_SHARE = { latin: 0.8, alphabet: 0.75, cjk: 0.55 };

/**
 * The likeliest encoding of bytes that are not valid UTF-8. chardet needs running prose, and so errs on short files and
 * on tables. This asks which language would most likely have written the words that are not ASCII.
 */
export function guessEncoding(bytes: Uint8Array): string {
  const sample = foreignWords(bytes);
  const chardets = chardetsChoice(bytes);
  let best = { encoding: "utf-8", cost: utf8Cost(sample) };
  for (const language of LANGUAGES) {
    const costs = costsOf(language);
    for (const [rank, encoding] of language.encodings.entries()) {
      const prior =
        rank * COST.rarerEncoding +
        (encoding === "windows-1252" ? 0 : COST.notWestern) +
        (encoding === chardets ? 0 : COST.notChardets);
      const cost = prior + textCost(new TextDecoder(encoding).decode(sample, { stream: true }), language, costs);
      if (cost < best.cost) best = { encoding, cost };
    }
  }
  return best.encoding;
}

/** Each word counts once, so that a column which repeats one value does not decide. */
function foreignWords(bytes: Uint8Array): Buffer {
  const words = new Set<string>();
  let [length, seen] = [0, 0];
  for (const [word] of Buffer.from(bytes).toString("latin1").matchAll(FOREIGN_WORD)) {
    if (!words.has(word)) length += word.length + 1;
    words.add(word);
    if (length > SAMPLE_BYTES || ++seen > MOST_WORDS_SEEN) break;
  }
  return Buffer.from(`${[...words].join(" ")} `.slice(0, SAMPLE_BYTES), "latin1");
}

function chardetsChoice(bytes: Uint8Array): string | undefined {
  const name = analyse(bytes.subarray(0, 4 * SAMPLE_BYTES))[0]?.name.toLowerCase();
  const onWindows: Record<string, string> = {
    "iso-8859-1": "windows-1252",
    "iso-8859-2": "windows-1250",
    "iso-8859-9": "windows-1254",
  };
  return name && (onWindows[name] ?? name);
}

function utf8Cost(sample: Uint8Array): number {
  const text = new TextDecoder().decode(sample, { stream: true });
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const [faults, valid] = [count(/\ufffd/g), count(/[^\0-\x7f\ufffd]/gu)];
  // Other encodings give valid sequences by chance, but seldom more of them than faults.
  if (valid >= 8 && valid > 2 * faults) return 0;
  return faults * COST.utf8Fault + valid * COST.utf8Character + count(/[!-~]/g) * COST.ascii + COST.notWestern;
}

function costsOf({ encodings, script, frequent, others, everyday }: Language): Map<string, number> {
  const costs = new Map<string, number>();
  const add = (characters: string, share: number): void => {
    for (const character of characters) costs.set(character, Math.log(characters.length / share));
  };
  for (const mark of script === "cjk" ? CJK_PUNCTUATION : PUNCTUATION) costs.set(mark, COST.punctuation);
  add(others + (everyday ? blockOf(encodings[0], everyday) : ""), 1 - FREQUENT_SHARE[script]);
  add(frequent, FREQUENT_SHARE[script]);
  return costs;
}

function blockOf(encoding: string | undefined, [first, last]: readonly [number, number]): string {
  const lowestTrail = encoding === "big5" || encoding === "shift_jis" ? 0x40 : 0xa1;
  const bytes: number[] = [];
  for (let lead = first; lead <= last; lead++) {
    for (let trail = lowestTrail; trail < 0xff; trail++) bytes.push(lead, trail, 0x20);
  }
  return new TextDecoder(encoding).decode(Uint8Array.from(bytes)).replace(/[^\p{sc=Han}\p{sc=Hangul}]/gu, "");
}

function textCost(text: string, { script }: Language, costs: ReadonlyMap<string, number>): number {
  let total = 0;
  let previous = " ";
  for (const character of text) {
    if (character === "\ufffd") total += COST.fault;
    else if (character > "\x7f") {
      total += costs.get(character) ?? (costs.get(character.toLowerCase()) ?? COST.stranger) + COST.capital;
    } else if (character !== " ") total += COST.ascii;
    total += pairCost(previous, character, script);
    previous = character;
  }
  return total;
}

function pairCost(first: string, second: string, script: Language["script"]): number {
  const foreign = Number(first > "\x7f") + Number(second > "\x7f");
  const pair = first + second;
  if (SIGN_IN_A_WORD.test(pair)) return COST.oddPair;
  if (foreign === 0 || !/^[\p{L}\p{M}]{2}$/u.test(pair)) return 0;
  const capital = /\p{Ll}\p{Lu}/u.test(pair) ? COST.oddPair : 0;
  if (script === "latin") return capital + (foreign === 2 ? COST.twoAccents : 0);
  return capital + (foreign === 1 && /\P{sc=Latin}/u.test(pair) ? COST.oddPair : 0);
}
