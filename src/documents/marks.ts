const PLAIN = "0123456789+-−";
const FORMS = { raised: "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻", lowered: "₀₁₂₃₄₅₆₇₈₉₊₋₋" };
const SIGNS = { raised: "^", lowered: "_" };
/** These cannot be taken for part of the number before them. */
const CLEAR_AS_IT_IS = /^(?:\[.*\]|st|nd|rd|th|[^\p{L}\p{N}]*)$/u;

export type Shift = keyof typeof FORMS;

/** A superscript or subscript as text that stays apart from its neighbours: `450¹`, `H₂O`, `2^(n+1)`. */
export function shifted(text: string, shift: Shift): string {
  const mark = text.trim();
  if (CLEAR_AS_IT_IS.test(mark)) return text;
  const isNumber = /^[-+−]?\d+[-+−]?$/.test(mark);
  const written = isNumber
    ? mark.replace(/./g, (character) => FORMS[shift].charAt(PLAIN.indexOf(character)))
    : `${SIGNS[shift]}(${mark})`;
  return text.replace(mark, () => written);
}
