import { nameToEmoji } from "gemoji";
import type { StateInline } from "markdown-it";
import { matchHere, wordHere } from "./literals.ts";

/** One or more codes that stand apart, unlike those in `10:100:1`, `a::b::c`, `rows[:100:]` or `/:id:/`. */
const CODES = /(?<![A-Za-z\d:/\\[=.@-])(?::[a-z\d_+-]{1,40}:){1,20}(?![A-Za-z\d:/\\`=@])/y;
const SKIN_TONES = ["🏻", "🏼", "🏽", "🏾", "🏿"];

/** The inline rule for GitHub's short codes, such as `:white_check_mark:`. */
export function emoji(state: StateInline, silent: boolean): boolean {
  if (silent) return false;
  const [whole] = matchHere(state, CODES) ?? [];
  const found = whole?.slice(1, -1).split("::").map(emojiNamed);
  if (!whole || !found || found.includes(undefined) || wordHere(state).isRaw) return false;
  state.pending += found.join("");
  state.pos += whole.length;
  return true;
}

/** Slack has skin tones, and longer names for some, such as `large_green_circle` and `thinking_face`. */
function emojiNamed(name: string): string | undefined {
  if (/^skin-tone-\d$/.test(name)) return SKIN_TONES[Number(name.at(-1)) - 2];
  const known = [name, name.replace(/^large_|_face$/, "")].find((each) => Object.hasOwn(nameToEmoji, each));
  return known && nameToEmoji[known];
}
