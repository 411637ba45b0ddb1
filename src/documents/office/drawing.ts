import { type Extras, isDecoration } from "./extras.ts";
import { inFont, inline, joined, oneLine, paragraph, type TextRun, table } from "./markdown.ts";
import { officeMath } from "./math.ts";
import { ListCounter, type ListLevel } from "./numbering.ts";
import { numberText } from "./numbers.ts";
import type { Part } from "./package.ts";
import { childAt, childrenOf, findAll, isTrue, textIn, valueAt, type XmlElement } from "./xml.ts";

export type DrawingContext = {
  part: Part;
  extras: Extras;
  /** Word keeps its own paragraphs in a text box. */
  textBox?(content: XmlElement): string;
  /** A chart in a workbook is drawn from its sheets, so its numbers need not be given again. */
  omitsChartData?: boolean;
};

const EMU_PER_POINT = 12_700;
const NUMBER_FORMATS: Record<string, string> = {
  alphaLc: "lowerLetter",
  alphaUc: "upperLetter",
  romanLc: "lowerRoman",
  romanUc: "upperRoman",
};
/** The numbers and dates that a slide's layout adds. */
const FURNITURE = new Set(["sldNum", "sldImg"]);

/** Office writes new features twice, the second time for programs that do not know them. */
export function chosen(alternatives: XmlElement): XmlElement | undefined {
  return childAt(alternatives, "Choice") ?? childAt(alternatives, "Fallback");
}

/** The blocks of text in DrawingML, which is how Word, Excel and PowerPoint all store shapes, pictures and charts. */
export function drawn(element: XmlElement | undefined, context: DrawingContext, frame?: XmlElement): string[] {
  if (!element) return [];
  const { part, extras } = context;
  switch (element.name) {
    case "AlternateContent":
      return drawn(chosen(element), context, frame);
    case "sp":
      return [shapeText(element, context), linkOf(childAt(element, "nvSpPr"), part)];
    case "txbxContent":
      return [context.textBox?.(element) ?? ""];
    case "pic":
      return [picture(element, frame, context), linkOf(childAt(element, "nvPicPr"), part)];
    case "tbl":
      return [drawnTable(element, part)];
    case "chart":
      return [chart(part.linked(element.attributes["r:id"])?.xml(), context)];
    case "relIds": {
      const texts = findAll(part.linked(element.attributes["r:dm"])?.xml(), "t").map((body) => bodyText(body, part));
      return [extras.placeholder("diagram"), ...texts.map((text) => paragraph(oneLine(text), { label: "-" }))];
    }
    case "grpSp":
    case "graphicFrame": {
      const blocks = childrenOf(element).flatMap((child) => drawn(child, context, frame));
      const properties = childAt(element, "nvGrpSpPr") ?? childAt(element, "nvGraphicFramePr");
      const isHidden = isTrue(childAt(properties, "cNvPr")?.attributes.hidden);
      return isHidden && joined(blocks) ? [`[hidden: ${joined(blocks)}]`] : blocks;
    }
    case "oleObj":
      return [extras.placeholder("object", element.attributes.progId)];
    case "contentPart":
    case "model3d":
      return [extras.placeholder("drawing")];
    default: {
      const nearest = element.name === "inline" || element.name === "anchor" ? element : frame;
      return childrenOf(element).flatMap((child) => drawn(child, context, nearest));
    }
  }
}

/** Of a whole shape or picture, such as a button. */
function linkOf(properties: XmlElement | undefined, part: Part): string {
  const address = addressOf(childAt(properties, "cNvPr"), part);
  return address ? `[link: ${address}]` : "";
}

/** A jump to another slide has none. */
function addressOf(properties: XmlElement | undefined, part: Part): string | undefined {
  const link = childAt(properties, "hlinkClick")?.attributes;
  return link?.action?.includes("sldjump") ? undefined : part.target(link?.["r:id"]);
}

function picture(element: XmlElement, frame: XmlElement | undefined, { extras }: DrawingContext): string {
  const labels = [childAt(frame, "docPr"), childAt(element, "nvPicPr", "cNvPr")];
  const description = labels.map((label) => label?.attributes.descr || label?.attributes.title).find(Boolean);
  const isRecording = childrenOf(childAt(element, "nvPicPr", "nvPr")).some(({ name }) => /video|audio/i.test(name));
  if (isRecording) return extras.placeholder("recording", description);
  const { cx, cy } = (childAt(element, "spPr", "xfrm", "ext") ?? childAt(frame, "extent"))?.attributes ?? {};
  const isMarked = labels.some((label) => isTrue(findAll(label, "decorative")[0]?.attributes.val));
  if (isMarked) return "";
  if (!isDecoration(Number(cx) / EMU_PER_POINT, Number(cy) / EMU_PER_POINT)) {
    return extras.placeholder("picture", description);
  }
  // A tick or a flag in a table means something.
  return description && !extras.inMargin ? `[icon: ${oneLine(description)}]` : "";
}

function shapeText(shape: XmlElement, { part, extras }: DrawingContext): string {
  const placeholder = childAt(shape, "nvSpPr", "nvPr", "ph");
  const type = placeholder ? (placeholder.attributes.type ?? "body") : "";
  if (FURNITURE.has(type)) return "";
  // The body of a slide has its bullets from the master.
  const text = bodyText(childAt(shape, "txBody"), part, /^(body|obj)$/.test(type) && !/notesSlide/.test(part.path));
  if (!text && childAt(shape, "spPr", "blipFill")) return extras.placeholder("picture");
  if (text && isTrue(childAt(shape, "nvSpPr", "cNvPr")?.attributes.hidden)) return `[hidden: ${text}]`;
  return /title$/i.test(type) && type !== "subTitle" ? paragraph(text, { heading: 3 }) : text;
}

