// Formatted text as Markdown. Telegram has two forms of it, entities and rich messages, which share their marks.
import type { MessageEntity, RichText } from "@grammyjs/types";
import * as z from "zod/mini";
import type { IncomingFile } from "../message.ts";
import { count, isoTime, optionalText, userSchema } from "./update.ts";

/** What a post holds besides its words. Readers add to it as they go. */
export type MarkupFindings = {
  files: IncomingFile[];
  /** Sentences for `InboundMessage.unread`. */
  unread: Set<string>;
  /** Without the `@`. */
  usernames: string[];
  /** People who are mentioned by name, and not by username. */
  userIds: string[];
  /** As written, such as `/ask@some_bot`. */
  commands: string[];
  /** Mentions of this username, in lower case, become `OMITTED`. */
  omit?: string | undefined;
};

/** Telegram removes this character from what people send. */
export const OMITTED = "\0";

export function cannotRead(found: MarkupFindings, what: string): string {
  found.unread.add(`I cannot read ${what}.`);
  return "";
}

export const markSchema = z.object({
  type: z.string(),
  url: optionalText,
  language: optionalText,
  unix_time: count,
  user: z.optional(userSchema),
  username: optionalText,
  name: optionalText,
  reference_name: optionalText,
  email_address: optionalText,
  phone_number: optionalText,
});
type TextMark = z.infer<typeof markSchema>;
type MarkWriter = (text: string, mark: TextMark, found: MarkupFindings) => string;

/** Markdown allows no space on the inner side of a delimiter. */
function between(open: string, close = open): (text: string) => string {
  return (text) => {
    const words = text.trim();
    return words === "" || words === OMITTED ? text : text.replace(words, () => open + words + close);
  };
}

/** A label, and what it stands for if that is something else. */
export function labelled(text: string, target: string | undefined): string {
  return !target || text.trim() === target ? text : `${text} (${target})`.trimStart();
}

function fenceFor(code: string, shortest: number): string {
  return "`".repeat((code.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length + 1), shortest));
}

export function codeBlock(code: string, language = ""): string {
  const fence = fenceFor(code, 3);
  return `${fence}${language}\n${code}${code.endsWith("\n") ? "" : "\n"}${fence}`;
}

export function blockQuote(text: string): string {
  return `> ${text.trimEnd().replaceAll("\n", "\n> ")}`;
}

const asWritten = (text: string): string => text;

/** Rich text of these types has no `text` to mark, and rich.ts reads it. */
export type RichLeaf = "mathematical_expression" | "button" | "anchor";

const MARKS: Record<
  MessageEntity["type"] | Exclude<Extract<RichText, { type: string }>["type"], RichLeaf>,
  MarkWriter
> = {
  bold: between("**"),
  italic: between("*"),
  underline: between("<u>", "</u>"),
  strikethrough: between("~~"),
  spoiler: between("||"),
  marked: between("=="),
  subscript: between("<sub>", "</sub>"),
  superscript: between("<sup>", "</sup>"),
  code(text) {
    const pad = /^`|`$/.test(text) ? " " : "";
    return fenceFor(text, 1) + pad + text + pad + fenceFor(text, 1);
  },
  pre: (text, { language }) => codeBlock(text, language),
  blockquote: blockQuote,
  expandable_blockquote: blockQuote,
  text_link: (text, { url }) => labelled(text, url),
  url: (text, { url }) => labelled(text, url),
  email_address: (text, { email_address }) => labelled(text, email_address),
  phone_number: (text, { phone_number }) => labelled(text, phone_number),
  date_time: (text, { unix_time }) => labelled(text, isoTime(unix_time)),
  reference: (text, { name }) => `[^${name}]: ${text}`,
  reference_link: (text, { reference_name }) => `${text}[^${reference_name}]`,
  mention(text, mark, found) {
    const username = /\w+/.exec(mark.username ?? text)?.[0];
    if (username) found.usernames.push(username);
    return username && username.toLowerCase() === found.omit ? OMITTED : text;
  },
  text_mention(text, { user }, found) {
    if (user) found.userIds.push(String(user.id));
    return labelled(text, user?.username && `@${user.username}`);
  },
  bot_command(text, _mark, found) {
    found.commands.push(text);
    const [command = "", username] = text.split("@");
    return username && username.toLowerCase() === found.omit ? command : text;
  },
  // The text is the ordinary emoji that stands in for it.
  custom_emoji: asWritten,
  // These only make their text something to tap.
  hashtag: asWritten,
  cashtag: asWritten,
  email: asWritten,
  bank_card_number: asWritten,
  anchor_link: asWritten,
};
const WRITERS: ReadonlyMap<string, MarkWriter> = new Map(Object.entries(MARKS));
const TAKES_WHOLE_LINES = /^pre$|blockquote$/;

export function writeMarked(text: string, mark: TextMark, found: MarkupFindings): string {
  const write = WRITERS.get(mark.type);
  if (!write) cannotRead(found, `Telegram's "${mark.type}" formatting`);
  return write ? write(text, mark, found) : text;
}

export const entitiesSchema = z.optional(z.array(z.extend(markSchema, { offset: z.int(), length: z.int() })));
type Entities = z.infer<typeof entitiesSchema>;

/** A mark inside one of these would change what it spells. */
const LITERAL = /^(pre|code|url|email|mention|bot_command)$/;

/** Of entities over the same text, quotes go outermost and literal ones innermost. */
function depthOf({ type }: TextMark): number {
  if (type.endsWith("blockquote")) return 0;
  return LITERAL.test(type) ? 2 : 1;
}

/** Offsets count UTF-16 units, as JavaScript's strings do. Entities that overlap are nested, as Telegram promises. */
export function readEntities(text: string, entities: Entities, found: MarkupFindings): string {
  const waiting = (entities ?? []).toSorted(
    (a, b) => a.offset - b.offset || b.length - a.length || depthOf(a) - depthOf(b),
  );
  let next = 0;

  function read(from: number, to: number): string {
    let written = "";
    let at = from;
    for (let entity = waiting[next]; entity && entity.offset < to; entity = waiting[next]) {
      next++;
      const start = Math.max(at, entity.offset);
      const end = Math.max(start, Math.min(to, entity.offset + entity.length));
      written += text.slice(at, start);
      const inner = read(start, end);
      const marked = writeMarked(LITERAL.test(entity.type) ? text.slice(start, end) : inner, entity, found);
      const block = TAKES_WHOLE_LINES.test(entity.type);
      if (block && written !== "" && !written.endsWith("\n")) written += "\n";
      written += block && end < to && text[end] !== "\n" ? `${marked}\n` : marked;
      at = end;
    }
    return written + text.slice(at, to);
  }
  return read(0, text.length);
}
