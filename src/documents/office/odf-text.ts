import { type Extras, isDecoration } from "./extras.ts";
import { LIMITS, tooManyCells } from "./limits.ts";
import {
  changeBy,
  comment,
  joined,
  oneLine,
  type ParagraphRole,
  type RunMarks,
  type TableCell,
  table,
} from "./markdown.ts";
import { mathMl } from "./math.ts";
import { ListCounter } from "./numbering.ts";
import type { OdfStyles } from "./odf-styles.ts";
import type { Part } from "./package.ts";
import { Story } from "./story.ts";
import { childAt, childrenOf, findAll, textIn, type XmlElement } from "./xml.ts";

type OdfList = { style: string | undefined; level: number; counter: ListCounter };

const SHAPES = /^(frame|g|custom-shape|rect|ellipse|circle|polygon|path|line|connector|caption|control)$/;
/** These hold settings, templates or alternative text, and nothing that is shown. */
const UNSHOWN = /-(decls|source)$|^(forms|title|desc|creator|date|creator-initials|change-info|number|binary-data)$/;
const POINTS: Record<string, number> = { pt: 1, in: 72, cm: 28.35, mm: 2.835 };
const FILLED_WHEN_PRINTED = /^(sheet-name|page-number|page-count|date|time)$/;
const MOST_SPACES = 1000;

/** Writes the paragraphs, lists, tables and frames that every kind of OpenDocument file shares. */
export class OdfText {
  private readonly root: Part;
  readonly styles: OdfStyles;
  private readonly extras: Extras;
  private readonly changes = new Map<string | undefined, XmlElement>();
  /** By a list's id, and by its style for the latest list of that style. */
  private readonly counters = new Map<string | undefined, ListCounter>();
  private readonly outline = new ListCounter();
  /** The tracked change that has begun and not yet ended. It may span paragraphs. */
  private change: string | undefined;

  constructor(root: Part, styles: OdfStyles, extras: Extras) {
    this.root = root;
    this.styles = styles;
    this.extras = extras;
  }

  blocksIn(parent: XmlElement | undefined): string {
    return joined(childrenOf(parent).map((child) => this.block(child)));
  }

  block(element: XmlElement, role: ParagraphRole = {}): string {
    const { name, attributes } = element;
    if (UNSHOWN.test(name)) return "";
    if (name === "p" || name === "h") return this.paragraph(element, role);
    if (name === "list") return this.list(element);
    if (name === "table") return this.table(element);
    if (name === "frame") return this.frame(element);
    if (name === "control") return this.extras.placeholder("control");
    if (name === "annotation") return comment(textIn(childAt(element, "creator")), this.blocksIn(element));
    if (name === "notes") return this.blocksIn(element).replace(/^(?=.)/s, "Speaker notes: ");
    if (name.startsWith("change")) return this.tracked(element);
    return attributes.display === "none" ? `[hidden: ${this.blocksIn(element)}]` : this.blocksIn(element);
  }

  private paragraph(element: XmlElement, role: ParagraphRole): string {
    const story = new Story();
    const { "style-name": style, "outline-level": rank = "1", "is-list-header": isUnnumbered } = element.attributes;
    this.write(element, this.styles.marksOf(style), story);
    if (element.name === "p") return story.takeParagraph(this.styles.isTitle(style) ? { heading: 1 } : role);
    const levels = isUnnumbered === "true" || role.label ? [] : this.styles.listLevels("outline");
    return story.takeParagraph({
      heading: Number(rank),
      label: role.label ?? this.outline.next(levels, Number(rank) - 1),
    });
  }

