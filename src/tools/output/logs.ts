import { stripVTControlCharacters } from "node:util";
import { clip } from "../../runtime/characters.ts";
import { type Line, linesOf } from "./lines.ts";
import type { Room } from "./views.ts";

/** What compilers, linkers, package managers, shells and runtimes write when they stop. Many never say "error". */
const CAUSES = [
  /\b(?:error|fatal|panic)(?:\[\w+\]| [A-Z]+\d+)?: |\w(?:Error|Exception)(?::|$)|\bERR!|\bCMake Error\b|^E: |^E {2}/i,
  /\b(?:ERROR|FATAL|SEVERE|CRITICAL|FAILED|FAIL)\b|^not ok\b|panicked at|\d [EF] \w+ *: /,
  /undefined (?:reference|symbol|method)|unresolved external|multiple definition of|cannot find (?:-l|module|symbol)/i,
  /nothing provides|no match for argument|no matching (?:package|distribution|version)|unmet dependencies|is needed by|conflicts with|unable to locate package|could not (?:find|resolve)/i,
  /command not found|no rule to make target|no space left|out of memory|segmentation fault|core dumped|^killed\b|hunk #\d+ failed/i,
];
const FAILURE =
  /\b(?:fail(?:ed|ure|ing|s)?|fatal|panic(?:ked)?|critical|traceback|not ok)\b|(?:error|exception)\b|\bERR!|[✗✘✖×●]|^E {2}|no such file|permission denied|connection refused|timed out/i;
