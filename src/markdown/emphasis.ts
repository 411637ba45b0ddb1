import type { Delimiter, StateInline } from "markdown-it";

// CommonMark pairs any two marks that face each other, which turns `w*h*d` into "whd". This rule pairs them itself,
// and lets the parser see only the pairs that read as emphasis. When in doubt the marks stay, as that loses nothing.

/** A run of one mark, with the text on each side. `unpaired` has one delimiter for each `*`, `_` or `~~`. */
type MarkRun = { marks: string; start: number; end: number; before: string; after: string; unpaired: Delimiter[] };

/** `closedAt` is where the latest pair ended. */
type Pairing = { openers: MarkRun[]; closedAt: number };

const CONTEXT = 24;
const LONGEST_NAME = 64;
/** How many unclosed marks a closing one looks past, which keeps pairing linear. */
const MOST_SKIPPED = 32;
const RUN = /\*+|_+|~+/y;

/** A letter of a script that puts spaces between words. In the others, real emphasis touches its neighbours. */
const SPACED = String.raw`[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{N}]`;
const ENDS_IN_WORD = new RegExp(`${SPACED}$`, "u");
const STARTS_WITH_WORD = new RegExp(`^${SPACED}`, "u");
const ENDS_IN_OPERAND = new RegExp(`(?:${SPACED}|[)\\]}%|°])$`, "u");
const STARTS_WITH_OPERAND = new RegExp(`^(?:${SPACED}|[({$|√\\\\]|[-.]\\d)`, "u");
const ONE_WORD = /^[\p{L}\p{M}]{1,24}$/u;
const ENDS_IN_VARIABLE = /(?<![\p{L}\d])[a-zA-Zα-ω]$/u;
const STARTS_WITH_VARIABLE = /^(?:[a-zA-Zα-ω](?![\p{L}\d])|\()/u;

const UNPACKED = /^(?:args|kwargs|kwds|kw|argv)\b(?!:?\*)/;
const POINTER_TYPE = /\b(?:char|int|void|float|double|FILE|\w+_t)$/;
/** What follows the star of a glob, a regular expression or `COUNT(*)`. */
const PATTERN_GOES_ON =
  /^(?:[/,;)\]}=?|^]|:(?![a-z_]{2,20}:)|\+(?!\d)|\\(?![*(])|\.(?!\.\.)|[_-][\w-]*[.*]\w|\$(?![\w\\]))/;
