import type { StateBlock, StateInline } from "markdown-it";
import { addParagraph, type Draft, rangeOf } from "./draft.ts";

// Rules that keep the characters of code, paths and patterns that were written outside backticks.

/** How far a word is followed in each direction. */
const LONGEST_WORD = 200;
/** A backslash that escapes nothing, as in `\Users` and `\d`, or the start of a Windows path. */
const RAW_BACKSLASH =
  /(?<!\\)(?:\\\\)*\\[\p{L}\d]|(?:\b[A-Za-z]:|%\w+%|\$env:\w+|^\W?\.\.?|^\W?~)\\(?!\\)|(?:^|[("'*])\\\\[\w?.]/u;
/** `CORP\_svc` and `CORP\$admin`. An escaped name keeps to one case, as `MAX\_SIZE` and `snake\_case` do. */
const ACCOUNT = /^\W?[A-Z][A-Z\d-]+\\[_$][a-z][^\\]*$/;
/** A Windows path up to a space in a folder's name, as in `C:\Program Files\My App\_internal`. */
const PATH_SO_FAR = /(?:\b[A-Za-z]:|%\w+%|\\\\[\w.-]+)\\(?!\\)\S*(?: (?:[^\sa-z]\S*|[^\s\\]+\\\S*)){0,5}(?<![.,;:]) $/;
/** `grep 'a\|b'` */
const QUOTED_PATTERN = /^["'].*\w\\[|+]/;
const REGEX =
  /^\W?\^.|\.[*+]|\[\^|(?<!\\)\[\\[[\]\\.-]|\(\?|(?<!\\)\][*+{?]|(?<!\\)\\(?:[1-9]|[dswbDSW](?![a-zA-Z]))|\[\w-\w|\bs\/.*\//;
/** Faces and drawings, such as `¯\_(ツ)_/¯` */
const DRAWING = /[/¯]\\_[(/_]|\\_+\/(?!\w)/;
/** In a string literal, doubled backslashes are the point. */
const QUOTED_PATH = /["'].*\\\\[\w."']/;
/** A writer who escapes every sign means each backslash as an escape. */
const ALL_ESCAPED = /^(?:\\[^a-zA-Z\d]){4,}$/;
/** Markdown gives these no meaning, so a backslash before one belongs to some other language. */
const NEEDLESS_ESCAPE = /^(?:["',;?/^{}]|\.\S)/;
const INDEX_THEN_CALL = /\[([^[\]\n]{1,80})\]\(([^\s)]{0,200})/y;
const QUALIFIED_NAME = /<(?!mailto:|tel:)[a-z][\w+.-]*:(?!\/\/)/iy;
const TEMPLATE_LITERAL = /(?<=\w\(|= |return )`[^`\n]{0,200}\$\{[^`\n]{1,200}`(?=[),;])/y;
const INDENT = /\n([ \t]{2,}|\t)/y;

type Word = { text: string; start: number; end: number; isRegex: boolean; isRaw: boolean };

const latestWords = new WeakMap<StateInline, Word>();
const indented = new WeakSet<StateInline>();

/** The characters between spaces at the parser's position. A word is examined once, however many marks it has. */
export function wordHere(state: StateInline): Word {
  const { src, pos } = state;
  const latest = latestWords.get(state);
  if (latest && latest.start <= pos && pos < latest.end) return latest;
  let [start, end] = [pos, pos + 1];
  while (start > 0 && pos - start < LONGEST_WORD && src.charCodeAt(start - 1) > 0x20) start--;
  while (end < src.length && end - pos < LONGEST_WORD && src.charCodeAt(end) > 0x20) end++;
  const text = src.slice(start, end);
  const isRegex = REGEX.test(text.replace(/\.\*+$/, ""));
  const isRaw =
    isRegex ||
    [RAW_BACKSLASH, ACCOUNT, QUOTED_PATH, QUOTED_PATTERN, DRAWING].some((pattern) => pattern.test(text)) ||
    (/[\p{L}\d)]\\/u.test(text) && PATH_SO_FAR.test(src.slice(Math.max(0, start - LONGEST_WORD), start)));
  const word = { text, start, end, isRegex, isRaw };
  latestWords.set(state, word);
  return word;
}

export function matchHere(state: StateInline, pattern: RegExp): RegExpExecArray | undefined {
  pattern.lastIndex = state.pos;
  const match = pattern.exec(state.src);
  return match && pattern.lastIndex <= state.posMax ? match : undefined;
}

/** Shows the next `length` characters as they are. */
function keep(state: StateInline, silent: boolean, length: number): true {
  const end = Math.min(state.pos + length, state.posMax);
  if (!silent) state.pending += state.src.slice(state.pos, end);
  state.pos = end;
  return true;
}

/** The backslashes of `C:\Users\kit\.ssh`, `^\d+\.\d+$` and a shell's continued line. */
export function backslash(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  const next = src.slice(pos + 1, pos + 3);
  const { text, isRaw } = wordHere(state);
  if (ALL_ESCAPED.test(text)) return false;
  const standsAlone = /^\\(?:[.(]|\)\W?)?$/.test(text);
  if (!isRaw && !standsAlone && !NEEDLESS_ESCAPE.test(next)) return false;
  // What follows may still end the line, or close the bold text or the code around a path.
  return keep(state, silent, /^[\n*`]/.test(next) ? 1 : 2);
}

/** `&copy;` in the query of an address is a parameter. */
export function ampersand(state: StateInline, silent: boolean): boolean {
  if (state.src[state.pos + 1] === "#") return false;
  return /\?[\w-]+=/.test(wordHere(state).text) && keep(state, silent, 1);
}

/** `handlers[name](event)` and `[a-z](\d+)` are not links. */
export function squareBracket(state: StateInline, silent: boolean): boolean {
  const [whole, label = "", target = ""] = matchHere(state, INDEX_THEN_CALL) ?? [];
  if (!whole || /^(?:<|[a-z]{2,}:|www\.|[/#])/i.test(target)) return false;
  const isIndex = /[\w\]]/.test(state.src.charAt(state.pos - 1)) && !target.includes("/");
  const isPattern = /^\^|^(?:\w-\w)+\S{0,4}$/.test(label) || /^\?[:=!<]|\\[a-z]|\|/i.test(target);
  // `[&](int x)` is a lambda in C++.
  return (isIndex || isPattern || /^[&=]$/.test(label)) && keep(state, silent, 1);
}

/** `vector<std::string>` and `<xsl:template>` are not links. */
export function angleBracket(state: StateInline, silent: boolean): boolean {
  return matchHere(state, QUALIFIED_NAME) !== undefined && keep(state, silent, 1);
}

/** The backticks in a line of JavaScript are part of it. */
export function backtick(state: StateInline, silent: boolean): boolean {
  const [whole] = matchHere(state, TEMPLATE_LITERAL) ?? [];
  return whole !== undefined && keep(state, silent, whole.length);
}

/** Keeps a paragraph's indentation from the first line that opens a block, such as `def f():` or `if (a) {`. */
export function indentation(state: StateInline, silent: boolean): boolean {
  if (silent) return false;
  const [whole] = matchHere(state, INDENT) ?? [];
  if (!whole) return false;
  const lineEnd = state.src.slice(Math.max(0, state.pos - 4), state.pos).trimEnd();
  if (!indented.has(state) && !/[:{([\\]$/.test(lineEnd) && !whole.includes("\t")) return false;
  indented.add(state);
  return keep(state, silent, whole.length);
}

/** A comparison such as `>50%`, Python's prompt, and a cron schedule. */
const LITERAL_LINE =
  /^(?:>=|>[$€£]?\d+(?![.)] |\d)|>>> (?:import |.*[=(+*.[])|\*(?: [\d*/,-]+){3} [\d*][\d*/,-]*(?: (?!\*)|$))/;

/** The block rule for a paragraph whose first character only looks like the mark of a quote or a list. */
export function literalLines(draft: Draft, state: StateBlock, line: number, endLine: number): boolean {
  const isLiteral = (at: number): boolean => {
    const start = (state.bMarks[at] ?? 0) + (state.tShift[at] ?? 0);
    if (state.src[start] !== ">" && state.src[start] !== "*") return false;
    return LITERAL_LINE.test(state.src.slice(start, Math.min(start + LONGEST_WORD, state.eMarks[at] ?? 0)));
  };
  if (!isLiteral(line)) return false;
  const enders = state.md.block.ruler.getRules("paragraph");
  let end = line + 1;
  for (; end < endLine && !state.isEmpty(end) && (state.sCount[end] ?? 0) >= state.blkIndent; end++) {
    if (!isLiteral(end) && enders.some((ends) => ends(state, end, endLine, true))) break;
  }
  state.line = end;
  addParagraph(draft, state.getLines(line, end, state.blkIndent, false).trim(), rangeOf(draft, [line, end]));
  return true;
}
