import type { Env, StateBlock, Token } from "markdown-it";
import type { ParsedBlock, SourceRange, Span } from "./tree.ts";

type ParsedList = Extract<ParsedBlock, { type: "list" }>;

/** `mended` once it has taken in bullets that were indented too little. */
type ClosedList = { list: ParsedList; column: number; mended: boolean };

/** Reference definitions that follow one another, and the paragraph that shows those which no link uses. */
type DefinitionRun = {
  parent: ParsedBlock[];
  paragraph: { spans: Span[]; range: SourceRange };
  lines: { label: string; source: string; start: number }[];
};

type OpenBlock = {
  block: ParsedBlock;
  /** The token that opened it, which knows its last line only once it has closed. */
  token: Token;
  blocks: ParsedBlock[];
  item?: ParsedList["items"][number];
  column: number;
  under: ClosedList | undefined;
};

/** A tree whose blocks are being read. Spans come afterwards, because a link may be defined below its use. */
export type Draft = {
  blocks: ParsedBlock[];
  /** The offset at which each of the parser's lines begins in the text as it was given, and then the end. */
  lineStarts: number[];
  /** markdown-it keeps the reference definitions here. */
  env: Env;
  /** The quotes and lists that are still open, outermost first, and where each takes its next block. */
  open: OpenBlock[];
  /** The list that closed last. */
  closed: ClosedList | undefined;
  /** Lists of one span that still holds its Markdown source. */
  unread: Span[][];
  definitions: DefinitionRun[];
  /** The column at which the latest block began. */
  column: number;
  /** What is left to spend. */
  work: number;
};

