import { isBlank } from "./cut.ts";
import type { Alignment, Block, Span } from "./tree.ts";

/** Where a leaf stood in the tree. */
export type LeafPlace = {
  quoted: boolean;
  /** How many lists lie around it. */
  depth: number;
  /** Present on the first leaf of a list item. */
  marker?: number | "bullet" | undefined;
  /** Whether it follows the leaf before with no blank line. */
  tight: boolean;
};

export type Table = { type: "table"; align: Alignment[]; rows: Span[][][]; place: LeafPlace };

export type Prose =
  | { type: "paragraph"; spans: Span[]; place: LeafPlace }
  | { type: "heading"; level: number; spans: Span[]; place: LeafPlace }
  | { type: "code"; language: string | undefined; spans: Span[]; place: LeafPlace }
  | { type: "divider"; spans: Span[]; place: LeafPlace };

/** A block with no blocks inside. Chats cannot nest as Markdown does, and a flat list can be cut anywhere. */
export type Leaf = Prose | Table;

const DIVIDER = "──────────";

/** The tree's leaves in reading order, without those that show nothing. */
export function leavesOf(blocks: Block[]): Leaf[] {
  const leaves: Leaf[] = [];
  for (const block of blocks) addLeaves(leaves, block, { quoted: false, depth: 0, marker: undefined, tight: false });
  return leaves;
}

/** The place of a leaf that carries on from one at `place`. */
export function following(place: LeafPlace): LeafPlace {
  return { ...place, marker: undefined };
}

function addLeaves(leaves: Leaf[], block: Block, place: LeafPlace): void {
  switch (block.type) {
    case "paragraph": {
      const [first, second] = block.spans;
      if (first?.code && first.maths?.display && !second) {
        leaves.push({ type: "code", language: "latex", spans: [{ text: first.text }], place });
      } else if (shows(block.spans)) leaves.push({ type: "paragraph", spans: block.spans, place });
      return;
    }
    case "heading":
      if (shows(block.spans)) leaves.push({ type: "heading", level: block.level, spans: block.spans, place });
      return;
    case "code":
      if (isBlank(block.text)) return;
      leaves.push({ type: "code", language: block.language, spans: [{ text: block.text }], place });
      return;
    case "table":
      if (block.rows.some((row) => row.some(shows))) leaves.push({ ...block, place });
      return;
    case "divider":
      leaves.push({ type: "divider", spans: [{ text: DIVIDER }], place });
      return;
    case "quote":
      for (const inner of block.blocks) addLeaves(leaves, inner, { ...place, quoted: true });
      return;
    case "list":
      addItems(leaves, block, place);
  }
}

function addItems(leaves: Leaf[], { start, items }: Extract<Block, { type: "list" }>, place: LeafPlace): void {
  const { quoted } = place;
  const depth = place.depth + 1;
  const inside = { quoted, depth, marker: undefined, tight: true };
  items.forEach(({ checked, blocks }, index) => {
    const [first] = blocks;
    const opensWithText = first?.type === "paragraph" || first?.type === "heading";
    const spans = opensWithText ? first.spans : [];
    leaves.push({
      type: "paragraph",
      spans: checked === undefined ? spans : [{ text: checked ? "☑ " : "☐ " }, ...spans],
      place: { quoted, depth, marker: start === undefined ? "bullet" : start + index, tight: index > 0 || place.tight },
    });
    for (const block of blocks.slice(opensWithText ? 1 : 0)) addLeaves(leaves, block, inside);
  });
}

export function shows(spans: Span[]): boolean {
  return spans.some((span) => !isBlank(span.text));
}

/** The leaf with `change` applied to its spans, or to those of each cell. */
export function mapSpans(leaf: Leaf, change: (spans: Span[]) => Span[]): Leaf {
  if (leaf.type === "table") return { ...leaf, rows: leaf.rows.map((row) => row.map(change)) };
  const spans = change(leaf.spans);
  return spans === leaf.spans ? leaf : { ...leaf, spans };
}
