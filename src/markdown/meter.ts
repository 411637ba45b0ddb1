import type { Leaf } from "./leaves.ts";
import type { Span } from "./tree.ts";

/** What something takes of each limit on a message. `length` is in UTF-16 units. */
export type Cost = { length: number; entities: number; linkBytes: number; blocks: number; tables: number };

export const FREE: Cost = { length: 0, entities: 0, linkBytes: 0, blocks: 0, tables: 0 };

/** A channel's limits and prices. A table must fit in a message, and a leaf with one short span in 3/4 of one. */
export type Meter = {
  limits: Cost;
  /** A leaf without its spans, or a whole table. */
  leaf(leaf: Leaf): Cost;
  /** A span without its text. */
  span(span: Span): Cost;
};

export function costOf(leaf: Leaf, meter: Meter): Cost {
  let cost = meter.leaf(leaf);
  if (leaf.type === "table") return cost;
  let text = 0;
  for (const span of leaf.spans) {
    cost = sum(cost, meter.span(span));
    text += span.text.length;
  }
  return { ...cost, length: cost.length + text };
}

export function sum(a: Cost, b: Cost): Cost {
  return {
    length: a.length + b.length,
    entities: a.entities + b.entities,
    linkBytes: a.linkBytes + b.linkBytes,
    blocks: a.blocks + b.blocks,
    tables: a.tables + b.tables,
  };
}

export function within(cost: Cost, limits: Cost): boolean {
  return (
    cost.length <= limits.length &&
    cost.entities <= limits.entities &&
    cost.linkBytes <= limits.linkBytes &&
    cost.blocks <= limits.blocks &&
    cost.tables <= limits.tables
  );
}