/** Such as `-Werror=format-security` and `libgpg-error.so`. */
const NAME_OF_A_THING = /(?<!\S)-{1,2}\w\S*|[\w-](?:[/_-])(?:error|fail)\w*|\berrors?[/_.-]\w/gi;
const WARNING = /\bwarn(?:ing)?\b/i;
const TOTAL =
  /\d (?:tests?|passed|passing|failed|failing|failures?|errors?|warnings?|problems?)\b|^\s*(?:# (?:tests|pass|fail) \d|tests run:|build (?:success|fail))/i;
/** A test's name may well hold the word "error". */
const PASS = /^\s*(?:[✓✔√]|ok\b|PASS\b|--- PASS)|\bPASSED\b|\.\.\. ok$/;

/** How the lines of logs start: a time, a level, a counter, a traced command, a tool's name, or a place in a source file. */
const LOG_LINES = [
  /^[^,;|"]{0,120}?(?:\d:\d\d:\d\d|\b(?:TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|FATAL)\b)/,
  /^\s*(?:\[ *\d+(?:%|\/ *\d+|\.\d+)\]|\++ [\w/]|#\d+ |-- [A-Z]|\[\w+\] |[✓✔✗✘×] |(?:not )?ok \d|PASS |FAIL |=== RUN|--- (?:PASS|FAIL))/,
  /^\s*(?:g?make|ninja|gcc|g\+\+|cc|c\+\+|clang|ld|libtool|npm|yarn|checking|\/usr\/bin\/\S+|CC|CXX|LD)[\s:[]/,
  /^\s*(?:Compiling|Building|Linking|Downloading|Installing|Collecting|Unpacking|Setting up|Get:\d+|Step \d+\/\d+|> Task) /,
  /^[\w./\\-]+(?::\d+:(?:\d+:)? |\(\d+,\d+\): )(?:error|warning|note)|^\s+at \S+ ?\(|^\S+::\S+ (?:PASSED|FAILED)/,
];
/** Data is not a log, whatever times and words it holds. */
const DATA_START = /^\s*(?:\[\s*[{["]|\{\s*\n|<[?!a-z]|\[Page 1\]|\w+,\w+\r?\n|[^\n,:]+(?:,[^\n,:]*){2,}\n)/i;
const LEAST_LOG_SHARE = 0.25;
/** Lines of prose, Markdown, source code and configuration. */
const WRITTEN_LINES = [
  /(?: \p{Ll}+,?){8}|\p{Lo}{12}/u,
  /^(?:#{1,6} |```|\| |\s*[-*] \D)|^\s*(?:\/\/|\/\*|\* |def |class |import |return |if |[\w.-]+:$)/,
  /[;{}]\s*$|^\s+[\w.]+ = /,
];
/** The output of a tool that is not known here is a log if it gives a cause, and hardly a line of it was written by hand. */
const MOST_WRITTEN_SHARE = 0.1;
const FEWEST_LOG_LINES = 10;
const SAMPLED_LINES = 2000;

const LONGEST_LINE = 300;
/** Of a longer line, which is a command or minified data, the rest is not searched. */
const LONGEST_SEARCHED = 2000;
const LINES_AFTER_A_FAILURE = 3;
const LAST_TOTALS = 4;
const FIRST_LINES = 5;
const LAST_LINES = 3;
/** More than any view can show. */
const MOST_CANDIDATES = 1000;
/** The most that the marker before a run of lines can take. */
const MARKER: Room = { chars: 22, lines: 1 };

/** Whether `text` is a log in which something went wrong. Prose, code and tables that speak of errors are not. */
export function readsLikeALog(text: string): boolean {
  if (DATA_START.test(text.slice(0, LONGEST_SEARCHED))) return false;
  const sample: string[] = [];
  let [next, hasCause, hasFailure] = [0, false, false];
  for (const { text: whole, offset } of linesOf(text)) {
    const line = plain(whole);
    if (line.trim() === "") continue;
    const kind: ReturnType<typeof kindOf> = hasCause ? "cause" : kindOf(line);
    hasCause = kind === "cause";
    hasFailure ||= kind !== undefined;
    if (offset < next) continue;
    next = offset + text.length / SAMPLED_LINES;
    sample.push(line);
  }
  if (sample.length < FEWEST_LOG_LINES || !hasFailure) return false;
  const shareOf = (patterns: readonly RegExp[]): number =>
    sample.filter((line) => patterns.some((pattern) => pattern.test(line))).length / sample.length;
  const [logLike, written] = [shareOf(LOG_LINES), shareOf(WRITTEN_LINES)];
  return (logLike >= LEAST_LOG_SHARE && logLike > written) || (hasCause && written < MOST_WRITTEN_SHARE);
}

/** The lines that matter most, in their order. `undefined` if the text has no failures, warnings or totals. */
export function logView(text: string, room: Room): string | undefined {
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

function plain(line: string): string {
  const start = line.slice(0, LONGEST_SEARCHED);
  return start.includes("\x1b") ? stripVTControlCharacters(start) : start;
}

function kindOf(line: string): "cause" | "failure" | undefined {
  const isCause = (text: string): boolean => CAUSES.some((pattern) => pattern.test(text));
  if ((!FAILURE.test(line) && !isCause(line)) || PASS.test(line)) return undefined;
  const words = line.replace(NAME_OF_A_THING, " ");
  if (isCause(words) && !/\b(?:warning|note): /i.test(words)) return "cause";
  return FAILURE.test(words) ? "failure" : undefined;
}

/** The first cause leads, since later errors are mostly its effects. `undefined` if nothing stands out. */
function byImportance(text: string): Line[] | undefined {
  const found: Record<"cause" | "failure", Line[][]> = { cause: [], failure: [] };
  const [warnings, totals, first, last]: [Line[], Line[], Line[], Line[]] = [[], [], [], []];
  const seen = new Set<string>();
  /** Lines that differ only in their numbers would otherwise crowd out the rare one. */
  const isNew = (list: readonly unknown[], line: Line): boolean => {
    const shape = list.length < MOST_CANDIDATES && line.text.replace(/\b[\da-f]{8,}\b|\d+/g, "0");
    return shape !== false && !seen.has(shape) && Boolean(seen.add(shape));
  };
  /** The latest failure, and the lines after it. */
  let passage: Line[] | undefined;
  for (const whole of linesOf(text)) {
    if (whole.text.trim() === "") continue;
    const line = { ...whole, text: plain(whole.text) };
    if (first.length < FIRST_LINES) first.push(line);
    if (last.push(line) > LAST_LINES) last.shift();
    const kind = kindOf(line.text);
    if (PASS.test(line.text)) passage = undefined;
    else if (kind && isNew(found[kind], line)) {
      if (passage && passage.length <= LINES_AFTER_A_FAILURE) passage.push(line);
      passage = [line];
      found[kind].push(passage);
    } else if (passage && passage.length <= LINES_AFTER_A_FAILURE) passage.push(line);
    else if (WARNING.test(line.text) && isNew(warnings, line)) warnings.push(line);
    if (TOTAL.test(line.text) && totals.push(line) > LAST_TOTALS) totals.shift();
  }
  const passages = [...fromBothEnds(found.cause), ...fromBothEnds(found.failure)];
  if (passages.length + warnings.length + totals.length === 0) return undefined;
  const [lead = []] = passages;
  const lines = [
    ...lead.slice(0, 1),
    ...totals.reverse(),
    ...lead,
    ...last.slice(-1),
    ...passages.flatMap((each) => each.slice(0, 1)),
    ...passages.flat(),
    ...last.reverse(),
    ...first.filter(({ text }) => !PASS.test(text)),
    ...warnings,
  ];
  return lines.map((line) => ({ ...line, text: shortened(line.text) }));
}

/** Early errors may be ones that the job survived, so the last ones get as much room. */
function fromBothEnds(passages: readonly Line[][]): Line[][] {
  return passages.map((_, index) => passages.at(index % 2 === 0 ? index / 2 : -(index + 1) / 2) ?? []);
}

/** A compiler's message comes after a path, which can fill the line. */
function shortened(line: string): string {
  if (line.length <= LONGEST_LINE) return line;
  return clip(
    line.replace(/(?<!\S)\S{80,}/g, (word) => `…${word.slice(-60).toWellFormed()}`),
    LONGEST_LINE,
  );
}
