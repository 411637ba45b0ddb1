import type { DocumentText } from "../document.ts";
import { joined, oneLine } from "./markdown.ts";

/** For one, and for several. */
const UNREAD = {
  picture: ["picture was not read", "pictures were not read"],
  chart: ["chart was not seen as it is drawn", "charts were not seen as they are drawn"],
  diagram: ["diagram was read without its layout", "diagrams were read without their layout"],
  drawing: ["drawing was not read", "drawings were not read"],
  object: ["embedded object was not read", "embedded objects were not read"],
  control: ["form control, such as a check box, was not read", "form controls, such as check boxes, were not read"],
  recording: ["sound or video was not read", "sounds or videos were not read"],
  section: ["section is missing or could not be read", "sections are missing or could not be read"],
  formula: ["formula has no saved result", "formulas have no saved result"],
} as const;

export type UnreadKind = keyof typeof UNREAD;

/** A picture is decoration if it is as small as an icon, or as thin as a rule. In points. */
const DECORATION = { side: 40, thickness: 8 };

export function isDecoration(width: number, height: number): boolean {
  const [shorter, longer] = [Math.min(width, height), Math.max(width, height)];
  return longer > 0 && (longer <= DECORATION.side || shorter <= DECORATION.thickness);
}

/** Collects what stands outside a document's flow of text: notes, headers and footers, and what was not read. */
export class Extras {
  private readonly unread = new Map<UnreadKind, number>();
  private readonly notes: string[] = [];
  private readonly margins = new Set<string>();
  private readonly losses = new Set<string>();
  /** While a header or footer is read. A picture there is a logo. */
  inMargin = false;

  count(kind: UnreadKind): void {
    this.unread.set(kind, (this.unread.get(kind) ?? 0) + 1);
  }

  lose(sentence: string): void {
    this.losses.add(sentence);
  }

  /** Counts a loss, and gives the mark to leave in its place. */
  placeholder(kind: UnreadKind, description = ""): string {
    if (kind === "picture" && this.inMargin) return "";
    this.count(kind);
    return description.trim() ? `[${kind}: ${oneLine(description)}]` : `[${kind}]`;
  }

  /** Gives the mark that refers to the footnote or endnote. */
  note(text: string): string {
    const mark = `[^${this.notes.length + 1}]`;
    this.notes.push(`${mark}: ${text.trim().replace(/\n(?=.)/g, "\n    ")}`);
    return mark;
  }

  margin(place: "header" | "footer", read: () => string): void {
    this.inMargin = true;
    const text = read().trim();
    this.inMargin = false;
    // A page number alone says nothing.
    if (/\p{L}|\d{4}|\d\D+\d/u.test(text.replace(/\bpage\s*\d*(\s*(of|\/)\s*\d*)?/i, "")))
      this.margins.add(`[page ${place}: ${text}]`);
  }

  finish(body: string): DocumentText {
    const counted = [...this.unread].map(([kind, count]) => `${count} ${UNREAD[kind][count === 1 ? 0 : 1]}.`);
    const losses = [...counted, ...this.losses];
    const text = joined([body, ...this.notes, ...this.margins]) || "[The document has no text.]";
    return losses.length > 0 ? { text, losses } : { text };
  }
}
