import * as z from "zod";
import type { PdfSpan } from "./pdf-tables.ts";

const text = z.string().catch("");
const written = z
  .object({ str: z.string() })
  .transform(({ str }) => str)
  .catch("");
const flag = z.boolean().catch(false);

/** PDF.js gives annotations no type. */
const annotationSchema = z.object({
  subtype: text,
  rect: z.tuple([z.number(), z.number(), z.number(), z.number()]).catch([0, 0, 0, 0]),
  contentsObj: written,
  titleObj: written,
  overlaidText: text,
  inReplyTo: text,
  url: text,
  unsafeUrl: text,
  file: z.object({ filename: z.string() }).optional().catch(undefined),
  fieldType: text,
  fieldName: text,
  alternativeText: text,
  fieldValue: z.union([z.string().transform((value) => [value]), z.array(z.string())]).catch([]),
  options: z.array(z.object({ exportValue: text, displayValue: text })).catch([]),
  checkBox: flag,
  radioButton: flag,
  pushButton: flag,
  exportValue: text,
  buttonValue: text,
});
type Annotation = z.infer<typeof annotationSchema>;

export type PageAnnotations = { text: string; attachments: string[]; hasDrawing: boolean };

const COMMENT_KINDS = new Map([
  ["Highlight", "Highlighted"],
  ["Underline", "Underlined"],
  ["Squiggly", "Underlined"],
  ["StrikeOut", "Struck out"],
  ["Caret", "Insertion"],
  ["FreeText", "Text box"],
  ["Stamp", "Stamp"],
  ["Ink", "Drawing"],
  ["Redact", "Marked for redaction"],
]);
/** A pop-up repeats the comment that it belongs to. */
const NOT_COMMENTS = new Set(["Widget", "Link", "Popup"]);
/** In points. */
const FARTHEST_LABEL = { left: 300, right: 30, above: 16 };

/** A page's form fields, comments and links, as lists to follow its text. `spans` tell what each stands beside. */
export function describeAnnotations(found: readonly unknown[], spans: readonly PdfSpan[]): PageAnnotations {
  const all = found.flatMap((annotation) => annotationSchema.safeParse(annotation).data ?? []);
  const upright = spans.filter(({ angle }) => angle === 0);
  const fields = all.filter(({ subtype, pushButton }) => subtype === "Widget" && !pushButton);
  const lists = {
    "Form fields": fields.map((field) => describeField(field, upright)),
    Comments: all.filter(({ subtype }) => !NOT_COMMENTS.has(subtype)).flatMap((each) => describeComment(each) ?? []),
    Links: [...new Set(all.flatMap((each) => describeLink(each, upright) ?? []))],
  };
  const sections = Object.entries(lists)
    .filter(([, lines]) => lines.length > 0)
    .map(([title, lines]) => [`[${title}]`, ...lines.map((line) => line.replace(/\r\n?|\n/g, "\n  "))].join("\n- "));
  return {
    text: sections.join("\n"),
    attachments: all.flatMap(({ file }) => file?.filename ?? []),
    hasDrawing: all.some(({ subtype }) => subtype === "Ink" || subtype === "Stamp"),
  };
}

function describeField(field: Annotation, spans: readonly PdfSpan[]): string {
  const { fieldName, fieldValue, options, checkBox, radioButton } = field;
  const isBox = checkBox || radioButton;
  const own = field.exportValue || field.buttonValue;
  // Names are often codes such as f1_01, and the buttons of a group share their name and their description.
  const printed = printedLabel(field, spans, isBox);
  const label = (radioButton ? printed || own : field.alternativeText || printed).trim();
  const name = label && label.replace(/:$/, "") !== fieldName ? `${fieldName} ("${label}")` : fieldName;
  if (isBox) {
    const isChecked = fieldValue[0] === own && own !== "Off";
    return `${name}: ${isChecked ? `checked${/^(yes|on)$/i.test(own) ? "" : ` (${own})`}` : "not checked"}`;
  }
  if (field.fieldType === "Sig") return `${name}: a signature field, whose signature is not read`;
  const shown = fieldValue.map((value) => options.find((each) => each.exportValue === value)?.displayValue ?? value);
  return `${name}: ${shown.join(", ").trim() || "(empty)"}`;
}

/** The nearest words on the field's line, or else just above it. A box is usually followed by its label. */
function printedLabel(
  { rect: [left, bottom, right, top] }: Annotation,
  spans: readonly PdfSpan[],
  isBox: boolean,
): string {
  let best = { text: "", distance: Number.POSITIVE_INFINITY };
  for (const span of spans) {
    const middle = span.y + span.size / 3;
    const isLevel = middle >= bottom - 2 && middle <= top + 2;
    const [before, after, above] = [left - span.right, span.left - right, span.y - top];
    let distance = Number.POSITIVE_INFINITY;
    if (isLevel && span.left < left && before < FARTHEST_LABEL.left) distance = Math.max(0, before);
    else if (isLevel && isBox && after > -2 && after < FARTHEST_LABEL.right) distance = after - FARTHEST_LABEL.right;
    else if (above > -2 && above < FARTHEST_LABEL.above && before < 0 && after < 0) distance = 60 + above;
    if (distance < best.distance && /\p{L}/u.test(span.text)) best = { text: span.text, distance };
  }
  return best.text;
}

function describeComment({ subtype, titleObj, contentsObj, overlaidText, inReplyTo }: Annotation): string | undefined {
  const kind = inReplyTo && subtype === "Text" ? "Reply" : COMMENT_KINDS.get(subtype);
  const words = contentsObj.trim();
  if (!kind && !words) return undefined;
  const about = [kind ?? "Note", overlaidText && `"${overlaidText.trim()}"`, titleObj && `by ${titleObj}`];
  return about.filter(Boolean).join(" ") + (words ? `: ${words}` : "");
}

function describeLink({ url, unsafeUrl, rect }: Annotation, spans: readonly PdfSpan[]): string | undefined {
  const target = url || unsafeUrl;
  if (!target) return undefined;
  const words = spans.flatMap((span) => wordsWithin(span, rect)).join(" ");
  return words && !target.includes(words) ? `${words}: ${target}` : target;
}

/** A span has no position for each word, so its characters are taken to be equally wide. */
function wordsWithin({ text, y, size, ...span }: PdfSpan, [left, bottom, right, top]: Annotation["rect"]): string[] {
  if (y + size / 3 < bottom || y + size / 3 > top) return [];
  const at = (index: number): number => span.left + ((span.right - span.left) * index) / text.length;
  const words = [...text.matchAll(/\S+/g)].map(({ 0: word, index }) => ({ word, middle: at(index + word.length / 2) }));
  return words.filter(({ middle }) => middle >= left && middle <= right).map(({ word }) => word);
}