export function bodyText(body: XmlElement | undefined, part: Part, hasBullets = false): string {
  const counter = new ListCounter();
  const levels: ListLevel[] = [];
  const lines = childrenOf(body, "p").map((line) => {
    const text = inline(childrenOf(line).flatMap((child) => runsOf(child, part)));
    if (!text.trim()) return "";
    const properties = childAt(line, "pPr");
    const level = Math.min(Number(properties?.attributes.lvl) || 0, 8);
    const numbered = childAt(properties, "buAutoNum")?.attributes;
    levels[level] = numbered ? numberedLevel(numbered, level) : { format: "bullet", pattern: "", start: 0 };
    const label = counter.next(levels, level);
    if (!numbered) counter.forget(level);
    const isItem = numbered || childAt(properties, "buChar") || (hasBullets && !childAt(properties, "buNone"));
    return paragraph(text, isItem ? { label, level } : {});
  });
  return lines.filter(Boolean).join("\n");
}

function numberedLevel({ type = "", startAt = "1" }: XmlElement["attributes"], level: number): ListLevel {
  const [before, after] = type.endsWith("ParenBoth") ? ["(", ")"] : ["", type.endsWith("ParenR") ? ")" : "."];
  const format = NUMBER_FORMATS[type.slice(0, 7)] ?? "decimal";
  return { format, pattern: `${before}%${level + 1}${after}`, start: Number(startAt) };
}

function runsOf(element: XmlElement | undefined, part: Part): TextRun[] {
  if (element?.name === "br") return [{ text: "\n" }];
  if (element?.name === "m") return [{ text: `$${childrenOf(element).map(officeMath).join("")}$` }];
  if (element?.name === "AlternateContent") return childrenOf(chosen(element)).flatMap((child) => runsOf(child, part));
  const properties = childAt(element, "rPr");
  const { baseline = "0", strike = "noStrike" } = properties?.attributes ?? {};
  const height = Number.parseFloat(baseline);
  const symbols = childAt(properties, "sym")?.attributes.typeface;
  const text = textIn(childAt(element, "t")).replace(/[\uf020-\uf0ff]/g, (symbol) => inFont(symbol, symbols));
  return [
    {
      text: inFont(text, childAt(properties, "latin")?.attributes.typeface),
      shift: height > 0 ? "raised" : height < 0 ? "lowered" : undefined,
      struck: strike !== "noStrike",
      link: addressOf(properties, part),
    },
  ];
}

function drawnTable(element: XmlElement, part: Part): string {
  return table(
    childrenOf(element, "tr").map((row) =>
      childrenOf(row, "tc").map((cell) => ({
        text: bodyText(childAt(cell, "txBody"), part),
        merged: isTrue(cell.attributes.vMerge) ? "above" : undefined,
      })),
    ),
  );
}

/** A chart keeps a copy of its numbers. Each series becomes a small table, since each may have its own categories. */
function chart(root: XmlElement | undefined, { part, extras, omitsChartData }: DrawingContext): string {
  const titles = findAll(root, "title").map(
    (title) => bodyText(findAll(title, "rich")[0], part) || textIn(findAll(title, "v")[0]),
  );
  const mark = extras.placeholder("chart", titles.filter(Boolean).join("; "));
  if (omitsChartData) return mark;
  const tables = new Map<string, string[][]>();
  const from1904 = childAt(root, "date1904") !== undefined && isTrue(valueAt(root, "date1904") ?? "1");
  for (const series of [...findAll(root, "ser"), ...findAll(root, "series")]) {
    // The kinds from Office 2016, such as waterfalls, keep their numbers apart from their series.
    const data = findAll(root, "data").find(({ attributes }) => attributes.id === valueAt(series, "dataId"));
    const source = (...names: string[]): string[] =>
      points(
        childrenOf(data ?? series).find(({ name }) => names.includes(name)),
        from1904,
      );
    const [categories, sizes] = [source("cat", "xVal", "strDim"), source("bubbleSize")];
    const name = findAll(childAt(series, "tx"), "v").map(textIn).join(" ");
    const columns = tables.get(categories.join()) ?? [["", ...categories]];
    columns.push([name, ...source("val", "yVal", "numDim")]);
    if (sizes.length > 0) columns.push([`${name} (size)`, ...sizes]);
    tables.set(categories.join(), columns);
  }
  const written = [...tables.values()].map((columns) => {
    const length = Math.max(...columns.map((column) => column.length));
    return table(Array.from({ length }, (_, row) => columns.map((column) => ({ text: column[row] ?? "" }))));
  });
  return joined([mark, ...written]);
}

const MOST_POINTS = 1_048_576;

function points(source: XmlElement | undefined, from1904: boolean): string[] {
  const format = textIn(findAll(source, "formatCode")[0]) || (childAt(source, "lvl")?.attributes.formatCode ?? "");
  const isNumeric = [source, ...childrenOf(source)].some((each) => each?.name.startsWith("num"));
  const values: string[] = [];
  for (const point of findAll(source, "pt")) {
    const [index, value] = [Number(point.attributes.idx), textIn(childAt(point, "v") ?? point)];
    const text = isNumeric ? numberText(value, format, from1904) : value;
    if (index < MOST_POINTS) values[index] = values[index] ? `${text} ${values[index]}` : text;
  }
  return Array.from(values, (value) => value ?? "");
}
