import type { MarkdownIt, StateInline } from "markdown-it";
import { emoji } from "./emoji.ts";
import { emphasis } from "./emphasis.ts";
import { ampersand, angleBracket, backslash, backtick, indentation, matchHere, squareBracket } from "./literals.ts";
import { maths } from "./maths.ts";
import { formattingTag } from "./tags.ts";

const SLACK_LINK = /<((?:https?:\/\/|mailto:)[^\s<>|]+)\|([^<>\n]+)>/y;
const CITATION = /\[(\d{1,4})\](?!\(|\[(?!\d{1,4}\]))/y;
/** Spaces, quotes, markup and CJK punctuation end a URL. */
const URL_CHARACTER = /[^\s<>`"‘’“”…\u3001-\u3003\u3008-\u301f\uff01-\uff0f\uff1a-\uff1f]/;

/** By the character that they start at. They are tried in order, before the parser's own rules. */
const RULES: Readonly<Record<string, readonly ((state: StateInline, silent: boolean) => boolean)[]>> = {
  "*": [emphasis],
  _: [emphasis],
  "~": [emphasis],
  ":": [bareUrl, emoji],
  "\n": [indentation],
  $: [maths],
  "\\": [maths, backslash],
  "`": [backtick],
  "&": [ampersand],
  "[": [squareBracket, citation],
  "<": [slackLink, formattingTag, angleBracket],
};

/** What models write beyond CommonMark, or mean differently from it. */
export function addInlineRules(md: MarkdownIt): void {
  md.inline.ruler.after("text", "as_models_write", (state, silent) => {
    const rules = RULES[state.src.charAt(state.pos)];
    return rules?.some((rule) => rule(state, silent)) ?? false;
  });
}

function slackLink(state: StateInline, silent: boolean): boolean {
  const [whole, href, label] = matchHere(state, SLACK_LINK) ?? [];
  if (!whole || !href || !label) return false;
  if (!silent) pushLink(state, href.replaceAll("&amp;", "&"), state.md.utils.unescapeAll(label));
  state.pos += whole.length;
  return true;
}

/** `[1][2]` cites two sources. CommonMark reads one link, labelled 1, to the second. */
function citation(state: StateInline, silent: boolean): boolean {
  if (silent || state.linkLevel > 0) return false;
  const [whole, number = ""] = matchHere(state, CITATION) ?? [];
  if (!whole) return false;
  const href = state.env.references?.[number]?.href;
  if (href) pushLink(state, href, whole);
  else state.pending += whole;
  state.pos += whole.length;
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

function pushLink(state: StateInline, href: string, label: string): void {
  state.push("link_open", "a", 1).attrs = [["href", href]];
  state.push("text", "", 0).content = label;
  state.push("link_close", "a", -1);
}
