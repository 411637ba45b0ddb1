import type { RunMarks } from "./markdown.ts";
import { DEEPEST_LEVEL, type ListLevel } from "./numbering.ts";
import { childAt, childrenOf, type XmlElement } from "./xml.ts";

const LONGEST_ANCESTRY = 20;
const FORMATS: Record<string, string> = {
  "": "none",
  a: "lowerLetter",
  A: "upperLetter",
  i: "lowerRoman",
  I: "upperRoman",
};

/** The styles of an OpenDocument file, as far as they carry meaning. A later style replaces one of the same name. */
export class OdfStyles {
  private readonly styles = new Map<string | undefined, XmlElement>();
  private readonly lists = new Map<string | undefined, ListLevel[]>();

  add(container: XmlElement | undefined): void {
    for (const style of childrenOf(container)) {
      if (style.name === "style") this.styles.set(style.attributes.name ?? "", style);
      if (style.name === "list-style") this.lists.set(style.attributes.name ?? "", levelsOf(style));
      if (style.name === "outline-style") this.lists.set("outline", levelsOf(style));
    }
  }

  listLevels(name: string | undefined): ListLevel[] {
    return this.lists.get(name) ?? [];
  }

  isTitle(name: string | undefined): boolean {
    return name === "Title" || this.styles.get(name)?.attributes["parent-style-name"] === "Title";
  }

  /** Of a sheet or a slide. */
  isHidden(name: string | undefined): boolean {
    const properties = this.properties(name, "table-properties");
    return properties.display === "false" || this.properties(name, "drawing-page-properties").visibility === "hidden";
  }

  /** Only the marks that the style sets, so that a span keeps the others of the text around it. */
  marksOf(name: string | undefined): RunMarks {
    const {
      "text-position": position,
      "text-line-through-style": line,
      display,
    } = this.properties(name, "text-properties");
    const height = position?.startsWith("super")
      ? 1
      : position?.startsWith("sub")
        ? -1
        : Number.parseFloat(position ?? "");
    return {
      ...(position && { shift: height > 0 ? "raised" : height < 0 ? "lowered" : undefined }),
      ...(line && { struck: line !== "none" }),
      ...(display && { hidden: display === "none" }),
    };
  }

  private properties(name: string | undefined, kind: string, depth = 0): XmlElement["attributes"] {
    const style = this.styles.get(name);
    if (!style || depth > LONGEST_ANCESTRY) return {};
    return {
      ...this.properties(style.attributes["parent-style-name"], kind, depth + 1),
      ...childAt(style, kind)?.attributes,
    };
  }
}

function levelsOf(style: XmlElement): ListLevel[] {
  const levels: ListLevel[] = [];
  for (const { name, attributes } of childrenOf(style)) {
    const level = Math.min(Number(attributes.level) || 1, DEEPEST_LEVEL + 1);
    const shown = Math.min(Number(attributes["display-levels"]) || 1, level);
    const places = Array.from({ length: shown }, (_, at) => `%${level - shown + at + 1}`).join(".");
    const format = /bullet|image/.test(name) ? "bullet" : (FORMATS[attributes["num-format"] ?? ""] ?? "decimal");
    const written = attributes["num-list-format"]?.replace(/%(\d+)%/g, "%$1");
    const pattern = written ?? `${attributes["num-prefix"] ?? ""}${places}${attributes["num-suffix"] ?? ""}`;
    levels[level - 1] = {
      format,
      pattern: format === "none" ? "" : pattern,
      start: Number(attributes["start-value"] ?? 1),
    };
  }
  return levels;
}
