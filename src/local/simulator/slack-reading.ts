import * as z from "zod";
import { readSlackText } from "../../channels/slack/inbound-text.ts";
import type { SimulatedPost } from "./simulator.ts";

const nodeSchema = z.object({
  type: z.string(),
  text: z.unknown().optional(),
  url: z.string().optional(),
  value: z.unknown().optional(),
  style: z.unknown().optional(),
  indent: z.number().default(0),
  offset: z.number().default(0),
  elements: z.array(z.unknown()).default([]),
  rows: z.array(z.array(z.unknown())).default([]),
});

/** What a person sees of a post. Beside blocks, `text` shows only in notifications. */
export function readSlackPost(
  text: string,
  blocks: readonly unknown[] | undefined,
): Pick<SimulatedPost, "text" | "links" | "buttons"> {
  if (!blocks?.length) {
    const read = readSlackText(text);
    return { text: read, links: read.match(/https?:\/\/[^\s<>()]+/g) ?? [], buttons: [] };
  }
  const links: string[] = [];
  const buttons: SimulatedPost["buttons"] = [];
  const read = (value: unknown): string => {
    if (typeof value === "string") return value;
    const node = nodeSchema.safeParse(value).data;
    if (!node) return "";
    if (node.url) links.push(node.url);
    const children = node.elements.map(read);
    switch (node.type) {
      case "button":
        buttons.push({ label: read(node.text), value: String(node.value ?? "") });
        return "";
      case "divider":
        return "———";
      case "table":
        return node.rows.map((row) => row.map(read).join(" | ")).join("\n");
      case "rich_text":
        return children.map((child) => child.replace(/\n$/, "")).join("\n");
      case "rich_text_quote":
        return children.join("").replace(/^/gm, "> ");
      case "rich_text_list": {
        const marker = (index: number): string => (node.style === "ordered" ? `${node.offset + index + 1}.` : "•");
        return children.map((child, index) => `${"  ".repeat(node.indent)}${marker(index)} ${child}`).join("\n");
      }
      default:
        return children.join("") || read(node.text) || (node.url ?? "");
    }
  };
  return { text: blocks.map(read).filter(Boolean).join("\n\n"), links, buttons };
}
