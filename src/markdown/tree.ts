/** A run of text with one style. A line break is `\n` in the text. An image is a link. */
export type Span = {
  text: string;
  bold?: true;
  italic?: true;
  strike?: true;
  underline?: true;
  code?: true;
  /** Present on a formula, whose `text` is Unicode if it is simple, and otherwise its LaTeX as code. */
  maths?: Formula;
  /** The target as written. Each renderer decides which targets it may make clickable. */
  href?: string;
};

/** LaTeX without its delimiters. With `display`, it was set apart from the text. */
export type Formula = { tex: string; display: boolean };

export type Alignment = "left" | "center" | "right";

export type ListItem<Extra = unknown> = {
  /** Present on task items. */
  checked?: boolean;
  blocks: Block<Extra>[];
};

/** `Extra` is what every block of the tree carries beside its content. */
export type Block<Extra = unknown> = Extra &
  (
    | { type: "paragraph"; spans: Span[] }
    | { type: "heading"; level: number; spans: Span[] }
    /** `fence` is absent from code that is only indented. */
    | { type: "code"; text: string; language?: string; fence?: { marks: string; column: number } }
    | { type: "quote"; blocks: Block<Extra>[] }
    /** `start` is present on numbered lists. */
    | { type: "list"; start?: number; items: ListItem<Extra>[] }
    /** The first row is the header. A cell is a list of spans. */
    | { type: "table"; align: Alignment[]; rows: Span[][][] }
    | { type: "divider" }
  );

/** Whole lines of the text that was parsed, as UTF-16 offsets for `slice`. */
export type SourceRange = { start: number; end: number };

export type ParsedBlock = Block<{ range: SourceRange }>;