  private write(parent: XmlElement, outer: RunMarks, story: Story): void {
    for (const node of parent.children) {
      const marks = { ...outer, change: this.change };
      const unshifted = { change: this.change };
      if (typeof node === "string") {
        // Only the markup's own line breaks are collapsed, since LibreOffice writes a cell's spaces as they are.
        story.write(
          node.replace(/[ \t\r\n]+/g, (gap) => (/[^ ]/.test(gap) ? " " : gap)),
          marks,
        );
        continue;
      }
      const { name, attributes } = node;
      if (this.extras.inMargin && FILLED_WHEN_PRINTED.test(name) && attributes.fixed !== "true") continue;
      if (name === "s") story.write(" ".repeat(Math.min(Math.abs(Number(attributes.c ?? 1)), MOST_SPACES)), marks);
      else if (name === "tab" || name === "line-break") story.write(name === "tab" ? "\t" : "\n", marks);
      else if (name === "note") story.write(this.extras.note(this.blocksIn(childAt(node, "note-body"))), unshifted);
      else if (name === "annotation" || name.startsWith("change")) story.write(this.block(node));
      else if (name === "ruby-text") story.write(`(${textIn(node)})`, marks);
      else if (SHAPES.test(name)) {
        const text = this.block(node);
        if (/^(\[picture|\$).*$/.test(text)) story.write(text, unshifted);
        else story.float(text);
      } else {
        const link = name === "a" && !attributes.href?.startsWith("#") ? attributes.href : outer.link;
        this.write(node, { ...outer, ...this.styles.marksOf(attributes["style-name"]), link }, story);
      }
    }
  }

  /** Changes are listed before the text, with what was deleted, and marks in the text refer to them. */
  private tracked(element: XmlElement): string {
    if (element.name === "changed-region") {
      for (const change of childrenOf(element)) this.changes.set(element.attributes.id, change);
      return "";
    }
    const change = this.changes.get(element.attributes["change-id"]);
    const author = textIn(childAt(change, "change-info", "creator"));
    if (element.name === "change") {
      this.changes.delete(element.attributes["change-id"]);
      const deleted = oneLine(this.blocksIn(change));
      return deleted && `[${changeBy("deleted", author)}: ${deleted}]`;
    }
    if (change?.name === "insertion" || change?.name === "deletion") {
      const kind = change.name === "insertion" ? "inserted" : "deleted";
      this.change = element.name === "change-start" ? changeBy(kind, author) : undefined;
    }
    return "";
  }

  private list(element: XmlElement, outer?: OdfList): string {
    const { id, "style-name": style = outer?.style, "continue-list": earlier } = element.attributes;
    const goesOn = earlier ?? (element.attributes["continue-numbering"] === "true" ? `style ${style}` : "");
    const counter = outer?.counter ?? this.counters.get(goesOn) ?? new ListCounter();
    this.counters.set(id, counter).set(`style ${style}`, counter);
    const level = outer ? outer.level + 1 : 0;
    const blocks = childrenOf(element).flatMap((item) => {
      if (item.attributes["start-value"]) counter.restart(level, Number(item.attributes["start-value"]));
      const children = childrenOf(item).filter(({ name }) => name !== "soft-page-break" && name !== "number");
      return children.map((child, at) => {
        if (child.name === "list") return this.list(child, { style, level, counter });
        const isNumbered = at === 0 && item.name === "list-item";
        return this.block(
          child,
          isNumbered ? { level, label: counter.next(this.styles.listLevels(style), level) } : {},
        );
      });
    });
    return joined(blocks);
  }

  private table(element: XmlElement): string {
    const rows = findAll(element, "table-row").map((row) => {
      const cells: TableCell[] = [];
      let spanEnd = 0;
      for (const cell of childrenOf(row).filter(({ name }) => name.endsWith("table-cell"))) {
        const { "number-columns-repeated": count = 1, "number-columns-spanned": span = 1 } = cell.attributes;
        const text = this.blocksIn(cell);
        if (cells.length + Number(count) > LIMITS.cells) throw tooManyCells();
        for (let left = Number(count); left > 0; left--) {
          if (cell.name === "table-cell") spanEnd = cells.length + Number(span);
          cells.push({ text, merged: cells.length >= spanEnd ? "above" : undefined });
        }
      }
      return cells;
    });
    return table(rows);
  }

  /** A frame lists its content and then pictures of it, for programs that cannot show the content. */
  private frame(frame: XmlElement): string {
    const { class: role, width = "", height = "" } = frame.attributes;
    const content = childrenOf(frame).find(({ name }) => /^(text-box|table|object(-ole)?|plugin|image)$/.test(name));
    const description = textIn(childAt(frame, "desc") ?? childAt(frame, "title"));
    if (!content || role === "page-number") return "";
    if (content.name === "table") return this.table(content);
    if (content.name === "plugin") return this.extras.placeholder("recording", description);
    if (content.name.startsWith("object")) return this.object(content);
    const text = this.blocksIn(content);
    if (content.name === "text-box") return role === "title" && text ? `### ${oneLine(text)}` : text;
    const points = (length: string): number => Number.parseFloat(length) * (POINTS[length.slice(-2)] ?? 1);
    return joined([
      isDecoration(points(width), points(height)) ? "" : this.extras.placeholder("picture", description),
      text,
    ]);
  }

  private object(object: XmlElement): string {
    const inner =
      childrenOf(object, "math")[0] ?? this.root.at(this.root.resolve(`${object.attributes.href}/content.xml`)).xml();
    if (inner?.name === "math") return `$${mathMl(inner)}$`;
    const chart = childAt(inner, "body", "chart", "chart");
    if (!chart) return this.extras.placeholder("object");
    const mark = this.extras.placeholder("chart", textIn(childAt(chart, "title")));
    const rows = findAll(childAt(chart, "table"), "table-row");
    const isFromSheet = object.attributes["notify-on-update-of-ranges"] !== undefined;
    const cellsOf = (row: XmlElement): TableCell[] =>
      childrenOf(row).map((cell) => ({ text: textIn(childAt(cell, "p")) }));
    return joined([mark, isFromSheet ? "" : table(rows.map(cellsOf))]);
  }
}
