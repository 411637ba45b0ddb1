import type { StateBlock } from "markdown-it";
import { addBlock, type Draft, rangeOf, unreadSpans } from "./draft.ts";
import type { Alignment, Span } from "./tree.ts";

// markdown-it's own rule drops cells beyond the header's width, and makes three tokens for every cell.

/** A wider header is read as text. */
const MAX_COLUMNS = 1000;
const PIPES = /\\\||\|/g;
/** Also steps over code, link labels and `<url|label>`, whose pipes writers forget to escape. */
const PIPES_OUTSIDE_MARKUP = /\\\||`[^`]*`|\[[^[\]]*\]\(|<https?:[^<>]*>|\|/g;

/** The block rule for tables. Every row has the header's width: surplus cells stay, pipes and all, in the last one. */
export function table(draft: Draft, state: StateBlock, line: number, endLine: number, silent: boolean): boolean {
  const align = tableColumns(state, line, endLine);
  if (!align || silent) return align !== undefined;
  const readRow = (text: string): Span[][] => {
    let cells = splitRow(text, PIPES, align.length + 1);
    if (cells.length > align.length) cells = splitRow(text, PIPES_OUTSIDE_MARKUP, align.length);
    draft.work -= align.length;
    return align.map((_, column) => unreadSpans(draft, (cells[column] ?? "").replaceAll("\\|", "|").trim()));
  };
  const rows = [readRow(lineText(state, line))];
  const enders = state.md.block.ruler.getRules("blockquote");
  const { parentType } = state;
  state.parentType = "table";
  let next = line + 2;
  for (; next < endLine && belongs(state, next); next++) {
    const text = lineText(state, next);
    if (text === "" || enders.some((ends) => ends(state, next, endLine, true))) break;
    rows.push(readRow(text));
  }
  state.parentType = parentType;
  state.line = next;
  addBlock(draft, { type: "table", align, rows, range: rangeOf(draft, [line, next]) });
  return true;
}

/** The columns of the table that begins at `line`, if one does. */
function tableColumns(state: StateBlock, line: number, endLine: number): Alignment[] | undefined {
  if (line + 2 > endLine || !belongs(state, line + 1) || (state.sCount[line] ?? 0) - state.blkIndent >= 4) return;
  const rule = lineText(state, line + 1);
  if (rule.length < 2 || /^-\s|[^-|:\s]/.test(rule)) return;
  const cells = splitRow(rule, PIPES, MAX_COLUMNS + 1).map((cell) => cell.trim());
  if (cells.length > MAX_COLUMNS || !cells.every((cell) => /^:?-+:?$/.test(cell))) return;
  const header = lineText(state, line);
  if (!header.includes("|") || splitRow(header, PIPES, MAX_COLUMNS + 1).length !== cells.length) return;
  return cells.map((cell) => (cell.endsWith(":") ? (cell.startsWith(":") ? "center" : "right") : "left"));
}

function belongs(state: StateBlock, line: number): boolean {
  const indent = (state.sCount[line] ?? 0) - state.blkIndent;
  return indent >= 0 && indent < 4;
}

function lineText(state: StateBlock, line: number): string {
  return state.src.slice(state.bMarks[line], state.eMarks[line]).slice(state.tShift[line]).trim();
}

/** At most `most` cells; the last holds the rest of the row. */
function splitRow(text: string, pipes: RegExp, most: number): string[] {
  const row = text.slice(text.startsWith("|") ? 1 : 0, text.endsWith("|") && !text.endsWith("\\|") ? -1 : undefined);
  const cells: string[] = [];
  let start = 0;
  for (const match of row.matchAll(pipes)) {
    if (cells.length === most - 1) break;
    if (match[0] !== "|") continue;
    cells.push(row.slice(start, match.index));
    start = match.index + 1;
  }
  cells.push(row.slice(start));
  return cells;
}
