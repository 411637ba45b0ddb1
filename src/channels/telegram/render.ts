import type { MessageEntity } from "@grammyjs/types";
import { cutText, isBlank } from "../../markdown/cut.ts";
import { leavesOf, mapSpans, type Prose, type Table } from "../../markdown/leaves.ts";
import { webUrl, writeOutLinks } from "../../markdown/links.ts";
import { FREE, type Meter } from "../../markdown/meter.ts";
import { gapBefore, leavesText, prefixOf } from "../../markdown/plain.ts";
import { splitLeaves } from "../../markdown/split.ts";
import { alignedLines, records } from "../../markdown/tables.ts";
import type { Block, Span } from "../../markdown/tree.ts";

export type TelegramPart = {
  text: string;
  entities: MessageEntity[];
  /** The same part as messages without entities, for when Telegram refuses them. */
  plain: string[];
};

const MAX_LENGTH = 4096;
/** Telegram ignores any further ones. */
const MAX_ENTITIES = 100;
/** ENTITIES_TOO_LONG is reported from about 9,500 of text and targets together. */
const MAX_LINK_BYTES = 5000;
const MAX_URL_BYTES = 2048;
/** Monospace columns that a phone shows without wrapping. */
const PHONE_WIDTH = 36;
/** Left free beside a long table for the heading above it. */
const HEADING_ROOM = 512;
const TAB_WIDTH = 4;

const meter: Meter = {
  limits: { ...FREE, length: MAX_LENGTH, entities: MAX_ENTITIES, linkBytes: MAX_LINK_BYTES },
  leaf: (leaf) => ({
    ...FREE,
    length: gapBefore(leaf.place).length + prefixOf(leaf).length,
    entities: Number(leaf.place.quoted) + Number(leaf.type === "code"),
  }),
  span: ({ bold, italic, strike, underline, code, href }) => {
    const entities =
      (bold ? 1 : 0) + (italic ? 1 : 0) + (strike ? 1 : 0) + (underline ? 1 : 0) + (code || href ? 1 : 0);
    return entities > 0 ? { ...FREE, entities, linkBytes: href ? Buffer.byteLength(href) : 0 } : FREE;
  },
};

/** The messages that show `blocks` on Telegram. None of them can mention anyone. */
export function renderTelegram(blocks: Block[]): TelegramPart[] {
  const leaves = leavesOf(blocks)
    .map((leaf) => mapSpans(leaf, (spans) => writeOutLinks(spans, (href) => webUrl(href, MAX_URL_BYTES))))
    .flatMap((leaf) => (leaf.type === "table" ? layOutTable(leaf) : leaf))
    .map((leaf) => restyle({ ...leaf, spans: leaf.spans.map(withoutTabs) }));
  return splitLeaves(leaves, meter).map((part) => ({ ...formatted(part), plain: plainMessages(leavesText(part)) }));
}

function layOutTable(table: Table): Prose[] {
  const lines = alignedLines(table, PHONE_WIDTH);
  if (!lines) return records(table);
  const header = lines.slice(0, 2).join("\n");
  // Each piece repeats the header.
  const bodies = cutText(lines.slice(2).join("\n"), MAX_LENGTH - header.length - HEADING_ROOM);
  return (bodies.length > 0 ? bodies : [""]).map((body) => ({
    type: "code",
    language: undefined,
    spans: [{ text: `${header}\n${body}`.trimEnd() }],
    place: table.place,
  }));
}

/** Telegram turns a tab into one space, so each becomes the spaces up to the next tab stop. */
function withoutTabs(span: Span): Span {
  if (!span.text.includes("\t")) return span;
  const stretches = /([^\t\n]*)([\t\n]|$)/g;
  const text = span.text.replace(stretches, (whole, before: string, end: string) =>
    end === "\t" ? before + " ".repeat(TAB_WIDTH - (before.length % TAB_WIDTH)) : whole,
  );
  return { ...span, text };
}

/** Telegram has no headings, and code there can be neither styled nor linked. */
function restyle(leaf: Prose): Prose {
  if (leaf.type === "code") return leaf;
  const spans = leaf.spans.map((span): Span => {
    if (!span.code && leaf.type !== "heading") return span;
    if (span.code && !span.href) return { text: span.text, code: true };
    const { code: _code, ...rest } = span;
    return leaf.type === "heading" ? { ...rest, bold: true } : rest;
  });
  return { ...leaf, spans: mentionsAsCode(spans) };
}

function formatted(leaves: Prose[]): Omit<TelegramPart, "plain"> {
  let text = "";
  let quote: MessageEntity | undefined;
  const entities: MessageEntity[] = [];
  for (const leaf of leaves) {
    if (text) text += gapBefore(leaf.place);
    if (!leaf.place.quoted) quote = undefined;
    else if (!quote) {
      quote = { type: "blockquote", offset: text.length, length: 0 };
      entities.push(quote);
    }
    text += prefixOf(leaf);
    for (const span of leaf.spans) {
      const offset = text.length;
      const { length } = span.text;
      text += span.text;
      if (isBlank(span.text) && !span.href) continue;
      if (leaf.type === "code")
        entities.push({ type: "pre", offset, length, ...(leaf.language && { language: leaf.language }) });
      if (span.href) entities.push({ type: "text_link", offset, length, url: span.href });
      if (span.code) entities.push({ type: "code", offset, length });
      if (span.bold) entities.push({ type: "bold", offset, length });
      if (span.italic) entities.push({ type: "italic", offset, length });
      if (span.underline) entities.push({ type: "underline", offset, length });
      if (span.strike) entities.push({ type: "strikethrough", offset, length });
    }
    if (quote) quote.length = text.length - quote.offset;
  }
  return { text, entities };
}

function plainMessages(text: string): string[] {
  return cutText(text, MAX_LENGTH)
    .flatMap((piece) => {
      const inert = breakMentions(piece);
      return inert.length <= MAX_LENGTH ? inert : cutText(piece, MAX_LENGTH / 2).map(breakMentions);
    })
    .filter((message) => !isBlank(message));
}

// Telegram finds `@name` by itself, wherever it is not inside code, a link or a URL, and notifies that person.

const MENTION = /((?<![\p{L}\p{N}_])@\w+)/u;
const MENTION_OR_URL =
  /(?<![\p{L}\p{N}_@])https?:\/\/(?:[a-z\d][a-z\d-]{0,62}\.){1,8}[a-z]{2,24}\/[\w/@.~%+=&?#:-]*|(?<![\p{L}\p{N}_])@(?=\w)/gu;
const WORD_JOINER = "\u2060";

/** Shows mentions as code, which keeps every character as written, so that `@types/node` can still be copied. */
function mentionsAsCode(spans: Span[]): Span[] {
  if (!spans.some((span) => span.text.includes("@"))) return spans;
  return spans.flatMap((span) => {
    if (span.code || span.href || !span.text.includes("@")) return span;
    // The name may be in the next span.
    const text = span.text.endsWith("@") ? span.text + WORD_JOINER : span.text;
    return text
      .split(MENTION)
      .map((piece, index): Span => (index % 2 === 1 ? { text: piece, code: true } : { ...span, text: piece }))
      .filter((piece) => piece.text !== "");
  });
}

/** For text without entities: puts an invisible character after the `@`. URLs and email addresses stay as they are. */
export function breakMentions(text: string): string {
  if (!text.includes("@")) return text;
  return text.replace(MENTION_OR_URL, (match) => (match === "@" ? `@${WORD_JOINER}` : match));
}
