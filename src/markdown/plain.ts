import { type Leaf, type LeafPlace, leavesOf } from "./leaves.ts";
import { writeOutLinks } from "./links.ts";
import type { Block, Span } from "./tree.ts";

const BULLETS = ["•", "◦", "▪"];
const INDENT = "    ";
export const CELL_SEPARATOR = " | ";

/** The words alone, without link targets. */
export function spansText(spans: Span[]): string {
  let text = "";
  for (const span of spans) text += span.text;
  return text;
}

/** The spans of each paragraph, heading and cell in `block`, and of its `code` if asked. List markers are left out. */
export function spansIn(block: Block, include: { code: boolean }): Span[][] {
  if ("spans" in block) return [block.spans];
  if (block.type === "table") return block.rows.flat();
  if (block.type === "code") return include.code ? [[{ text: block.text }]] : [];
  if (block.type === "divider") return [];
  const inner = block.type === "quote" ? block.blocks : block.items.flatMap((item) => item.blocks);
  return inner.flatMap((each) => spansIn(each, include));
}

/** The whole text without formatting. Lists keep their markers, and link targets are written out. */
export function plainText(blocks: Block[]): string {
  return leavesText(leavesOf(blocks));
}

export function leavesText(leaves: Leaf[]): string {
  let text = "";
  for (const leaf of leaves) {
    const body =
      leaf.type === "table"
        ? leaf.rows.map((row) => row.map(writtenOut).join(CELL_SEPARATOR)).join("\n")
        : writtenOut(leaf.spans);
    const lines = prefixOf(leaf) + body;
    if (text) text += gapBefore(leaf.place);
    text += leaf.place.quoted ? `│ ${lines.replaceAll("\n", "\n│ ")}` : lines;
  }
  return text;
}

function writtenOut(spans: Span[]): string {
  return spansText(writeOutLinks(spans, () => undefined));
}

export function gapBefore(place: LeafPlace): string {
  return place.tight ? "\n" : "\n\n";
}

/** The indent and list marker of a leaf, for where lists are only text. Code and tables keep their own columns. */
export function prefixOf({ type, place: { depth, marker } }: Leaf): string {
  if (depth === 0 || type === "code" || type === "table") return "";
  if (marker === undefined) return INDENT.repeat(depth);
  return `${INDENT.repeat(depth - 1)}${marker === "bullet" ? BULLETS[(depth - 1) % BULLETS.length] : `${marker}.`} `;
}
