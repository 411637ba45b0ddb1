import * as z from "zod";
import type { BotPost } from "../api.ts";
import { button, type Child, element, link, linkified } from "./dom.ts";

/** Blocks, their elements and their text objects, as far as Lede sends them. */
const nodeSchema = z.object({
  type: z.string(),
  get text() {
    return z.union([z.string(), nodeSchema]).optional();
  },
  get elements() {
    return z.array(nodeSchema).optional();
  },
  get rows() {
    return z.array(z.array(nodeSchema)).optional();
  },
  url: z.string().optional(),
  style: z.union([z.string(), z.record(z.string(), z.boolean())]).optional(),
  indent: z.number().optional(),
  offset: z.number().optional(),
  border: z.number().optional(),
  column_settings: z.array(z.object({ align: z.string().nullish() }).nullable()).optional(),
});
type SlackNode = z.infer<typeof nodeSchema>;

const MARKS = [
  ["code", "code"],
  ["bold", "strong"],
  ["italic", "em"],
  ["strike", "s"],
  ["underline", "u"],
] as const;
const BULLETS = ["disc", "circle", "square"];
const NUMBERS = ["decimal", "lower-alpha", "lower-roman"];

/** Beside blocks, Slack shows a post's `text` only in notifications. */
export function drawSlackPost(post: BotPost, press: (label: string) => void): Child[] {
  const blocks = z.array(nodeSchema).safeParse(post.payload.blocks).data;
  if (!blocks?.length) return [post.text !== "" && element("p", "", linkified(post.text))];
  return blocks.map((block) => draw(block, press));
}

function draw(node: SlackNode, press: (label: string) => void): Child {
  const children = (node.elements ?? []).map((child) => draw(child, press));
  const quoted = node.border ? "quoted" : "";
  switch (node.type) {
    case "header":
      return element("h3", "", [wordsOf(node)]);
    case "divider":
      return element("hr");
    case "table":
      return table(node, (cell) => draw(cell, press));
    case "actions":
      return element("div", "actions", children);
    case "button":
      return button(typeof node.style === "string" ? node.style : "", [wordsOf(node)], () => press(wordsOf(node)));
    case "rich_text":
      return element("div", "rich", children);
    case "rich_text_section":
      return element("p", "", children);
    case "rich_text_quote":
      return element("blockquote", "", children);
    case "rich_text_preformatted":
      return element("pre", quoted, children);
    case "rich_text_list":
      return element("div", quoted, [list(node, children)]);
    default:
      return styled(node);
  }
}

function wordsOf({ text, url }: SlackNode): string {
  return typeof text === "object" ? wordsOf(text) : (text ?? url ?? "");
}

function styled(node: SlackNode): Child {
  const { style, url } = node;
  let drawn: Child = wordsOf(node);
  for (const [mark, tag] of MARKS) if (typeof style === "object" && style[mark]) drawn = element(tag, "", [drawn]);
  return url === undefined ? drawn : link(url, [drawn]);
}

function list({ style, indent = 0, offset = 0 }: SlackNode, children: readonly Child[]): HTMLElement {
  const items = children.map((child) => element("li", "", [child]));
  const ordered = style === "ordered";
  const drawn = ordered ? Object.assign(element("ol", "", items), { start: offset + 1 }) : element("ul", "", items);
  drawn.style.marginInlineStart = `${indent * 1.5}em`;
  drawn.style.listStyleType = (ordered ? NUMBERS : BULLETS)[indent % BULLETS.length] ?? "";
  return drawn;
}

function table({ rows = [], column_settings = [] }: SlackNode, drawCell: (cell: SlackNode) => Child): HTMLElement {
  const drawn = rows.map((row, index) => {
    const cells = row.map((cell, column) => {
      const drawnCell = element(index === 0 ? "th" : "td", "", [drawCell(cell)]);
      drawnCell.style.textAlign = column_settings[column]?.align ?? "left";
      return drawnCell;
    });
    return element("tr", "", cells);
  });
  return element("div", "table", [element("table", "", drawn)]);
}
