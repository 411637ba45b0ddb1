import { clip, listFirst } from "../runtime/characters.ts";

const MOST_NAMED = 5;
const MOST_SENTENCES = 10;
const LONGEST_NAME = 200;

export const TEXT_CUT = "Its text is over 10 MB, so I have only the first 10 MB and the very end.";

/** A name from outside, on one line. In a code span it cannot become a link, a mention or emphasis. */
export function codeName(name: string): string {
  const line = name.replace(/[\p{Cc}\p{Bidi_Control}\s]+/gu, " ").trim();
  return `\`${clip(line.replaceAll("`", "'"), LONGEST_NAME) || "file"}\``;
}

/** The first few names, and a count of the rest. */
export function listNames(names: readonly string[]): string {
  return listFirst(names.map(codeName), MOST_NAMED);
}

/** What is missing from one file, as Markdown for the person and the model. Empty if nothing is. */
export function lossNote(name: string, losses: readonly string[]): string[] {
  if (losses.length === 0) return [];
  const more = losses.length - MOST_SENTENCES;
  const told = [...losses.slice(0, MOST_SENTENCES), ...(more > 0 ? [`${more} more parts are missing.`] : [])];
  // A reader may quote the file, as it does with the name of a sheet.
  const text = told.join(" ").replace(/(`[^`]+`)|[\\`[\]<*]/g, (mark, span) => span ?? `\\${mark}`);
  return [`I could not read all of ${codeName(name)}. ${text.replace(/\s+/g, " ")}`];
}
