import type { RunMarks } from "./markdown.ts";

export const CHARACTERS = new Map(
  Object.entries({
    tab: "\t",
    line: "\n",
    emdash: "—",
    endash: "–",
    emspace: " ",
    enspace: " ",
    bullet: "•",
    lquote: "‘",
    rquote: "’",
    ldblquote: "“",
    rdblquote: "”",
    zwj: "\u200d",
    zwnj: "\u200c",
    "~": "\u00a0",
    _: "-",
  }),
);
export const PASSED_OVER =
  /^(colortbl|info|revtbl|list(override)?table|nonshppict|shprslt|nonesttables|xe|tc|a?ftnsepc?|a?ftncn|pn|sn|mmathPict)$/;
/** Marked as optional with `\*`, and read like any other text. */
export const READ_THROUGH = /^(shppict|shpinst|nesttableprops|do|cs|moMath|moMathPara)$/;
export const MARKS = new Map<string, (isOn: boolean) => RunMarks>([
  ["super", (isOn) => ({ shift: isOn ? "raised" : undefined })],
  ["sub", (isOn) => ({ shift: isOn ? "lowered" : undefined })],
  ["nosupersub", () => ({ shift: undefined })],
  ["strike", (struck) => ({ struck })],
  ["striked", (struck) => ({ struck })],
  ["v", (hidden) => ({ hidden })],
  ["deleted", (isOn) => ({ change: isOn ? "deleted" : undefined })],
  ["revised", (isOn) => ({ change: isOn ? "inserted" : undefined })],
]);
/** The parts of an equation, which would otherwise run together. */
export const MATH = new Map<string, readonly [string, string]>([
  ["mmath", ["$", "$"]],
  ["mnum", ["\\frac{", "}"]],
  ["mden", ["{", "}"]],
  ["msup", ["^{", "}"]],
  ["msub", ["_{", "}"]],
  ["mlim", ["_{", "}"]],
  ["mrad", ["\\sqrt{", "}"]],
  ["mdeg", ["[", "]"]],
  ["md", ["(", ")"]],
  ["mmr", ["[", "]"]],
  ["me", ["", " "]],
]);