/** What comes before such a star. A full stop counts only after another sign, as in `^.*`. */
const PATTERN_SO_FAR = /(?:[/\\([{=|^-]|(?:^|[\s(^/=]|(?:\.\*|\*\.)\S+)\.|\\[dswDSW]|\[[^\s\]]*\w-\w[^\s\]]*\])$/;
/** A command, an option or a word that announces a glob, as in `ls *test*`, `glob("*test*")` and `s3:*Object*`. */
const TAKES_GLOB =
  /(?:^|[\s(])(?:ls|rm|cp|mv|du|dir|del|grep|rg|glob|wildcard|LIKE|--?[a-zA-Z][\w-]*|(?:grep|rg)(?: -\w+)* \S+)[ =]["']?$|(?:\w[(=]|= |pattern |match\w* )["']$|\d:$/;
/** Words that are stressed after a command's name too, as in "use -f *only* if". */
const STRESSED = /^(?:not|only|never|always|must|does|is|will|can|should|also|all|before|after|and|or|\w{3,}ly)$/;
/** The last character of words for a length, an amount, a price or a rate, in Chinese, Japanese and Korean. */
const ENDS_IN_QUANTITY = /(?:[长長宽寬高深厚縦横幅底径徑积積度量数數价價価额額率]|高さ|長さ|[가세]로|[높길]이)$/;
/** Names that are code even with nothing around them to say so. Any other `__word__` is bold. */
const KNOWN_DUNDER = new RegExp(
  `^(?:${`init new del main name file dict doc str repr len iter next call slots future pycache proto tests mocks
  snapshots all class module enter exit aenter aexit aiter anext await eq ne lt le gt ge hash bool int float bytes
  format contains reversed missing [gs]et(?:item|attr|attribute|state)? del(?:item|attr|ete) version author path
  package spec builtins import annotations qualname bases mro subclasses tablename copy deepcopy reduce dir sizeof neg
  abs [ri]?(?:add|sub|mul|matmul|truediv|floordiv|mod|pow|and|or|xor) attribute asm func global device host shared
  index round floor ceil trunc invert pos complex [ri]?(?:[lr]shift|divmod) weakref debug loader cached code closure
  wrapped defaults cause context traceback globals self array fspath signature prepare (?:instance|subclass)check
  subclasshook metaclass unicode table fixtures generated CLASS METHOD DIR NAMESPACE TRAIT STDC COUNTER
  FILE LINE DATE TIME FUNCTION DEV GNUC APPLE linux unix [a-zA-Z]+_\\w+`.replace(/\s+/g, "|")})$`,
);

/** The parser keeps one list of delimiters for a paragraph, and one for each link's label. */
const pairings = new WeakMap<Delimiter[], Pairing>();

/** The inline rule for `*`, `_` and `~`. */
export function emphasis(state: StateInline, silent: boolean): boolean {
  const { src, pos: start } = state;
  const mark = src.charAt(start);
  if (silent) return false;
  RUN.lastIndex = start;
  const marks = (RUN.exec(src)?.[0] ?? mark).slice(0, state.posMax - start);
  const end = start + marks.length;
  const { can_open, can_close } = state.scanDelims(start, mark !== "_");
  state.pos = end;
  if ((!can_open && !can_close) || (mark === "~" && marks !== "~~")) {
    state.pending += marks;
    return true;
  }
  const before = src.slice(Math.max(0, start - CONTEXT), start);
  const run = { marks, start, end, before, after: src.slice(end, end + CONTEXT), unpaired: pushMarks(state, marks) };
  const pairing = pairings.get(state.delimiters) ?? { openers: [], closedAt: -1 };
  pairings.set(state.delimiters, pairing);
  if (isMask(run)) return true;
  if (can_close) closePairs(run, pairing, src);
  // The star of `w*h` could only have opened emphasis on the word that follows it.
  const last = pairing.openers.at(-1);
  if (last?.marks === "*" && ENDS_IN_OPERAND.test(last.before)) pairing.openers.pop();
  if (can_open && run.unpaired.length > 0 && mayOpen(run)) pairing.openers.push(run);
  return true;
}

/** Each mark is text until it is paired. */
function pushMarks(state: StateInline, marks: string): Delimiter[] {
  return (marks === "~~" ? [marks] : [...marks]).map((content) => {
    state.push("text", "", 0).content = content;
    const token = state.tokens.length - 1;
    const delimiter = { marker: content.charCodeAt(0), length: 0, token, end: -1, open: false, close: false };
    state.delimiters.push(delimiter);
    return delimiter;
  });
}

function closePairs(closer: MarkRun, pairing: Pairing, source: string): void {
  const { openers } = pairing;
  const lowest = Math.max(0, openers.length - MOST_SKIPPED);
  for (let at = openers.length - 1; at >= lowest && closer.unpaired.length > 0; at--) {
    const opener = openers[at];
    if (!opener || opener.marks[0] !== closer.marks[0]) continue;
    // In `*a test_*`, the underscore is part of a glob. In `*a _test_*`, it has just closed emphasis.
    if (closer.marks === "*" && closer.before.endsWith("_") && pairing.closedAt !== closer.start) return;
    const inside = source.slice(opener.end, closer.start);
    if (!isEmphasis(opener, inside, closer)) {
      if (opener.marks !== closer.marks || inside.length > LONGEST_NAME || /\s/.test(inside)) continue;
      // Both belong to one name or pattern, so neither is free to pair with another mark.
      openers.splice(at, 1);
      closer.unpaired = [];
      return;
    }
    const count = Math.min(opener.unpaired.length, closer.unpaired.length);
    for (const delimiter of opener.unpaired.splice(-count)) delimiter.open = true;
    for (const delimiter of closer.unpaired.splice(0, count)) delimiter.close = true;
    openers.length = opener.unpaired.length > 0 ? at + 1 : at;
    pairing.closedAt = closer.end;
  }
}

/** Stars between separators, as in a masked number or the middle of a glob. */
function isMask({ marks, before, after }: MarkRun): boolean {
  if (marks.length > 3 && /\w-(?:\*{4,}\w+)?$/.test(before)) return true;
  if (marks.length > 2) return /^[-/.]\*/.test(after) && !ENDS_IN_WORD.test(before);
  return /(?:\*-|(?:^|\s)[\w./-]*\/)$/.test(before) && /^(?:-[\d*]|\/[\w*])/.test(after);
}

/** `2**10`, `2**-1` and `x**n` */
function isPower({ before, after }: MarkRun): boolean {
  if (ENDS_IN_VARIABLE.test(before) && STARTS_WITH_VARIABLE.test(after)) return true;
  return (ENDS_IN_OPERAND.test(before) && /^\d/.test(after)) || (/\d$/.test(before) && /^[-(.]\d/.test(after));
}

function mayOpen(run: MarkRun): boolean {
  const { marks, before, after } = run;
  // A mark in quotation marks is being talked about.
  if (/["']$/.test(before) && before.at(-1) === after[0] && marks.length === 1) return false;
  if (marks[0] === "_") return !/[)\]}/\\^]$|\w\.$/.test(before) && !/^(?:[{,;:)>\]]|id\b(?!_))/.test(after);
  if (marks[0] === "*" && UNPACKED.test(after)) return false;
  if (marks === "*") return !PATTERN_GOES_ON.test(after) && !/(?:\.|(?<!\\)\\)$/.test(before);
  return !after.startsWith("/*") && !isPower(run);
}

function isEmphasis(opener: MarkRun, inside: string, closer: MarkRun): boolean {
  if (opener.marks[0] === "_") return !isName(opener, inside, closer);
  if (opener.marks !== closer.marks) return isNested(opener, inside, closer);
  return opener.marks === "*" ? isItalic(opener, inside, closer) : isBoldOrStruck(opener, inside, closer);
}

/** Unequal runs pair where styles nest, as in `***a** b*`. Each must be at the edge of a word. */
function isNested(opener: MarkRun, inside: string, closer: MarkRun): boolean {
  if (PATTERN_GOES_ON.test(opener.after) || endsPattern(closer) || isPower(closer)) return false;
  // `**A* search**`
  if (opener.marks === "**" && closer.marks === "*" && /\b[A-Z]$/.test(closer.before)) return false;
  const hasBothStyles = opener.marks.length > 2 || closer.marks.length > 2;
  if (!hasBothStyles) return !/[\p{L}\d)\]%]$/u.test(opener.before) && !/^[\p{L}\d(]/u.test(closer.after);
  return ONE_WORD.test(inside) || !(ENDS_IN_OPERAND.test(opener.before) || STARTS_WITH_OPERAND.test(closer.after));
}

/** `__init__`, `__len__()`, `_config.yml and class_`, `x_{1}` */
function isName(opener: MarkRun, inside: string, closer: MarkRun): boolean {
  if (/^(?:\.\w|[({/\\]| = )/.test(closer.after) || /[#(<[]$/.test(closer.before)) return true;
  if (/^\*(?!\*)/.test(closer.after) && !opener.before.endsWith("*") && !/(?:^|\s)\*\w/.test(opener.before))
    return true;
  if (opener.marks === "_" && closer.marks === "__" && /\W_+\w+$/.test(closer.before)) return true;
  if (opener.marks === "__" && inside.length <= LONGEST_NAME && KNOWN_DUNDER.test(inside)) return true;
  const startsAsName = /^[a-z\d]+[_.][a-z]{2}/.test(opener.after);
  const startsAsSentence = /^\p{Lu}(?:\p{Ll}| )/u.test(opener.after);
  const endsAsName = /[a-z\d][_.][a-z][a-z\d]+$|\s(?:class|from|type|id|lambda|coef)$/.test(closer.before);
  return startsAsName || (endsAsName && !startsAsSentence);
}

function isItalic(opener: MarkRun, inside: string, closer: MarkRun): boolean {
  const opensInWord = ENDS_IN_OPERAND.test(opener.before);
  const closesInWord = STARTS_WITH_OPERAND.test(closer.after);
  // A journal and its volume, before the issue's number
  if (!opensInWord && /\p{L}, \d+$/u.test(closer.before) && /^\(\d+\)/.test(closer.after)) return true;
  // `*un*likely` and `cat*s*` are emphasis, and `w*h*d` is not.
  if (opensInWord || closesInWord) {
    const isProduct = [opener, closer].some(
      ({ before, after }) => ENDS_IN_VARIABLE.test(before) && STARTS_WITH_VARIABLE.test(after),
    );
    return opensInWord !== closesInWord && !isProduct && ONE_WORD.test(inside);
  }
  if (/^\w[\w.-]{0,63}$/.test(inside) && !STRESSED.test(inside) && TAKES_GLOB.test(opener.before)) return false;
  if (ONE_WORD.test(inside)) return !isInEquation(opener, inside, closer) && !isInPath(opener, closer);
  return !endsPattern(closer) && !isInPath(opener, closer) && !(/^\d/.test(inside) && /^\d/.test(closer.after));
}

function endsPattern({ before, after }: MarkRun): boolean {
  const isQuoted = /(?:^|[\s(=])["']$/.test(before) && before.at(-1) === after[0];
  return isQuoted || PATTERN_SO_FAR.test(before) || POINTER_TYPE.test(before);
}

/** `logs/*error*.txt` */
function isInPath(opener: MarkRun, closer: MarkRun): boolean {
  return /(?<![*_])\/$|_$/.test(opener.before.replace(/(?:^|\s)_+$/, "")) || /^\.[a-z]/.test(closer.after);
}

/** `体积=长*宽*高` and `单价*数量*折扣`, where no spaces tell a product from emphasis. */
function isInEquation(opener: MarkRun, inside: string, closer: MarkRun): boolean {
  if (ENDS_IN_QUANTITY.test(opener.before) && ENDS_IN_QUANTITY.test(inside)) return true;
  return /[=＝] ?[\p{L}*]+$/u.test(opener.before) || /^[\p{L}*]+ ?[=＝]/u.test(closer.after);
}

function isBoldOrStruck(opener: MarkRun, inside: string, closer: MarkRun): boolean {
  const opensInWord = ENDS_IN_WORD.test(opener.before) && STARTS_WITH_WORD.test(opener.after);
  const closesInWord = STARTS_WITH_WORD.test(closer.after) && ENDS_IN_OPERAND.test(closer.before);
  // `**/build/**`
  if (inside.endsWith("/") && (inside.startsWith("/") || opensInWord)) return false;
  // One bold letter may begin a word, as in `**I**t`.
  if (closer.marks !== "~~" && isPower(closer) && !/^\p{Lu}$/u.test(inside)) return false;
  if (!opensInWord || !closesInWord) return true;
  // `un**believ**able`
  return ONE_WORD.test(inside);
}
