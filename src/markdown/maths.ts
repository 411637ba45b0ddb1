import type { StateBlock, StateInline } from "markdown-it";
import { addParagraph, type Draft, rangeOf } from "./draft.ts";
import { matchHere, wordHere } from "./literals.ts";

// Finds LaTeX. No pattern reads past the next opening delimiter, so unclosed ones take linear time.

const ENVIRONMENT = "(?:equation|align|aligned|gather|multline|cases|[pbv]?matrix)\\*?";
const PARENTHESES = /\\\(((?:[^\\`]|\\[^()]){1,4000})\\\)/y;
const BRACKETS = /\\\[((?:[^\\`]|\\[^[\]]){1,4000})\\\]/y;
const BARE_ENVIRONMENT = new RegExp(
  String.raw`(\\begin\{(${ENVIRONMENT})\}(?:(?!\\begin\{\2\})[^\x60]){1,4000}?\\end\{\2\})`,
  "y",
);
const TWO_DOLLARS = /(?<![\w$])\$\$((?:[^\\$`]|\\.){1,4000})\$\$(?![\w$])/sy;
/** A closing dollar sign before a word or a number begins a variable or a price instead. */
const ONE_DOLLAR = /(?<![A-Za-z\d$])\$((?:[^\\$`\n]|\\.){1,1000})\$(?:(?![\w${(])|(?=th\b))/y;

const COMMAND = /\\[a-zA-Z]{2}|\\[,;]|\^|_\{/;
const OPERATOR = /[=<>+_]/;
/** Commands whose argument is words, and the commands and functions themselves. */
const NOT_PROSE =
  /\\(?:text|math|operator|mbox|begin|end)\w*\{[^{}]*\}|[_^]\{[^{}]*\}|\\[a-zA-Z]+|\b(?:log|sin|cos|tan|exp|max|min|mod|gcd|lim|det)\b/g;
const WORD = /[a-z]{3}|[A-Z]{4}|\b(?:or|to|is|of|in|vs)\b|[^\p{sc=Latin}\p{sc=Greek}\P{L}]/u;
const PHRASE = /[a-z]{2,} [a-z]{3,} |\b(?:and|or|the|to|is) |\*\*/;
/** `find . \( -name a -o -name b \)`, and "between \( and \)" */
const SHELL_GROUP = /^ (?:(?:! )?-[a-z]{4,} |(?:and|or) $)/;

/** The inline rule. Its token holds the formula without its delimiters. */
export function maths(state: StateInline, silent: boolean): boolean {
  const found = state.src[state.pos] === "$" ? inDollars(state) : afterBackslash(state);
  const tex = found?.match[1]?.trim();
  if (!found || !tex) return false;
  if (!silent) state.push(found.display ? "maths_display" : "maths", "", 0).content = tex;
  state.pos += found.match[0].length;
  return true;
}

type FoundFormula = { match: RegExpExecArray; display: boolean };

function afterBackslash(state: StateInline): FoundFormula | undefined {
  const environment = matchHere(state, BARE_ENVIRONMENT);
  if (environment) return { match: environment, display: true };
  const match = matchHere(state, PARENTHESES) ?? matchHere(state, BRACKETS);
  const tex = match?.[1];
  if (!match || !tex) return undefined;
  const display = match[0][1] === "[";
  if (/^\s/.test(tex) && /\s$/.test(tex)) return SHELL_GROUP.test(tex) ? undefined : { match, display };
  if (wordHere(state).isRegex && !/\\[a-zA-Z]{2}/.test(tex)) return undefined;
  // `\[1\]` and `\(see above\)` are escaped brackets.
  const isFormula = COMMAND.test(tex) || OPERATOR.test(tex) || (!display && !WORD.test(tex.replace(NOT_PROSE, "")));
  return isFormula ? { match, display } : undefined;
}

function inDollars(state: StateInline): FoundFormula | undefined {
  const match = matchHere(state, TWO_DOLLARS) ?? matchHere(state, ONE_DOLLAR);
  const tex = match?.[1];
  if (!match || !tex) return undefined;
  const display = match[0].startsWith("$$");
  const rest = tex.replace(NOT_PROSE, "");
  const hasCommand = COMMAND.test(tex);
  if (display) {
    const isFormula = hasCommand || (!/;\s/.test(tex) && (OPERATOR.test(tex) ? !PHRASE.test(rest) : !WORD.test(rest)));
    return isFormula && /[\p{L}\d]/u.test(tex) ? { match, display } : undefined;
  }
  const isPadded = tex.startsWith(" ");
  if (isPadded !== tex.endsWith(" ") || (isPadded && !hasCommand && !tex.includes("="))) return undefined;
  // The end of `$5-$`, `"$a/$` or `$x=$` cannot be the end of a formula.
  if (/(?<![\\^_])[-+*/=:,("~–—_[]$|^["'),.?/]/.test(tex) || !/[\p{L}\d]/u.test(tex)) return undefined;
  // In `f($a), $`, the first sign is inside brackets that the second is not.
  if (/^[^([\]]*\)/.test(tex)) return undefined;
  return (hasCommand ? PHRASE : WORD).test(rest) ? undefined : { match, display };
}

const MOST_LINES = 100;
const OPENING_LINE = new RegExp(String.raw`^(?:\$\$|\\\[|\\begin\{(${ENVIRONMENT})\})`);

/** The block rule for a formula on several lines, of which one that starts with `-` or `=` is no list or underline. */
export function mathsLines(draft: Draft, state: StateBlock, line: number, endLine: number, silent: boolean): boolean {
  const startOf = (at: number): number => (state.bMarks[at] ?? 0) + (state.tShift[at] ?? 0);
  const textOf = (at: number): string => state.src.slice(startOf(at), state.eMarks[at]);
  const first = state.src[startOf(line)];
  if (first !== "$" && first !== "\\") return false;
  const [opening, environment] = OPENING_LINE.exec(textOf(line)) ?? [];
  const closing = environment ? `\\end{${environment}}` : opening === "$$" ? opening : "\\]";
  if (!opening || textOf(line).includes(closing, opening.length)) return false;
  for (let last = line + 1; last < Math.min(endLine, line + MOST_LINES) && !state.isEmpty(last); last++) {
    const text = textOf(last);
    draft.work--;
    if (text.startsWith("```") || (state.sCount[last] ?? 0) < state.blkIndent) return false;
    if (!text.includes(closing)) continue;
    // Here `$$` closed an earlier formula, and the next one has begun.
    if (!/^[\s.,]*$/.test(text.slice(text.indexOf(closing) + closing.length))) return false;
    if (silent) return true;
    state.line = last + 1;
    const source = state.getLines(line, state.line, state.sCount[line] ?? 0, false).trim();
    addParagraph(draft, source, rangeOf(draft, [line, state.line]));
    return true;
  }
  return false;
}
