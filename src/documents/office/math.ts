import { childAt, childrenOf, isTrue, textIn, valueAt, type XmlElement } from "./xml.ts";

const OPERATORS: Record<string, string> = { "∑": "\\sum", "∏": "\\prod", "∫": "\\int" };

/** An equation in Office's markup, as LaTeX with its symbols left in Unicode. */
export function officeMath(element: XmlElement | undefined): string {
  if (!element || element.name.endsWith("Pr")) return "";
  const part = (name: string): string => officeMath(childAt(element, name));
  const script = (sign: string, name: string): string => (part(name) ? `${sign}{${part(name)}}` : "");
  const scripts = (): string => script("_", "sub") + script("^", "sup");
  const property = (name: string): string | undefined => valueAt(element, `${element.name}Pr`, name);
  const each = (name: string): string[] => childrenOf(element, name).map(officeMath);
  const base = (): string => part("e").replace(/^.{2,}$/su, "{$&}");
  switch (element.name) {
    case "t":
      return textIn(element);
    case "del":
      return `[deleted: ${childrenOf(element).map(officeMath).join("")}]`;
    case "f":
      return `${property("type") === "noBar" ? "\\binom" : "\\frac"}{${part("num")}}{${part("den")}}`;
    case "sSup":
    case "sSub":
    case "sSubSup":
      return base() + scripts();
    case "sPre":
      return `{}${scripts()}${part("e")}`;
    case "rad":
      return `\\sqrt${part("deg") && !isTrue(property("degHide")) ? `[${part("deg")}]` : ""}{${part("e")}}`;
    case "nary":
      return `${OPERATORS[property("chr") ?? "∫"] ?? property("chr")}${scripts()} ${part("e")}`;
    case "d":
      return (property("begChr") ?? "(") + each("e").join(property("sepChr") ?? "|") + (property("endChr") ?? ")");
    case "func":
      return `${part("fName")} ${part("e")}`;
    case "limLow":
      return base() + script("_", "lim");
    case "limUpp":
      return base() + script("^", "lim");
    case "acc":
      return base() + (property("chr") ?? "\u0302");
    case "bar":
      return `${property("pos") === "top" ? "\\overline" : "\\underline"}{${part("e")}}`;
    case "m":
      return `\\begin{matrix}${each("mr").join(" \\\\ ")}\\end{matrix}`;
    case "mr":
      return each("e").join(" & ");
    case "eqArr":
      return each("e").join(" \\\\ ");
    default:
      return childrenOf(element).map(officeMath).join("");
  }
}

/** The same for MathML, which OpenDocument uses. */
export function mathMl(element: XmlElement): string {
  if (element.name.startsWith("annotation")) return "";
  const parts = childrenOf(element).map(mathMl);
  const [first = "", second = "", third = ""] = parts;
  const base = first.replace(/^.{2,}$/su, "{$&}");
  switch (element.name) {
    case "mtext":
      return `\\text{${textIn(element)}}`;
    case "mfrac":
      return `\\frac{${first}}{${second}}`;
    case "msup":
    case "mover":
      return `${base}^{${second}}`;
    case "msub":
    case "munder":
      return `${base}_{${second}}`;
    case "msubsup":
    case "munderover":
      return `${base}_{${second}}^{${third}}`;
    case "msqrt":
      return `\\sqrt{${parts.join("")}}`;
    case "mroot":
      return `\\sqrt[${second}]{${first}}`;
    case "mfenced":
      return `${element.attributes.open ?? "("}${parts.join(",")}${element.attributes.close ?? ")"}`;
    case "mtable":
      return `\\begin{matrix}${parts.join(" \\\\ ")}\\end{matrix}`;
    case "mtr":
    case "mmultiscripts":
      return parts.join(" & ");
    default:
      return parts.length > 0 ? parts.join("") : textIn(element).trim();
  }
}
