import { withoutCitations } from "../../markdown/citations.ts";
import { type Figure, figuresIn, type NumberReading } from "./figures.ts";
import { wordsToDigits } from "./number-words.ts";

const ADDRESS = /(?:https?:\/\/|\bwww\.)[^\s<>"`[\]|，。；：！？、（）「」“”]+/gi;
/** Chats make a link of "example.com/login" too. Only common endings count, or "node.js/deno" would. */
const BARE_ADDRESS =
  /(?<![\w.@/-])(?:[a-z\d-]{1,63}\.){1,5}(?:com|org|net|gov|edu|io|co|me|ly|ai|app|dev|cn|ru|de|uk)\/[\w/.%?=&#~+-]+/g;
/** How far "1,200" may be from the figure that it rounds, and how far "about 1,200" may. */
const MOST_ROUNDING = 0.05;
const MOST_APPROXIMATION = 0.15;
const FLOAT_ERROR = 1e-9;

/** The numbers in `summary`, as written, that nothing in `source` states or rounds to. */
export function unsupportedNumbers(summary: string, source: string): string[] {
  let open = [...figuresIn(prose(summary))];
  for (const evidence of open.length > 0 ? figuresIn(wordsToDigits(prose(source))) : []) {
    open = open.filter((figure) => !supports(evidence, figure));
    if (open.length === 0) break;
  }
  return [...new Set(open.map((figure) => figure.written))];
}

function supports(evidence: Figure, claim: Figure): boolean {
  for (const said of claim.readings) {
    const slack = claim.year || evidence.year ? 0 : slackOf(said, claim.approximate);
    const near = (digits: number): boolean => Math.abs(digits - said.digits) <= slack + said.digits * FLOAT_ERROR;
    const same = (digits: number): boolean => Math.abs(digits - said.digits) <= said.digits * FLOAT_ERROR;
    const hasUnit = said.percent || said.scale > 1;
    for (const { digits, scale, percent } of evidence.readings) {
      const bare = !percent && scale === 1;
      if (percent === said.percent && near((digits * scale) / said.scale)) return true;
      if (said.percent && bare && digits < 1 && near(digits * 100)) return true;
      if (hasUnit && bare && evidence.inTable && near(digits)) return true;
      // The summary's unit may be a word of a language that is not known here.
      if (!hasUnit && claim.readings.every((each) => !each.percent && each.scale === 1) && same(digits)) return true;
    }
  }
  return false;
}

/** Half of the last place, except that trailing zeros may be exact: "100" does not stand for 140. */
function slackOf({ digits, place }: NumberReading, approximate: boolean): number {
  const rounding = Math.max(Math.min(place, 1) / 2, Math.min(place / 2, digits * MOST_ROUNDING));
  return approximate ? Math.max(rounding, Math.min(place, digits * MOST_APPROXIMATION)) : rounding;
}

function prose(text: string): string {
  return withoutCitations(text.replace(ADDRESS, (url) => ` ${/(?<![/=\-_])\p{sc=Han}.*/u.exec(url)?.[0] ?? ""}`));
}

/** The addresses in `summary`, and the link `targets`, that `source` does not have. */
export function unsupportedUrls(summary: string, targets: readonly string[], source: string): string[] {
  const urls = new Set(
    [...targets, ...(summary.match(ADDRESS) ?? []), ...(summary.match(BARE_ADDRESS) ?? [])].map(trimUrl),
  );
  return [...urls].filter((url) => !spellingsOf(url).some((spelling) => holds(source, spelling)));
}

/** Drops the punctuation of the sentence around an address, but not a bracket that the address opened. */
function trimUrl(url: string): string {
  const trimmed = url.replace(/[.,;:!?*_~']{1,8}$/, "");
  const unopened = trimmed.split(")").length - trimmed.split("(").length;
  return unopened > 0 && trimmed.endsWith(")") ? trimUrl(trimmed.slice(0, -1)) : trimmed;
}

function spellingsOf(url: string): string[] {
  const bare = url.replace(/^(?:https?:\/\/)?(?:www\.)?/i, "").replace(/\/$/, "");
  // Chinese and Japanese put no space after an address.
  const beforeProse = bare.replace(/(?<=[a-z\d])[\p{sc=Han}\p{sc=Hiragana}\p{sc=Hangul}].*/iu, "");
  const spellings = [bare, beforeProse, encodeURI(bare.toWellFormed())];
  try {
    return [...spellings, decodeURI(bare)];
  } catch {
    return spellings;
  }
}

/** The whole address must be there: neither the tail of another host nor the start of a longer path will do. */
function holds(source: string, address: string): boolean {
  const goesOn = address.includes("/") ? /^\/?\.?[\w%=&+-]/ : /^\.?[\w-]/;
  for (let at = address ? source.indexOf(address) : -1; at >= 0; at = source.indexOf(address, at + address.length)) {
    const before = source.slice(Math.max(0, at - 4), at);
    const after = source.slice(at + address.length, at + address.length + 3);
    if ((before === "www." || !/[\w.-]$/.test(before)) && !goesOn.test(after)) return true;
  }
  return false;
}
