import * as z from "zod";
import type { BotPost } from "../api.ts";
import { button, type Child, element, link, linkified } from "./dom.ts";

const entitySchema = z.object({ type: z.string(), offset: z.number(), length: z.number(), url: z.string().optional() });
type DrawnEntity = z.infer<typeof entitySchema>;

const payloadSchema = z.object({
  entities: z.array(entitySchema).default([]),
  reply_markup: z.object({ inline_keyboard: z.array(z.array(z.object({ text: z.string() }))) }).optional(),
});

const TAGS: Readonly<Record<string, keyof HTMLElementTagNameMap>> = {
  bold: "strong",
  italic: "em",
  underline: "u",
  strikethrough: "s",
  code: "code",
  pre: "pre",
  blockquote: "blockquote",
  expandable_blockquote: "blockquote",
};
/** Telegram looks for no addresses inside these. */
const VERBATIM = ["code", "pre", "text_link"];

export function drawTelegramText({ text, payload }: BotPost): Child {
  const entities = payloadSchema.parse(payload).entities;
  const quotesFirst = ({ type }: DrawnEntity): number => (TAGS[type] === "blockquote" ? 0 : 1);
  entities.sort((a, b) => a.offset - b.offset || b.length - a.length || quotesFirst(a) - quotesFirst(b));
  let next = 0;

  /** Offsets count UTF-16 units, as a string's indexes do. Entities nest and never cross. */
  function draw(start: number, end: number, verbatim: boolean): Child[] {
    const plain = (from: number, to: number): Child[] =>
      verbatim ? [text.slice(from, to)] : linkified(text.slice(from, to));
    const drawn: Child[] = [];
    let at = start;
    for (let entity = entities[next]; entity && entity.offset < end; entity = entities[next]) {
      next++;
      const { type, offset, length, url } = entity;
      const tag = TAGS[type] ?? "span";
      const inner = draw(offset, offset + length, verbatim || VERBATIM.includes(type));
      drawn.push(...plain(at, offset), url === undefined ? element(tag, "", inner) : link(url, inner));
      at = offset + length;
      // A block ends its own line.
      if ((tag === "pre" || tag === "blockquote") && at < end && text[at] === "\n") at++;
    }
    return [...drawn, ...plain(at, end)];
  }

  return text !== "" && element("div", "words", draw(0, text.length, false));
}

export function drawKeyboard({ payload }: BotPost, press: (label: string) => void): Child[] {
  return (payloadSchema.parse(payload).reply_markup?.inline_keyboard ?? []).map((row) => {
    const keys = row.map(({ text }) => button("", [text], () => press(text)));
    return element("div", "keys", keys);
  });
}
