import * as z from "zod";
import { parseJson } from "../../runtime/json.ts";

// What Slack refuses, from its type package and from public reports. It shares no constant with the renderer, so that
// each checks the other.

const MAX_TEXT = 40_000;
const MAX_BLOCKS = 50;
const MAX_BLOCK_TEXT = 13_200;
const MAX_TABLE_TEXT = 10_000;
const MAX_MARKDOWN = 12_000;

const words = (max: number): z.ZodString => z.string().min(1).max(max);
const plainText = (max: number): z.ZodType =>
  z.strictObject({ type: z.literal("plain_text"), text: words(max), emoji: z.boolean().optional() });
const textObject = (max: number): z.ZodType =>
  z.union([
    plainText(max),
    z.strictObject({ type: z.literal("mrkdwn"), text: words(max), verbatim: z.boolean().optional() }),
  ]);
const url = words(3000).regex(/^[a-z][a-z\d+.-]*:\S+$/i);
const style = z.partialRecord(z.enum(["bold", "italic", "strike", "code", "underline"]), z.boolean()).optional();
const border = z.literal([0, 1]).optional();
const blockId = words(255).optional();

const text = z.strictObject({ type: z.literal("text"), text: z.string().min(1), style });
const link = z.strictObject({
  type: z.literal("link"),
  url,
  text: z.string().min(1).optional(),
  unsafe: z.boolean().optional(),
  style,
});
const other = z.looseObject({
  type: z.enum(["broadcast", "channel", "color", "date", "emoji", "team", "user", "usergroup"]),
});
const inline = z.array(z.discriminatedUnion("type", [text, link, other])).min(1);
const section = z.strictObject({ type: z.literal("rich_text_section"), elements: inline });
const richText = z.strictObject({
  type: z.literal("rich_text"),
  block_id: blockId,
  elements: z
    .array(
      z.discriminatedUnion("type", [
        section,
        z.strictObject({ type: z.literal("rich_text_quote"), elements: inline, border }),
        z.strictObject({
          type: z.literal("rich_text_preformatted"),
          elements: z.array(z.discriminatedUnion("type", [text, link])).min(1),
          language: z.string().min(1).optional(),
          border,
        }),
        z.strictObject({
          type: z.literal("rich_text_list"),
          style: z.enum(["bullet", "ordered"]),
          elements: z.array(section).min(1),
          indent: z.int().min(0).max(8).optional(),
          offset: z.int().min(0).optional(),
          border,
        }),
      ]),
    )
    .min(1),
});

const cell = z.discriminatedUnion("type", [
  richText,
  z.strictObject({ type: z.literal("raw_text"), text: z.string().min(1) }),
  z.looseObject({ type: z.literal("raw_number"), value: z.number() }),
]);
const column = z.strictObject({
  align: z.enum(["left", "center", "right"]).optional(),
  is_wrapped: z.boolean().optional(),
});
const button = z.looseObject({
  type: z.literal("button"),
  text: plainText(75),
  action_id: words(255).optional(),
  value: words(2000).optional(),
  url: url.optional(),
  style: z.enum(["primary", "danger"]).optional(),
});

const block = z.discriminatedUnion("type", [
  richText,
  z.strictObject({ type: z.literal("divider"), block_id: blockId }),
  z.strictObject({ type: z.literal("header"), block_id: blockId, text: plainText(150) }),
  z.strictObject({ type: z.literal("markdown"), block_id: blockId, text: z.string().min(1) }),
  z.strictObject({ type: z.literal("context"), block_id: blockId, elements: z.array(textObject(3000)).min(1).max(10) }),
  z.strictObject({ type: z.literal("actions"), block_id: blockId, elements: z.array(button).min(1).max(25) }),
  z
    .looseObject({
      type: z.literal("section"),
      text: textObject(3000).optional(),
      fields: z.array(textObject(2000)).max(10).optional(),
    })
    .refine((given) => given.text !== undefined || given.fields !== undefined),
  z.strictObject({
    type: z.literal("table"),
    block_id: blockId,
    rows: z.array(z.array(cell).min(1).max(20)).min(1).max(100),
    column_settings: z.array(column).max(20).optional(),
  }),
]);

const message = z.object({
  text: z.string().optional(),
  markdown_text: z.string().optional(),
  blocks: z.unknown().optional(),
});

/** Slack's error code for the arguments of `chat.postMessage`, or `undefined`. What Slack would cut counts as refused. */
export function refuseSlackMessage(payload: unknown): string | undefined {
  const parsed = message.safeParse(payload);
  if (!parsed.success) return "invalid_arguments";
  const { text = "", markdown_text: markdown, blocks = [] } = parsed.data;
  // A form body carries the blocks as JSON.
  const given = typeof blocks === "string" ? parseJson(blocks) : blocks;
  if (!Array.isArray(given)) return "invalid_blocks_format";
  if (markdown !== undefined && (text !== "" || given.length > 0)) return "markdown_text_conflict";
  if (text.length > MAX_TEXT || (markdown?.length ?? 0) > MAX_MARKDOWN) return "msg_too_long";
  if (given.length === 0) return (markdown ?? text).trim() === "" ? "no_text" : undefined;
  const checked = z.array(block).max(MAX_BLOCKS).safeParse(given);
  if (!checked.success) return "invalid_blocks";
  const tables = checked.data.filter(({ type }) => type === "table");
  if (tables.length > 1 || textLength(tables) > MAX_TABLE_TEXT) return "invalid_blocks";
  const markdownLength = textLength(checked.data.filter(({ type }) => type === "markdown"));
  return markdownLength > MAX_MARKDOWN || textLength(given) > MAX_BLOCK_TEXT ? "msg_blocks_too_long" : undefined;
}

function textLength(value: unknown, key = ""): number {
  if (typeof value === "string") return key === "text" || key === "url" ? value.length : 0;
  if (typeof value !== "object" || value === null) return 0;
  return Object.entries(value).reduce((length, [name, inner]) => length + textLength(inner, name), 0);
}
