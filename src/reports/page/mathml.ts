import { spansIn } from "../../markdown/plain.ts";
import type { Block, Formula } from "../../markdown/tree.ts";

/** The formulas that could be drawn. Any other is shown as chats show it. */
export type MathmlByFormula = ReadonlyMap<Formula, string>;

/** MathML is many times as long as its LaTeX. Past this on one page, later formulas are not drawn. */
const MOST_MATHML = 600_000;
/** Macros can grow without bound, and these others would hide text or refer to another formula. */
const REFUSED = /\\(?:[gex]?def|let|futurelet|(?:new|renew|provide)command|[hv]?phantom|(?:eq)?ref)(?![a-zA-Z])/;
const TAG = /<(\/?)([a-z]+)((?: [a-z-]+="[^"<>]*")*)>|[<>]/g;
const ATTRIBUTE = / ([a-z-]+)="([^"]*)"/g;
const ELEMENT =
  /^(?:math|mrow|mi|mn|mo|mtext|mspace|ms(?:ub|up|ubsup|qrt|tyle)|mroot|mfrac|m(?:under|over|underover)|mt(?:able|r|d)|mpadded|menclose|mmultiscripts|mprescripts|none)$/;
const KEPT_ATTRIBUTE =
  /^(?:display|displaystyle|scriptlevel|mathvariant|form|fence|separator|stretchy|symmetric|largeop|movablelimits|accent|accentunder|linethickness|[lr]space|m(?:in|ax)size|width)$/;
/** Those of Temml's classes that the page's style sheet knows. */
const KEPT_CLASS = /\btml-(?:left|right|overline|underline)\b/;

/** Draws the blocks' formulas. Temml is loaded only for a page that has one. */
export async function drawFormulas(blocks: readonly Block[]): Promise<MathmlByFormula> {
  const formulas = blocks
    .flatMap((block) => spansIn(block, { code: false }).flat())
    .flatMap(({ maths }) => maths ?? []);
  const drawn = new Map<Formula, string>();
  if (formulas.length === 0) return drawn;
  const { default: temml } = await import("temml");
  let room = MOST_MATHML;
  for (const formula of formulas) {
    if (REFUSED.test(formula.tex)) continue;
    // To LaTeX, the rest of the line after `50%` is a comment.
    const tex = formula.tex.replace(/\\.|%/gs, (found) => (found === "%" ? "\\%" : found));
    try {
      const written = temml.renderToString(tex, {
        displayMode: formula.display,
        throwOnError: true,
        maxSize: [10, 100],
      });
      room -= written.length;
      if (room < 0) break;
      const mathml = onlyMathml(written);
      if (mathml) drawn.set(formula, mathml);
    } catch {
      // It is not valid LaTeX, so it is shown as it was written.
    }
  }
  return drawn;
}

/**
 * Writes every tag anew from a fixed list, so that nothing rests on the library's escaping. Style attributes go too,
 * as the content security policy forbids them. It gives `undefined` for anything that the page could not show rightly.
 */
function onlyMathml(markup: string): string | undefined {
  let isSound = true;
  const rewritten = markup.replace(TAG, (_tag, slash: string, name = "", attributes = "") => {
    // Browsers do not draw an enclosure, and a term that is not struck out means something else.
    if (!ELEMENT.test(name) || (name === "menclose" && !slash && !KEPT_CLASS.test(attributes))) isSound = false;
    return `<${slash}${name}${keptAttributes(attributes)}>`;
  });
  return isSound ? rewritten : undefined;
}

function keptAttributes(attributes: string): string {
  const kept = [...attributes.matchAll(ATTRIBUTE)].filter(
    ([, name = "", value = ""]) => KEPT_ATTRIBUTE.test(name) && /^[\w.%+-]{1,16}$/.test(value),
  );
  const className = attributes.includes("border:") ? "boxed" : KEPT_CLASS.exec(attributes)?.[0];
  return kept.map(([attribute]) => attribute).join("") + (className ? ` class="${className}"` : "");
}
