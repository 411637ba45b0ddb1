import { Parser } from "htmlparser2";
import { type Attributes, hiddenTest } from "./html-hidden.ts";
import { SpanFiller } from "./html-spans.ts";
import { UNSEEN_TAGS } from "./html-to-text.ts";
import { type Shift, shifted } from "./marks.ts";

type OpenElement = {
  name: string;
  attributes: Attributes;
  /** Where its content starts among the pieces written. */
  start: number;
  children: number;
  skipped: "hidden" | "unseen" | "drawing" | undefined;
  shift: Shift | undefined;
  closing: string;
  table: SpanFiller | undefined;
  /** The items of a numbered list, each with the place of its tag among the pieces. */
  items?: { at: number; value: string | undefined }[];
};

export type SimpleHtml = {
  html: string;
  elements: number;
  depth: number;
  /** How many characters of hidden text were left out. */
  hidden: number;
  /** Some cells may be out of their columns, or some marks beside their neighbours. */
  isRough: boolean;
};

/** The parser's time grows with the square of the depth. */
const MOST_DEPTH = 2000;
const LONGEST_MARK_PIECES = 40;
const LEAST_SPAN_ROOM = 1_000_000;
const VOID_TAGS = new Set("area base br col embed hr img input link meta source track wbr".split(" "));
/** Each says again what stands beside it. */
const REPEATING_TAGS = new Set(["rp", "annotation", "annotation-xml"]);
const INLINE_TAGS = new Set("span a b i strong em small label font".split(" "));
/** With this style, an inline element stands apart from its neighbours. */
const OWN_BOX = /display\s*:\s*(?:block|flex|grid|table)/i;
/** The parts of an SVG drawing that show words. */
const DRAWN_TEXT_TAGS = new Set(["text", "foreignobject"]);
const KEPT_ATTRIBUTES = new Set("href src alt title class id role rel itemprop start type".split(" "));

const WRAPPERS = new Map<string, readonly [string, string]>([
  ["del", ["[deleted: ", "]"]],
  ["ins", ["[inserted: ", "]"]],
  ["s", ["~~", "~~"]],
  ["strike", ["~~", "~~"]],
  ["rt", ["(", ")"]],
  ["option", [" ", " "]],
  ["button", [" ", " "]],
  ["summary", [" ", " "]],
  ["legend", [" ", " "]],
  ["text", [" ", " "]],
  ["msqrt", ["√(", ")"]],
  ["mtr", ["[", "]"]],
  ["mtd", [" ", " "]],
]);
/** MathML gives a child its meaning by its position. */
const MATH_SHIFTS = new Map<string, readonly (Shift | undefined)[]>([
  ["msup", [undefined, "raised"]],
  ["msub", [undefined, "lowered"]],
  ["msubsup", [undefined, "lowered", "raised"]],
  ["munderover", [undefined, "lowered", "raised"]],
]);

/**
 * Rewrites HTML so that its text alone says what a browser shows: without hidden text, with merged cells spelled out,
 * and with superscripts, deletions and form values marked. It builds no tree, so pages of every size get the same rules.
 */
export function simplifyHtml(html: string, isHidden = hiddenTest(html)): SimpleHtml {
  const pieces: string[] = [];
  const open: OpenElement[] = [];
  const counts = { elements: 0, depth: 0, hidden: 0 };
  const mostAdded = LEAST_SPAN_ROOM + 2 * html.length;
  const spanRoom = { left: mostAdded };
  let rest: string | undefined;

  function whySkipped(name: string, attributes: Attributes, inherited: OpenElement["skipped"]): OpenElement["skipped"] {
    const isUnseen = name !== "svg" && (UNSEEN_TAGS.has(name) || REPEATING_TAGS.has(name));
    if (isUnseen || attributes.class === "katex-html" || inherited === "unseen") return "unseen";
    if (inherited === "hidden" || isHidden(name, attributes)) return "hidden";
    if (name === "svg") return "drawing";
    return DRAWN_TEXT_TAGS.has(name.toLowerCase()) ? undefined : inherited;
  }

  function onopentag(name: string, attributes: Attributes): void {
    const parent = open.at(-1);
    const position = parent ? parent.children++ : 0;
    const skipped = whySkipped(name, attributes, parent?.skipped);
    const table = name === "table" ? new SpanFiller(spanRoom) : parent?.table;
    const isBelowTheLine = parent?.name === "mfrac" && position > 0;
    const [opening, closing] =
      parent?.name === "mfrac" ? [isBelowTheLine ? "/(" : "(", ")"] : wrapperOf(name, attributes);
    if (!skipped) {
      if (table && (name === "td" || name === "th")) pieces.push(table.beforeCell());
      if (name === "li") parent?.items?.push({ at: pieces.length, value: attributes.value });
      pieces.push(name === "input" ? escaped(inputText(attributes)) : openingTag(name, attributes), opening);
      counts.elements++;
    }
    const shift = MATH_SHIFTS.get(parent?.name ?? "")?.[position] ?? shiftOf(name, attributes);
    open.push({
      name,
      attributes,
      start: pieces.length,
      children: 0,
      skipped,
      shift,
      closing,
      table,
      ...(name === "ol" && { items: [] }),
    });
    counts.depth = Math.max(counts.depth, open.length);
    if (open.length > MOST_DEPTH) {
      rest ??= html.slice(parser.endIndex + 1);
      parser.pause();
    }
  }

  function ontext(text: string): void {
    const skipped = open.at(-1)?.skipped;
    if (skipped === "hidden") counts.hidden += text.trim().length;
    if (!skipped) pieces.push(escaped(text));
  }

  function onclosetag(): void {
    const element = open.pop();
    if (!element || element.skipped || VOID_TAGS.has(element.name)) return;
    const { name, attributes, start, shift, closing, table } = element;
    if (name === "ol") numberItems(pieces, element);
    if (shift) markShift(pieces, start, shift);
    // Advertisements are empty `ins` elements.
    const isEmpty = closing && pieces.length - start < LONGEST_MARK_PIECES && !textOf(pieces.slice(start));
    if (isEmpty) pieces[start - 1] = "";
    else pieces.push(closing);
    if (table && name === "tr") pieces.push(table.endRow());
    pieces.push(`</${name}>`);
    if (table && (name === "td" || name === "th")) {
      pieces.push(table.afterCell(attributes, () => textOf(pieces.slice(start))));
    }
    if (name === "thead" || name === "tbody") table?.endGroup();
  }

  const parser = new Parser({ onopentag, ontext, onclosetag });
  parser.end(html);
  counts.elements += Math.ceil((mostAdded - spanRoom.left) / "<td></td>".length);
  return { html: pieces.join("") + (rest ?? ""), ...counts, isRough: rest !== undefined || spanRoom.left <= 0 };
}