/** Lists and quotes inside one another. Deeper markers stay in the text. */
export const MAX_DEPTH = 10;
const TASK = /^\[([ xX])\](?:\s+|$)/;
const LANGUAGE = /^[\w+#.-]{1,32}(?=\s|$)/;

export function startDraft(lineStarts: number[], work: number): Draft {
  return { blocks: [], lineStarts, env: {}, open: [], closed: undefined, unread: [], definitions: [], column: 0, work };
}

/** `end` is the line after the last. */
export function rangeOf({ lineStarts }: Draft, lines: readonly [first: number, end: number] | null): SourceRange {
  const [first = 0, end = 0] = lines ?? [];
  return { start: lineStarts[first] ?? 0, end: lineStarts[end] ?? 0 };
}

/** A mended list lies inside one that the parser has closed. */
export function depthOf(draft: Draft): number {
  return draft.open.reduce((depth, { under }) => depth + (under ? 2 : 1), 0);
}

export function addBlock(draft: Draft, block: ParsedBlock): ParsedBlock {
  siblings(draft).push(block);
  return block;
}

export function unreadSpans(draft: Draft, source: string): Span[] {
  if (source === "") return [];
  const spans = [{ text: source }];
  draft.unread.push(spans);
  return spans;
}

export function addParagraph(draft: Draft, source: string, range: SourceRange): void {
  const item = draft.open.at(-1)?.item;
  const task = item?.blocks.length === 0 && item.checked === undefined ? TASK.exec(source) : null;
  if (item && task) item.checked = task[1] !== " ";
  const text = task ? source.slice(task[0].length) : source;
  if (text) addBlock(draft, { type: "paragraph", spans: unreadSpans(draft, text), range });
}

/** Moves the tokens that the parser has made so far into the draft. */
export function addTokens(draft: Draft, state: StateBlock): void {
  let previous: Token | undefined;
  for (const token of state.tokens) {
    switch (token.type) {
      case "inline":
        if (previous?.type !== "heading_open") addParagraph(draft, token.content, rangeOf(draft, token.map));
        else
          addBlock(draft, {
            type: "heading",
            level: Number(previous.tag[1]),
            spans: unreadSpans(draft, token.content),
            range: rangeOf(draft, previous.map),
          });
        break;
      case "fence":
      case "code_block":
        addCode(draft, token, state.md.utils.unescapeAll(token.info).trim());
        break;
      case "hr":
        addBlock(draft, { type: "divider", range: rangeOf(draft, token.map) });
        break;
      case "blockquote_open":
        open(draft, token, addBlock(draft, { type: "quote", blocks: [], range: rangeOf(draft, token.map) }));
        break;
      case "bullet_list_open":
        openList(draft, token, undefined);
        break;
      case "ordered_list_open":
        openList(draft, token, Number(token.attrGet("start") ?? 1));
        break;
      case "list_item_open":
        openItem(draft);
        break;
      case "blockquote_close":
      case "bullet_list_close":
      case "ordered_list_close":
        close(draft);
        break;
      case "reference_definition":
        addDefinition(draft, token, state);
    }
    previous = token;
  }
  state.tokens.length = 0;
}

function siblings(draft: Draft): ParsedBlock[] {
  return draft.open.at(-1)?.blocks ?? draft.blocks;
}

function addCode(draft: Draft, { content, markup, map }: Token, info: string): void {
  const range = rangeOf(draft, map);
  const language = LANGUAGE.exec(info)?.[0];
  // What else follows the fence is often a file name, so it goes above the code.
  const caption = info.slice(language?.length).trim();
  if (caption)
    addBlock(draft, {
      type: "paragraph",
      spans: [{ text: caption }],
      range: rangeOf(draft, map && [map[0], map[0] + 1]),
    });
  const text = content.endsWith("\n") ? content.slice(0, -1) : content;
  const fence = { marks: markup, column: draft.column };
  addBlock(draft, { type: "code", text, range, ...(language && { language }), ...(markup && { fence }) });
}

/** Models indent bullets by two spaces under `1. `, where CommonMark asks for three and starts a new list. */
function openList(draft: Draft, token: Token, start: number | undefined): void {
  const { closed, column } = draft;
  const list: ParsedList = { type: "list", items: [], range: rangeOf(draft, token.map) };
  if (start !== undefined) list.start = start;
  const above = closed?.list.start !== undefined && siblings(draft).at(-1) === closed.list ? closed : undefined;
  if (above && start === undefined && column >= above.column + 2 && depthOf(draft) + 2 <= MAX_DEPTH) {
    above.list.items.at(-1)?.blocks.push(list);
    open(draft, token, list, { ...above, mended: true });
  } else {
    open(draft, token, above?.mended && continues(above.list, start) ? above.list : addBlock(draft, list));
  }
}

/** Writers either count on or give every item the same number. */
function continues({ start = 1, items }: ParsedList, number: number | undefined): boolean {
  return number === start || number === start + items.length;
}

function openItem(draft: Draft): void {
  const top = draft.open.at(-1);
  if (top?.block.type !== "list") return;
  draft.work -= 2;
  top.item = { blocks: [] };
  top.blocks = top.item.blocks;
  top.block.items.push(top.item);
}

function open(draft: Draft, token: Token, block: ParsedBlock, under?: ClosedList): void {
  draft.open.push({ block, token, blocks: block.type === "quote" ? block.blocks : [], column: draft.column, under });
}

function close(draft: Draft): void {
  const top = draft.open.pop();
  if (!top) return;
  const { block, token, column, under } = top;
  block.range.end = rangeOf(draft, token.map).end;
  if (under) under.list.range.end = block.range.end;
  if (block.type === "list") draft.closed = under ?? { list: block, column, mended: false };
}

function addDefinition(draft: Draft, token: Token, state: StateBlock): void {
  const [first = 0, end = 0] = token.map ?? [];
  const lines = state.getLines(first, end, 0, false);
  const range = rangeOf(draft, token.map);
  // The markers of a list or quote may stand before it.
  const line = { label: String(token.meta?.label), source: lines.slice(lines.indexOf("[")).trim(), start: range.start };
  const parent = siblings(draft);
  const run = draft.definitions.at(-1);
  if (run && run.paragraph === parent.at(-1)) {
    run.lines.push(line);
    run.paragraph.range.end = range.end;
    return;
  }
  const paragraph: ParsedBlock = { type: "paragraph", spans: [], range };
  parent.push(paragraph);
  draft.definitions.push({ parent, paragraph, lines: [line] });
}
