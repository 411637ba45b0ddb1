import * as z from "zod";

// What Telegram refuses, from its type package and from public reports. It shares no constant with the renderer, so
// that each checks the other.

const MAX_CHARACTERS = 4096;
const MAX_ENTITIES = 100;
/** Text and link targets together, in the reports of ENTITIES_TOO_LONG. */
const MAX_ENTITY_DATA = 9500;
const STYLES = ["bold", "italic", "underline", "strikethrough", "spoiler"];
const QUOTES = ["blockquote", "expandable_blockquote"];
const MONOSPACE = ["code", "pre"];
const OTHERS = [
  "mention",
  "hashtag",
  "cashtag",
  "bot_command",
  "url",
  "email",
  "phone_number",
  "text_link",
  "text_mention",
  "custom_emoji",
  "date_time",
];

const entitySchema = z.object({
  type: z.enum([...STYLES, ...QUOTES, ...MONOSPACE, ...OTHERS]),
  offset: z.int().min(0),
  length: z.int().min(1),
  url: z.string().optional(),
  language: z.string().optional(),
});
type SentEntity = z.infer<typeof entitySchema>;

/**
 * Telegram's description of what is wrong with a `sendMessage`, or `undefined`. Formatting that it would silently
 * drop counts as refused, in words of our own.
 */
export function refuseTelegramMessage({ text, entities }: { text?: unknown; entities?: unknown }): string | undefined {
  const fault = faultOf(typeof text === "string" ? text : "", entities ?? []);
  return fault && `Bad Request: ${fault}`;
}

function faultOf(text: string, given: unknown): string | undefined {
  if (text === "") return "message text is empty";
  if (!text.isWellFormed()) return "strings must be encoded in UTF-8";
  if (/^[\s\p{Cc}\u180e\u200b-\u200f\u202e\u2800\ufffc]*$/u.test(text)) return "text must be non-empty";
  if ([...text].length > MAX_CHARACTERS) return "message is too long";
  const parsed = z.array(entitySchema).safeParse(given);
  if (!parsed.success) return "can't parse entities: can't parse MessageEntity";
  const entities = parsed.data;
  if (entities.length > MAX_ENTITIES) return `entities after the first ${MAX_ENTITIES} would be dropped`;
  const data = entities.reduce((bytes, { url = "" }) => bytes + Buffer.byteLength(url), text.length);
  if (data > MAX_ENTITY_DATA) return "ENTITIES_TOO_LONG";
  for (const [index, entity] of entities.entries()) {
    const fault = entityFault(text, entity);
    if (fault) return fault;
    const clash = entities.slice(index + 1).find((other) => !canCoexist(entity, other));
    if (clash) return `entity ${entity.type} overlaps ${clash.type}, so one would be dropped`;
  }
  return undefined;
}

function entityFault(text: string, { type, offset, length, url = "" }: SentEntity): string | undefined {
  const where = `can't parse entities: entity beginning at UTF-16 offset ${offset}`;
  if (offset + length > text.length) return `${where} ends after the end of the text`;
  if (!text.slice(offset, offset + length).isWellFormed()) return `${where} ends in a middle of a UTF-16 symbol`;
  if (type === "text_link" && !isLinkable(url)) return `entity URL '${url}' is invalid: Wrong HTTP URL`;
  return undefined;
}

function isLinkable(url: string): boolean {
  const parsed = /\s/.test(url) ? null : URL.parse(url);
  if (!parsed) return false;
  if (["tg:", "ton:"].includes(parsed.protocol)) return true;
  return ["http:", "https:"].includes(parsed.protocol) && /[.:]/.test(parsed.hostname);
}

function canCoexist(a: SentEntity, b: SentEntity): boolean {
  if (a.offset + a.length <= b.offset || b.offset + b.length <= a.offset) return true;
  return canHold(a, b) || canHold(b, a);
}

function canHold(outer: SentEntity, inner: SentEntity): boolean {
  if (inner.offset < outer.offset || inner.offset + inner.length > outer.offset + outer.length) return false;
  if (QUOTES.includes(outer.type)) return !QUOTES.includes(inner.type);
  if (MONOSPACE.includes(outer.type) || MONOSPACE.includes(inner.type)) return false;
  return STYLES.includes(outer.type) || STYLES.includes(inner.type);
}
