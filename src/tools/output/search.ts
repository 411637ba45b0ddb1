import { setImmediate as yieldToTimers } from "node:timers/promises";
import { RE2JS } from "re2js";
import { boundaryBefore } from "../../runtime/characters.ts";
import { type Line, linesOf } from "./lines.ts";
import type { Room } from "./views.ts";

export type Search = { pattern: string; offset: number; room: Room; signal: AbortSignal };
type LineMatch = { offset: number; row: string };

const MOST_HITS = 40;
const EXCERPT = { before: 100, length: 300 };
/** Set aside for the first line. */
const HEADING: Room = { chars: 150, lines: 1 };
/** Time is linear in the text, but also in the compiled pattern. */
const LARGEST_PROGRAM = 1000;
/** A long line, such as minified JSON, is searched a window at a time, so that the search can be stopped. */
const WINDOW = { length: 8000, overlap: 1000 };
const WORK_BETWEEN_PAUSES = 50_000;

/** One page of the places where `pattern` matches. This file loads re2js, so import it on first use. */
export async function searchText(text: string, { pattern, offset, room, signal }: Search): Promise<string> {
  const { regex, literal } = compile(pattern);
  const rows: string[] = [];
  let chars = room.chars - HEADING.chars;
  let next: number | undefined;
  let [matchingLines, lastMatching, work] = [0, 0, 0];

  for (const line of linesOf(text)) {
    for (let from = Math.max(0, offset - line.offset); from < line.text.length; from += WINDOW.length) {
      // With the page full, only the count is left, and this line is in it.
      if (next !== undefined && lastMatching === line.number) break;
      for (const hit of hitsIn(line, from, regex)) {
        if (lastMatching !== line.number) matchingLines++;
        lastMatching = line.number;
        const full = rows.length >= Math.min(MOST_HITS, room.lines - HEADING.lines) || hit.row.length >= chars;
        if (full) next ??= hit.offset;
        if (next !== undefined) break;
        rows.push(hit.row);
        chars -= hit.row.length + 1;
      }
      work += Math.min(line.text.length, WINDOW.length);
      if (work < WORK_BETWEEN_PAUSES) continue;
      work = 0;
      // The worker's lease is renewed by a timer.
      await yieldToTimers();
      signal.throwIfAborted();
    }
  }

  const how = literal ? " (as plain text: the pattern is not valid RE2)" : "";
  const found = `Matching lines${offset > 0 ? ` from offset ${offset}` : ""}${how}: ${matchingLines}.`;
  return [`[${found}${next === undefined ? "" : ` Next: offset=${next}.`}]`, ...rows].join("\n");
}

function compile(pattern: string): { regex: RE2JS; literal: boolean } {
  let regex: RE2JS;
  try {
    regex = RE2JS.compile(pattern, RE2JS.CASE_INSENSITIVE);
  } catch {
    return { regex: RE2JS.compile(RE2JS.quote(pattern), RE2JS.CASE_INSENSITIVE), literal: true };
  }
  if (regex.programSize() > LARGEST_PROGRAM) throw new Error("The pattern is too complex. Use smaller repeat counts.");
  return { regex, literal: false };
}

/** The matches that start in the window at `from`, leaving out those that an earlier excerpt shows. */
function* hitsIn(line: Line, from: number, regex: RE2JS): Generator<LineMatch> {
  // One character of what came before keeps `^` and `\b` true to the line.
  const base = Math.max(0, from - 1);
  const window = line.text.slice(base, from + WINDOW.length + WINDOW.overlap);
  if (!regex.test(window)) return;
  const matcher = regex.matcher(window);
  for (let at = from - base; at < window.length && matcher.find(at); ) {
    const match = base + matcher.start();
    if (match >= from + WINDOW.length) return;
    const start = line.text.length <= EXCERPT.length ? 0 : boundaryBefore(line.text, match - EXCERPT.before);
    const end = boundaryBefore(line.text, start + EXCERPT.length);
    const excerpt = `${start > 0 ? "…" : ""}${line.text.slice(start, end)}${end < line.text.length ? "…" : ""}`;
    yield { offset: line.offset + match, row: `line ${line.number}, offset ${line.offset + start}: ${excerpt}` };
    // A match at the excerpt's very end may be cut short there, so it gets an excerpt of its own.
    at = end === line.text.length ? window.length : Math.max(match + 1, end - EXCERPT.before) - base;
  }
}
