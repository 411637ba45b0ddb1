import type { Bot } from "./bot.ts";
import { nameOf, type TelegramContent } from "./update.ts";

export type TelegramText = {
  /** Without the bot's name, and with the targets of labelled links. */
  text: string;
  /** Whom a mention or a command in it speaks to. */
  speaksTo: "bot" | "another bot" | "nobody";
};

/**
 * Entity offsets count UTF-16 units, as JavaScript's strings do. Give `bot` only where it matters whom the text speaks
 * to, since its name may cost a call.
 */
export async function readTelegramText(post: TelegramContent, bot?: Bot): Promise<TelegramText> {
  const written = post.text ?? post.caption ?? flatten(post.rich_message).trim();
  const entities = post.entities ?? post.caption_entities ?? [];
  const isOurs = async (name: string): Promise<boolean> => bot?.isNamed(name) ?? false;
  let speaksTo: TelegramText["speaksTo"] = "nobody";
  let text = "";
  let copied = 0;
  const replace = (start: number, end: number, replacement: string): void => {
    if (start < copied) return;
    text += written.slice(copied, start) + replacement;
    copied = end;
  };

  for (const { type, offset, length, url, user } of entities) {
    const end = offset + length;
    if (type === "text_link" && url) replace(end, end, ` (${url})`);
    if (type === "text_mention" && String(user?.id) === bot?.id) speaksTo = "bot";
    if (type === "mention" && (await isOurs(written.slice(offset + 1, end)))) {
      speaksTo = "bot";
      replace(offset, written[end] === " " ? end + 1 : end, "");
    }
    if (type === "bot_command" && offset === 0) {
      const [command = "", name] = written.slice(0, end).split("@");
      speaksTo = name === undefined || (await isOurs(name)) ? "bot" : "another bot";
      if (speaksTo === "bot") replace(0, end, command);
    }
  }
  // A bare mention is a call for attention, so it is kept rather than sent on as nothing.
  return { text: (text + written.slice(copied)).trim() || written.trim(), speaksTo };
}

/** Words for what has neither text nor a file; empty for anything else. */
export function describeContent({ sticker, poll, location, venue, contact }: TelegramContent): string {
  const described = (kind: string, ...details: (string | undefined)[]): string =>
    `[${[kind, details.filter(Boolean).join("; ")].filter(Boolean).join(": ")}]`;
  if (sticker) return described("Sticker", sticker.emoji);
  if (poll) return described("Poll", poll.question, poll.options?.map(({ text }) => text).join(" / "));
  if (location)
    return described("Location", venue?.title, venue?.address, `${location.latitude}, ${location.longitude}`);
  return contact ? described("Contact", nameOf(contact), contact.phone_number) : "";
}

/** Deeper than Telegram lets a rich message nest. */
const MAX_DEPTH = 100;
const TEXT_KEYS = ["label", "summary", "text", "expression", "alternative_text", "caption", "credit"];
const LINE_KEYS = ["blocks", "items", "cells"];

/** The words of a rich message, which comes in place of `text`: a block or a table row a line. */
function flatten(node: unknown, depth = 0): string {
  if (typeof node === "string") return node;
  if (!(node instanceof Object) || depth > MAX_DEPTH) return "";
  const inner = (child: unknown): string => flatten(child, depth + 1);
  if (Array.isArray(node)) return node.map(inner).join("");
  const line = (child: unknown): string => (Array.isArray(child) ? child.map(inner).join(" | ") : inner(child));
  const pieces = Object.entries(node).flatMap(([key, value]: [string, unknown]) => {
    if (LINE_KEYS.includes(key) && Array.isArray(value)) return value.map(line).join("\n");
    if (key === "url") return `(${inner(value)})`;
    return TEXT_KEYS.includes(key) ? inner(value) : [];
  });
  return pieces.join(" ");
}
