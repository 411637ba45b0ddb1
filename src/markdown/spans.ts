import type { Env, MarkdownIt, Token } from "markdown-it";
import { cutText, isBlank, withoutLastBreak } from "./cut.ts";
import type { Draft } from "./draft.ts";
import { applyTag } from "./tags.ts";
import type { Span } from "./tree.ts";
import { unicodeMaths } from "./unicode-maths.ts";

type Style = Omit<Span, "text">;
/** `labels` are the reference definitions that the links used. `work` is what their targets and titles cost. */
type SpanReading = { spans: Span[]; labels: string[]; work: number };

/** A longer paragraph is read in stretches, which bounds the parser's memory. A mark across two stays as text. */
const MAX_STRETCH = 32_000;
const CHARACTERS_PER_WORK = 32;
/** Text with none of these needs no parsing. A line break counts only with spaces to trim. */
const MARKS = /[*_~`<&\\$]|\]\(|:[\w/+-]|\n(?:[ \t]|(?<= \n))/;
/** The parser stops at each of these. That takes time and memory even when it makes no token. */
const STOPS = /[!#$%&*+\-:<=>@[\\\]^_`{}~]/g;
/** In shorter text the stops are not worth counting. */
const LONG_STRETCH = 1000;
/** The parser looks far ahead from every bracket that is still open. */
const MAX_OPEN_BRACKETS = 200;
/** Also steps over escapes. */
const BRACKETS = /\\.|[[\]]/gs;
const MARK_NAMES = ["bold", "italic", "strike", "underline", "code", "href"] as const;
const STYLES: Record<string, "bold" | "italic" | "strike" | undefined> = { strong: "bold", em: "italic", s: "strike" };

/** Turns the source that the draft's blocks hold into spans, and shows the definitions that no link used. */
export function readSpans(draft: Draft, md: MarkdownIt): void {
  const { env } = draft;
  const used = new Set<string>();
  const read = (source: string, scope: Env): Span[] => {
    const spans: Span[] = [];
    for (const stretch of cutText(source, MAX_STRETCH)) {
      const reading = readStretch(stretch, draft, md, scope);
      for (const label of reading?.labels ?? []) used.add(label);
      for (const span of reading?.spans ?? [{ text: stretch }]) append(spans, span);
    }
    return spans;
  };
  // A footnote is not a link, even when its text is one word.
  for (const label in env.references) if (label.startsWith("^")) delete env.references[label];
  for (const spans of draft.unread) {
    const source = spans[0]?.text ?? "";
    if (!MARKS.test(source) && !(env.references && source.includes("["))) continue;
    // A `</details>` or `<br>` at the end would leave an empty line.
    refill(spans, withoutLastBreak(read(source, env)));
  }
  for (const { paragraph, lines } of draft.definitions) {
    // Links use the first definition of a label, so a second one is shown.
    const unused = lines.filter(({ label }) => !used.delete(label));
    paragraph.spans = read(unused.map(({ source }) => source).join("\n"), {});
  }
  for (const parent of new Set(draft.definitions.map((run) => run.parent))) {
    const kept = parent.filter((block) => block.type !== "paragraph" || block.spans.length > 0);
    refill(parent, kept);
  }
}

function refill<T>(array: T[], items: T[]): void {
  array.length = items.length;
  items.forEach((item, index) => {
    array[index] = item;
  });
}

/** `undefined` when it is to stay plain text. */
function readStretch(source: string, draft: Draft, md: MarkdownIt, env: Env): SpanReading | undefined {
  if (draft.work < 0 || opensTooManyBrackets(source)) return undefined;
  const tokens: Token[] = [];
  md.inline.parse(source, md, env, tokens);
  const reading: SpanReading = { spans: [], labels: [], work: 0 };
  draft.work -= tokens.length + (source.length > LONG_STRETCH ? (source.match(STOPS)?.length ?? 0) / 2 : 0);
  readTokens(tokens, {}, reading);
  if (reading.work > draft.work) return undefined;
  draft.work -= reading.work;
  return reading;
}

function opensTooManyBrackets(source: string): boolean {
  if (source.length <= MAX_OPEN_BRACKETS || !source.includes("[")) return false;
  let open = 0;
  for (const mark of source.match(BRACKETS) ?? []) {
    if (mark === "[" && ++open > MAX_OPEN_BRACKETS) return true;
    if (mark === "]" && open > 0) open--;
  }
  return false;
}

function readTokens(tokens: Token[], base: Style, reading: SpanReading): void {
  const outer: { style: Style; token: Token; from: number }[] = [];
  const tags = new Map<string, { token: Token; from: number }>();
  let style = base;
  for (const token of tokens) {
    if (token.nesting === 1) {
      outer.push({ style, token, from: reading.spans.length });
      const name = STYLES[token.tag];
      style = name ? { ...style, [name]: true } : linked(style, token);
    } else if (token.nesting === -1) {
      const opened = outer.pop();
      style = opened?.style ?? base;
      if (opened?.token.type === "link_open") finishLink(opened.token, opened.from, style, reading);
    } else if (token.type === "image") {
      const from = reading.spans.length;
      readTokens(token.children ?? [], linked(style, token), reading);
      finishLink(token, from, style, reading);
    } else if (token.type === "tag_start") tags.set(token.tag, { token, from: reading.spans.length });
    else if (token.type === "tag_end") {
      const start = tags.get(token.tag);
      for (const span of start ? applyTag(start.token, reading.spans.splice(start.from)) : []) add(reading, span);
    } else if (token.type.startsWith("maths")) add(reading, { ...formulaSpan(token), ...style });
    else if (token.type === "code_inline") add(reading, { text: token.content, ...style, code: true });
    else if (token.type === "softbreak" || token.type === "hardbreak") add(reading, { text: "\n", ...style });
    else if (token.content) add(reading, { text: token.content, ...style });
  }
}

function formulaSpan({ content: tex, type }: Token): Span {
  const maths = { tex, display: type === "maths_display" };
  const text = unicodeMaths(tex);
  return text ? { text, maths } : { text: tex, code: true, maths };
}

function target(token: Token): string {
  return String(token.attrGet("href") ?? token.attrGet("src") ?? "");
}

/** Of an image inside a link, the label goes to the link. */
function linked(style: Style, token: Token): Style {
  const href = style.href ?? target(token);
  return href ? { ...style, href } : style;
}

/** Writes out what the label does not carry: the title, and a target that has no words to hang on. */
function finishLink(token: Token, from: number, style: Style, reading: SpanReading): void {
  const href = target(token);
  const label = reading.spans.slice(from);
  if (href && !label.some((span) => span.href === href && !isBlank(span.text))) {
    if (label.length > 0) add(reading, { text: " " });
    add(reading, { text: href, ...style, href });
  }
  const title = String(token.attrGet("title") ?? "");
  if (title) add(reading, { text: ` (${title})`, ...style });
  reading.work += title.length / CHARACTERS_PER_WORK;
  if (typeof token.meta?.label === "string") reading.labels.push(token.meta.label);
}

function add(reading: SpanReading, span: Span): void {
  if (span.text === "") return;
  reading.spans.push(span);
  reading.work += (span.href?.length ?? 0) / CHARACTERS_PER_WORK;
}

function append(spans: Span[], span: Span): void {
  const last = spans.at(-1);
  if (last && !last.maths && !span.maths && MARK_NAMES.every((name) => last[name] === span[name]))
    last.text += span.text;
  else if (span.text) spans.push(span);
}
