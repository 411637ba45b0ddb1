import type { StateInline, Token } from "markdown-it";
import { matchHere } from "./literals.ts";
import type { Span } from "./tree.ts";
import { inScript } from "./unicode-maths.ts";

// The HTML tags that only format text. A tag counts once it is closed, so "the <b> tag" and `Box<s>` stay text.

const STYLES: Readonly<Record<string, Omit<Span, "text">>> = {
  b: { bold: true },
  strong: { bold: true },
  mark: { bold: true },
  summary: { bold: true },
  i: { italic: true },
  em: { italic: true },
  cite: { italic: true },
  u: { underline: true },
  ins: { underline: true },
  s: { strike: true },
  del: { strike: true },
  strike: { strike: true },
  code: { code: true },
  kbd: { code: true },
  samp: { code: true },
  tt: { code: true },
  small: {},
  sub: {},
  sup: {},
  a: {},
};

const TAG = /<(\/?)([a-zA-Z]{1,7})(?: href=(?:"(https?:[^\s"<>]+)"|'(https?:[^\s'<>]+)'))?>/y;
const LINE_BREAK = /<br ?\/?>[ \t]*\n?/iy;
const MENTIONED_BREAK = /(?<=\b(?:an?|the|use|using|with|or|and) )<br ?\/?>(?=[ .,])|<br ?\/?> (?:tag|element)/iy;
/** Its content is shown, as chats cannot fold it. The two tags are often in different paragraphs. */
const DETAILS =
  /<details(?: open)?>(?:\s*(?=<summary>)|(?<=^.{9,14})(?:\n|$))|(?<=^|\S|\n)<\/details>(?=[ \t]*(?:\n|$))/my;

/** The latest unclosed tag of each name. */
const openTags = new WeakMap<StateInline, Map<string, { token: Token; end: number }>>();

/** The inline rule. A pair of tags becomes the tokens `tag_start` and `tag_end`, which need not nest with others. */
export function formattingTag(state: StateInline, silent: boolean): boolean {
  if (silent) return false;
  const lineBreak = matchHere(state, MENTIONED_BREAK) ? undefined : matchHere(state, LINE_BREAK);
  const layout = lineBreak ?? matchHere(state, DETAILS);
  if (layout) {
    if (lineBreak) state.push("hardbreak", "br", 0);
    state.pos += layout[0].length;
    return true;
  }
  const [whole, slash, written = "", doubleQuoted, singleQuoted] = matchHere(state, TAG) ?? [];
  const name = written.toLowerCase();
  const href = doubleQuoted ?? singleQuoted;
  if (!whole || !Object.hasOwn(STYLES, name) || (!slash && (name === "a") !== (href !== undefined))) return false;

  const open = openTags.get(state) ?? new Map<string, { token: Token; end: number }>();
  openTags.set(state, open);
  const token = state.push("text", name, 0);
  token.content = whole;
  if (href) token.attrSet("href", href.replaceAll("&amp;", "&"));
  const opening = open.get(name);
  if (!slash) open.set(name, { token, end: state.pos + whole.length });
  else if (opening) {
    open.delete(name);
    // "Put it between <b> and </b>" is about the tags.
    if (!/^(?:\s*|\s*(?:\.\.\.|…)\s*| and )$/.test(state.src.slice(opening.end, state.pos))) {
      opening.token.type = "tag_start";
      token.type = "tag_end";
    }
  }
  state.pos += whole.length;
  // A summary is a line of its own.
  if (token.type === "tag_end" && name === "summary" && state.src[state.pos] !== "\n") state.push("hardbreak", "br", 0);
  return true;
}

/** What the tag that `start` opened makes of the spans inside it. */
export function applyTag(start: Token, spans: Span[]): Span[] {
  const [first] = spans;
  if (first && (start.tag === "sup" || start.tag === "sub")) {
    const script = start.tag === "sup" ? "^" : "_";
    const text = spans.length === 1 && !first.maths ? inScript(first.text, script) : undefined;
    if (text) return [{ ...first, text }];
    // A citation needs no raising. Anything else must not run into what is before it.
    return first.href || first.text.startsWith("[") ? spans : [{ text: `${script}(` }, ...spans, { text: ")" }];
  }
  const href = String(start.attrGet("href") ?? "");
  return spans.map((span) => ({ ...(href && { href }), ...span, ...STYLES[start.tag] }));
}