function wrapperOf(name: string, { style = "", selected }: Attributes): readonly [string, string] {
  if (selected !== undefined) return [" [selected: ", "] "];
  const marks = WRAPPERS.get(/text-decoration[^;]{0,40}line-through/i.test(style) ? "s" : name);
  return marks ?? (INLINE_TAGS.has(name) && OWN_BOX.test(style) ? [" ", " "] : ["", ""]);
}

function shiftOf(name: string, { style = "", class: classes = "" }: Attributes): Shift | undefined {
  const align = /vertical-align\s*:\s*(super|sub)\b/i.exec(style)?.[1]?.toLowerCase();
  const isNote = name === "a" && /(?:^|\s)(?:footnote-?(?:ref(?:erence)?|anchor)|noteref|fnanchor)\b/i.test(classes);
  if (name === "sup" || align === "super" || isNote || /(?:^|\s)sup(?:erscript)?(?:\s|$)/.test(classes))
    return "raised";
  return name === "sub" || align === "sub" ? "lowered" : undefined;
}

/** Rewrites the pieces from `start` on. A link in the mark is kept, and a long passage is small print and no mark. */
function markShift(pieces: string[], start: number, shift: Shift): void {
  if (pieces.length - start > LONGEST_MARK_PIECES) return;
  const texts = pieces.slice(start).filter((piece) => !piece.startsWith("<"));
  const whole = texts.join("");
  if (/^[\^_]\(/.test(whole)) return;
  let unwritten = shifted(whole, shift);
  if (unwritten === whole) return;
  for (let at = start; at < pieces.length; at++) {
    if (pieces[at] && !pieces[at]?.startsWith("<")) [pieces[at], unwritten] = [unwritten, ""];
  }
}

/** Gives every item the number that a browser shows, as its `value`. */
function numberItems(pieces: string[], { attributes: { start, reversed }, items = [] }: OpenElement): void {
  const integer = (text = ""): number | undefined => (/^\s*[+-]?\d/.test(text) ? Number.parseInt(text, 10) : undefined);
  let next = integer(start) ?? (reversed === undefined ? 1 : items.length);
  for (const { at, value } of items) {
    const number = integer(value) ?? next;
    pieces[at] = `<li value="${number}"${pieces[at]?.slice("<li".length)}`;
    next = number + (reversed === undefined ? 1 : -1);
  }
}

function inputText({ type = "text", value = "", checked }: Attributes): string {
  if (/^(checkbox|radio)$/i.test(type)) return checked === undefined ? "[ ] " : "[x] ";
  return value && !/^(hidden|password|submit|button|reset|image)$/i.test(type) ? `[${value}]` : "";
}

function openingTag(name: string, attributes: Attributes): string {
  const kept = Object.entries(attributes).filter(([key]) => KEPT_ATTRIBUTES.has(key));
  return `<${name}${kept.map(([key, value]) => ` ${key}="${escaped(value).replaceAll('"', "&quot;")}"`).join("")}>`;
}

/** Still escaped. */
function textOf(pieces: readonly string[]): string {
  const words = pieces.map((piece) => (piece.startsWith("<") ? (/^<(br|p|div|li)\b/.test(piece) ? " " : "") : piece));
  return words.join("").replace(/\s+/g, " ").trim();
}

function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
}
