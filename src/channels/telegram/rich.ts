// A rich message, which comes in place of `text`, as Markdown.
import type { RichBlock } from "@grammyjs/types";
import * as z from "zod/mini";
import {
  blockQuote,
  cannotRead,
  codeBlock,
  labelled,
  type MarkupFindings,
  markSchema,
  type RichLeaf,
  writeMarked,
} from "./markup.ts";
import { count, flag, optionalText } from "./update.ts";

const anything = z.optional(z.unknown());
const children = z._default(z.array(z.unknown()), []);

const cellSchema = z.object({ text: anything, is_header: flag, colspan: count, rowspan: count });
const itemSchema = z.object({ label: optionalText, blocks: children, has_checkbox: flag, is_checked: flag });
export const buttonSchema = z.object({
  text: anything,
  url: optionalText,
  web_app: z.optional(z.object({ url: optionalText })),
  login_url: z.optional(z.object({ url: optionalText })),
  copy_text: z.optional(z.object({ text: optionalText })),
});

/** One level of a block or of rich text. It is loose, since a media block has its file under a key of its own. */
const nodeSchema = z.looseObject({
  ...markSchema.shape,
  text: anything,
  summary: anything,
  caption: anything,
  credit: anything,
  blocks: children,
  expression: optionalText,
  alternative_text: optionalText,
  size: count,
  items: z._default(z.array(itemSchema), []),
  cells: z._default(z.array(z.array(cellSchema)), []),
  button: z.optional(buttonSchema),
  buttons: z._default(z.array(buttonSchema), []),
});
type RichNode = z.infer<typeof nodeSchema>;
const captionSchema = z.object({ type: z.optional(z.never()), text: anything, credit: anything });

type RichReader = {
  found: MarkupFindings;
  /** Reads a field that a message can have too, such as `photo` or `location`. */
  field(name: string, value: unknown): string;
  depth: number;
};
type NodeWriter = (node: RichNode, reader: RichReader) => string;

/** Telegram allows 16 levels of blocks and formatting, and 20 columns. */
const MAX_DEPTH = 100;
const MAX_SPAN = 20;

const lines = (...parts: string[]): string => parts.filter(Boolean).join("\n");
const plain: NodeWriter = ({ text }, reader) => readText(text, reader);
const quotation: NodeWriter = ({ text, blocks }, reader) =>
  blockQuote(lines(readText(text, reader), readBlocks(blocks, reader)));
const group: NodeWriter = ({ blocks }, reader) => readBlocks(blocks, reader);
const media =
  (field: string, key = field): NodeWriter =>
  (node, reader) =>
    reader.field(field, node[key]);
/** An anchor is a place for links to jump to, and shows nothing. */
const anchor: NodeWriter = () => "";

const BLOCKS: Record<RichBlock["type"], NodeWriter> = {
  paragraph: plain,
  footer: plain,
  thinking: plain,
  heading: (node, reader) => `${"######".slice(0, node.size ?? 1)} ${plain(node, reader)}`,
  pre: (node, reader) => codeBlock(plain(node, reader), node.language),
  divider: () => "---",
  mathematical_expression: ({ expression }) => `$$${expression}$$`,
  anchor,
  list: ({ items }, reader) => lines(...items.map((item) => readItem(item, reader))),
  blockquote: quotation,
  expandable_blockquote: quotation,
  pullquote: quotation,
  collage: group,
  slideshow: group,
  table: readTable,
  details: (node, reader) => lines(readText(node.summary, reader), group(node, reader)),
  map: media("location"),
  animation: media("animation"),
  audio: media("audio"),
  document: media("document"),
  photo: media("photo"),
  video: media("video"),
  voice_note: media("voice", "voice_note"),
  buttons: ({ buttons }, reader) => buttons.map((button) => readButtonFace(button, reader)).join(" "),
};
const LEAVES: Record<RichLeaf, NodeWriter> = {
  mathematical_expression: ({ expression }) => `$${expression}$`,
  button: ({ button = {} }, reader) => readButtonFace(button, reader),
  anchor,
};
const BLOCK_WRITERS: ReadonlyMap<string, NodeWriter> = new Map(Object.entries(BLOCKS));
const LEAF_WRITERS: ReadonlyMap<string, NodeWriter> = new Map(Object.entries(LEAVES));

export function readBlocks(blocks: unknown[], reader: RichReader): string {
  return blocks
    .map((block) => readNode(block, reader, readBlock))
    .filter(Boolean)
    .join("\n\n");
}

function readNode(value: unknown, reader: RichReader, write: NodeWriter): string {
  const node = reader.depth < MAX_DEPTH ? nodeSchema.safeParse(value).data : undefined;
  if (!node) return cannotRead(reader.found, "a part of this formatted message");
  return write(node, { ...reader, depth: reader.depth + 1 });
}

function readBlock(node: RichNode, reader: RichReader): string {
  const write = BLOCK_WRITERS.get(node.type);
  if (!write) cannotRead(reader.found, `all of Telegram's "${node.type}" block`);
  const body = write ? write(node, reader) : lines(plain(node, reader), group(node, reader));
  // A table's caption is text. That of other blocks has a credit beside it.
  const caption = captionSchema.safeParse(node.caption).data ?? { text: node.caption, credit: undefined };
  const credit = readText(node.credit ?? caption.credit, reader);
  return lines(body, readText(caption.text, reader), credit && `— ${credit}`);
}

function readText(value: unknown, reader: RichReader): string {
  if (typeof value === "string" || value === undefined) return value ?? "";
  if (Array.isArray(value) && reader.depth < MAX_DEPTH) {
    return value.map((part) => readText(part, { ...reader, depth: reader.depth + 1 })).join("");
  }
  return readNode(value, reader, (node, inner) => {
    const leaf = LEAF_WRITERS.get(node.type);
    return leaf ? leaf(node, inner) : writeMarked(node.alternative_text ?? plain(node, inner), node, inner.found);
  });
}

function readItem(item: z.infer<typeof itemSchema>, reader: RichReader): string {
  const label = item.label || "-";
  const box = item.is_checked ? "[x] " : item.has_checkbox ? "[ ] " : "";
  return `${label} ${box}${readBlocks(item.blocks, reader).replace(/\n(?=.)/g, `\n${" ".repeat(label.length + 1)}`)}`;
}

/** A merged cell is repeated in each place that it covers, so that every value stays under its heading. */
function readTable({ cells }: RichNode, reader: RichReader): string {
  const grid = cells.map((): (string | undefined)[] => []);
  for (const [top, row] of cells.entries()) {
    let left = 0;
    for (const { text, colspan = 1, rowspan = 1 } of row) {
      const value = readText(text, reader).replaceAll("|", "\\|").replaceAll("\n", "<br>");
      while (grid[top]?.[left] !== undefined) left++;
      for (const covered of grid.slice(top, top + Math.max(1, rowspan))) {
        for (let step = 0; step < Math.min(Math.max(1, colspan), MAX_SPAN); step++) covered[left + step] = value;
      }
    }
  }
  const rows = grid.map((row) => `| ${row.join(" | ")} |`);
  if (cells[0]?.some(({ is_header }) => is_header)) rows.splice(1, 0, `|${" --- |".repeat(grid[0]?.length ?? 0)}`);
  return rows.join("\n");
}

export function readButtonFace(button: z.infer<typeof buttonSchema>, reader: RichReader): string {
  const target = button.url ?? (button.web_app ?? button.login_url)?.url ?? button.copy_text?.text;
  return `[Button: ${labelled(readText(button.text, reader), target)}]`;
}
