import MarkdownIt, { type Env, type MarkdownIt as Parser, type StateBlock } from "markdown-it";
import cjkFriendly from "markdown-it-cjk-friendly";
import { isOnlyCitations } from "./citations.ts";
import { addBlock, addParagraph, addTokens, type Draft, depthOf, MAX_DEPTH, rangeOf, startDraft } from "./draft.ts";
import { addInlineRules } from "./inline-rules.ts";
import { literalLines } from "./literals.ts";
import { mathsLines } from "./maths.ts";
import { readSpans } from "./spans.ts";
import { table } from "./table-rule.ts";
import type { ParsedBlock } from "./tree.ts";

/** The parser keeps several numbers for every line. Later lines are one plain paragraph. */
const MAX_LINES = 400_000;
/**
 * Blocks, cells and marks that one text may spend, which bounds time and memory. The rest stays plain text.
 * It grows with the text, so that a short one cannot ask for a huge tree by repeating a reference or a table row.
 */
const WORK = { base: 10_000, perCharacter: 4, most: 1_000_000 };

/** Looks back for the indent, so that the search can skip from one backtick to the next. */
const FENCE_WITH_WORDS = /(```(?<=^( {0,12})```)`{0,9})([^`\r\n]{1,200})$/gm;

let parser: Parser | undefined;
const drafts = new WeakMap<Env, Draft>();

/** Reads CommonMark and GFM. It never throws and drops no words: what it cannot read stays as text. */
export function parseMarkdown(text: string): ParsedBlock[] {
  parser ??= createParser();
  const draft = parseBlocks(text);
  readSpans(draft, parser);
  return draft.blocks;
}

/** The first half of parsing, for code that needs only the structure: each span still holds its Markdown source. */
export function parseBlocks(text: string): Draft {
  parser ??= createParser();
  const lineStarts = [0];
  const lineBreak = /\r\n?|\n/g;
  while (lineStarts.length <= MAX_LINES && lineBreak.test(text)) lineStarts.push(lineBreak.lastIndex);
  const end = lineStarts[MAX_LINES] ?? text.length;
  // A citation after a closing fence gets a line of its own, or the fence would not close.
  const source = text.slice(0, end).replace(FENCE_WITH_WORDS, (line, fence, indent, words, at) => {
    if (!isOnlyCitations(words)) return line;
    lineStarts.push(at + fence.length);
    return `${fence}\n${indent}${words.trim()}`;
  });
  lineStarts.sort((a, b) => a - b).push(end);

  const draft = startDraft(lineStarts, Math.min(WORK.most, WORK.base + WORK.perCharacter * text.length));
  drafts.set(draft.env, draft);
  const state = new parser.block.State(normalized(source.replace(/^\ufeff/, "")), parser, draft.env, []);
  parser.block.tokenize(state, 0, state.lineMax);
  addTokens(draft, state);
  const rest = normalized(text.slice(end)).trim();
  if (rest) addBlock(draft, { type: "paragraph", spans: [{ text: rest }], range: { start: end, end: text.length } });
  return draft;
}

function normalized(text: string): string {
  return text.toWellFormed().replace(/\r\n?/g, "\n").replaceAll("\0", "\ufffd");
}

function createParser(): Parser {
  // markdown-it drops what lies past its own nesting limit, so that must lie beyond ours. A list is two levels to it.
  const md = new MarkdownIt({ html: false, maxNesting: 2 * MAX_DEPTH + 2 }).use(cjkFriendly).use(addInlineRules);
  // Targets stay as written: each renderer decides what may be clicked.
  md.validateLink = () => true;
  md.normalizeLink = (url) => url;
  md.normalizeLinkText = (url) => url;
  md.block.ruler.before("table", "limits", withDraft(keepLimits), { alt: ["blockquote"] });
  md.block.ruler.at("table", withDraft(table), { alt: ["paragraph", "reference"] });
  md.block.ruler.before("blockquote", "literal_lines", withDraft(literalLines));
  md.block.ruler.before("blockquote", "maths", withDraft(mathsLines), { alt: ["paragraph"] });
  return md;
}

type BlockRule = (state: StateBlock, line: number, endLine: number, silent: boolean) => boolean;

function withDraft(rule: (draft: Draft, ...rest: Parameters<BlockRule>) => boolean): BlockRule {
  return (state, line, endLine, silent) => {
    const draft = drafts.get(state.env);
    return draft !== undefined && rule(draft, state, line, endLine, silent);
  };
}

/** Runs before every block, and for each line that a quote looks ahead to, which is otherwise quadratic. */
function keepLimits(draft: Draft, state: StateBlock, line: number, endLine: number, silent: boolean): boolean {
  draft.work--;
  if (silent) return draft.work < 0;
  // Tokens are several times the size of the tree, so they are used up as they come.
  addTokens(draft, state);
  draft.column = state.sCount[line] ?? 0;
  if (draft.work < 0) {
    state.line = endLine;
    const text = state.getLines(line, endLine, 0, false).trim();
    addBlock(draft, { type: "paragraph", spans: [{ text }], range: rangeOf(draft, [line, endLine]) });
    return true;
  }
  if (depthOf(draft) < MAX_DEPTH) return false;
  let end = line + 1;
  while (end < endLine && !state.isEmpty(end) && (state.sCount[end] ?? 0) >= state.blkIndent) end++;
  state.line = end;
  addParagraph(draft, state.getLines(line, end, state.blkIndent, false).trim(), rangeOf(draft, [line, end]));
  return true;
}
