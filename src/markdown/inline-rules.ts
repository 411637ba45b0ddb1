import type { MarkdownIt, StateInline } from "markdown-it";

const SLACK_LINK = /<((?:https?:\/\/|mailto:)[^\s<>|]+)\|([^<>\n]+)>/y;
const CITATION = /\[(\d{1,4})\](?!\(|\[(?!\d{1,4}\]))/y;
const DUNDER = /__([a-z\d]\w{0,62}?)__(?!\w)/iy;
const TIMES = /(?<=\d)\*{1,2}(?=\d)/y;
/** Names that are code even with nothing around them to say so. Any other `__word__` is bold. */
const KNOWN_DUNDER = /^(?:init|main|name|file|dict|doc|str|repr|len|iter|call|slots|future|pycache|proto|tests)$/;
/** Spaces, quotes, markup and CJK punctuation end a URL. */
const URL_CHARACTER = /[^\s<>`"‘’“”…\u3001-\u3003\u3008-\u301f\uff01-\uff0f\uff1a-\uff1f]/;

/** What models write beyond CommonMark, or mean differently from it. */
export function addInlineRules(md: MarkdownIt): void {
  md.inline.ruler.after("text", "bare_url", bareUrl);
  md.inline.ruler.before("emphasis", "dunder", dunder);
  md.inline.ruler.before("emphasis", "times", times);
  md.inline.ruler.before("link", "citation", citation);
  md.inline.ruler.before("autolink", "slack_link", slackLink);
}

function slackLink(state: StateInline, silent: boolean): boolean {
  if (state.src[state.pos] !== "<") return false;
  const [whole, href, label] = matchHere(state, SLACK_LINK) ?? [];
  if (!whole || !href || !label) return false;
  if (!silent) pushLink(state, href.replaceAll("&amp;", "&"), state.md.utils.unescapeAll(label));
  state.pos += whole.length;
  return true;
}

/** `[1][2]` cites two sources. CommonMark reads one link, labelled 1, to the second. */
function citation(state: StateInline, silent: boolean): boolean {
  if (silent || state.linkLevel > 0 || state.src[state.pos] !== "[") return false;
  const [whole, number = ""] = matchHere(state, CITATION) ?? [];
  if (!whole) return false;
  const href = state.env.references?.[number]?.href;
  if (href) pushLink(state, href, whole);
  else state.pending += whole;
  state.pos += whole.length;
  return true;
}

/** `__setup__.py`, `self.__dict__` and `__len__()` are names, not bold. */
function dunder(state: StateInline, silent: boolean): boolean {
  if (state.src[state.pos] !== "_") return false;
  const [whole, name = ""] = matchHere(state, DUNDER) ?? [];
  if (!whole) return false;
  const end = state.pos + whole.length;
  const isName =
    KNOWN_DUNDER.test(name) ||
    /^(?:\.\w|[(/])/.test(state.src.slice(end, end + 2)) ||
    /\w\.$|\/$/.test(state.src.slice(Math.max(0, state.pos - 2), state.pos));
  if (!isName) return false;
  if (!silent) state.pending += whole;
  state.pos = end;
  return true;
}

/** `2*3*4` and `2**10` are arithmetic. As emphasis they would show a different number: 234. */
function times(state: StateInline, silent: boolean): boolean {
  const stars = state.src[state.pos] === "*" && matchHere(state, TIMES)?.[0];
  if (!stars) return false;
  if (!silent) state.pending += stars;
  state.pos += stars.length;
  return true;
}

/** Runs at the colon, as the text rule has taken the scheme. linkify would run on through CJK punctuation. */
function bareUrl(state: StateInline, silent: boolean): boolean {
  const { src, pos } = state;
  if (silent || state.linkLevel > 0 || !src.startsWith("://", pos)) return false;
  const scheme = /https?$/i.exec(src.slice(Math.max(0, pos - 5), pos))?.[0];
  if (!scheme || state.pending.length < scheme.length || !/[\p{L}\d]/u.test(src.charAt(pos + 3))) return false;
  const end = endOfUrl(src, pos + 3, state.posMax);
  const url = scheme + state.md.utils.unescapeMd(src.slice(pos, end));
  state.pending = state.pending.slice(0, -scheme.length);
  pushLink(state, url, url);
  state.pos = end;
  return true;
}

function endOfUrl(text: string, start: number, max: number): number {
  let end = start;
  let brackets = 0;
  let inHost = true;
  let inQuery = false;
  for (; end < max; end++) {
    const code = text.charCodeAt(end);
    if ((code >= 0x61 && code <= 0x7a) || (code >= 0x30 && code <= 0x39)) continue;
    const character = text.charAt(end);
    if (!URL_CHARACTER.test(character) || text.startsWith("**", end)) break;
    if ("/?#".includes(character)) inHost = false;
    // Chinese and Japanese put no space after an address.
    if (inHost && end > start && character > "\u2e7f" && /[a-z\d]/i.test(text.charAt(end - 1))) break;
    if (character === "?") inQuery = true;
    // Outside a query, a square bracket begins a citation and a pipe a label.
    else if ((character === "[" || character === "|") && !inQuery) break;
    else if (character === "(" || character === "[") brackets++;
    else if ((character === ")" || character === "]") && --brackets < 0) break;
  }
  while (".,:;!?'*_~\\".includes(text.charAt(end - 1))) end--;
  return end;
}

function matchHere(state: StateInline, pattern: RegExp): RegExpExecArray | undefined {
  pattern.lastIndex = state.pos;
  const match = pattern.exec(state.src);
  return match && pattern.lastIndex <= state.posMax ? match : undefined;
}

function pushLink(state: StateInline, href: string, label: string): void {
  state.push("link_open", "a", 1).attrs = [["href", href]];
  state.push("text", "", 0).content = label;
  state.push("link_close", "a", -1);
}
