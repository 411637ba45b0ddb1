import type { ParagraphRole, RunMarks } from "./markdown.ts";
import { DEEPEST_LEVEL, ListCounter, nextLabel, type WordList } from "./numbering.ts";
import type { Part } from "./package.ts";
import { childAt, childrenOf, findAll, isTrue, valueAt, type XmlElement } from "./xml.ts";

/** `styles` names the paragraph style that goes with each level. */
type StyledList = WordList & { styles: (string | undefined)[] };

const LONGEST_ANCESTRY = 20;
const BODY_OUTLINE_LEVEL = 9;
/** In half-points. Text that is moved less is only aligned. */
const LEAST_SHIFT = 6;

/** What a document's styles and lists make of its paragraphs and runs. */
export class WordStyles {
  private readonly styles: Map<string | undefined, XmlElement>;
  private readonly lists = new Map<string | undefined, StyledList>();

  constructor(document: Part) {
    const styles = childrenOf(document.related("styles")[0]?.xml(), "style");
    this.styles = new Map(styles.map((style) => [style.attributes.styleId ?? "", style]));
    const numbering = document.related("numbering")[0]?.xml();
    const definitions = childrenOf(numbering, "abstractNum");
    const byId = new Map(definitions.map((each) => [each.attributes.abstractNumId, each]));
    // Lists that share a definition go on counting from each other.
    const counters = new Map(definitions.map((each) => [each, new ListCounter()]));
    for (const list of childrenOf(numbering, "num")) {
      const named = byId.get(valueAt(list, "abstractNumId"));
      const link = valueAt(named, "numStyleLink");
      const definition = (link && definitions.find((each) => valueAt(each, "styleLink") === link)) || named;
      const counter = (definition && counters.get(definition)) ?? new ListCounter();
      this.lists.set(list.attributes.numId, { ...levelsOf(list, definition), counter });
    }
  }

  /** Call it once for each paragraph, in order, since it counts list items. */
  roleOf(properties: XmlElement | undefined): ParagraphRole {
    const styles = this.ancestry(valueAt(properties, "pStyle"));
    const sources = [properties, ...styles.map((style) => childAt(style, "pPr"))];
    const inherited = (...path: string[]): string | undefined =>
      sources.map((source) => valueAt(source, ...path)).find((value) => value !== undefined);

    const [, title, rank] = /^(?:(title)|heading (\d))$/i.exec(valueAt(styles[0], "name") ?? "") ?? [];
    const outline = Number(inherited("outlineLvl") ?? BODY_OUTLINE_LEVEL);
    const heading = title ? 1 : rank ? Number(rank) : outline < BODY_OUTLINE_LEVEL ? outline + 1 : undefined;

    const list = this.lists.get(inherited("numPr", "numId") ?? "");
    // The items after one that is deleted or moved away close up.
    const isRemoved = childAt(properties, "rPr", "del") ?? childAt(properties, "rPr", "moveFrom");
    if (!list || isRemoved) return { heading };
    const levelOfStyle = list.styles.indexOf(styles[0]?.attributes.styleId ?? "");
    const level = Number(inherited("numPr", "ilvl") ?? Math.max(0, levelOfStyle));
    return { heading, level, label: nextLabel(list, level) };
  }

  marksOf(
    properties: XmlElement | undefined,
    paragraphStyle: string | undefined,
  ): RunMarks & { font?: string | undefined } {
    if (!properties && !paragraphStyle) return {};
    const styles = [...this.ancestry(valueAt(properties, "rStyle")), ...this.ancestry(paragraphStyle)];
    const sources = [properties, ...styles.map((style) => childAt(style, "rPr"))];
    const inherited = (name: string): XmlElement["attributes"] | undefined =>
      sources.map((source) => childAt(source, name)).find(Boolean)?.attributes;
    const isOn = (name: string): boolean => isTrue(inherited(name) && (inherited(name)?.val ?? "1"));
    const [align, height] = [inherited("vertAlign")?.val, Number(inherited("position")?.val)];
    const isRaised = align === "superscript" || height >= LEAST_SHIFT;
    return {
      shift: isRaised ? "raised" : align === "subscript" ? "lowered" : undefined,
      struck: isOn("strike") || isOn("dstrike"),
      hidden: isOn("vanish"),
      font: inherited("rFonts")?.ascii,
    };
  }

  private ancestry(id: string | undefined): XmlElement[] {
    const line: XmlElement[] = [];
    for (let style = this.styles.get(id); style && line.length < LONGEST_ANCESTRY; ) {
      line.push(style);
      style = this.styles.get(valueAt(style, "basedOn"));
    }
    return line;
  }
}

function levelsOf(list: XmlElement, definition: XmlElement | undefined): Omit<StyledList, "counter"> {
  const found: Omit<StyledList, "counter"> = { levels: [], styles: [], restarts: new Map() };
  for (const level of [...childrenOf(definition, "lvl"), ...findAll(list, "lvl")]) {
    const at = Math.min(Number(level.attributes.ilvl) || 0, DEEPEST_LEVEL);
    found.styles[at] = valueAt(level, "pStyle");
    found.levels[at] = {
      format: findAll(level, "numFmt").at(-1)?.attributes.val ?? "decimal",
      pattern: valueAt(level, "lvlText") ?? "",
      start: Number(valueAt(level, "start") ?? 0),
      isLegal: childAt(level, "isLgl") !== undefined,
      restartedBy: Number(valueAt(level, "lvlRestart") ?? at),
    };
  }
  for (const override of childrenOf(list, "lvlOverride")) {
    const start = valueAt(override, "startOverride");
    if (start !== undefined) found.restarts.set(Number(override.attributes.ilvl), Number(start));
  }
  return found;
}
