export type Attributes = Record<string, string>;

const HIDES = /(?:^|[;\s])(?:display\s*:\s*none|visibility\s*:\s*(?:hidden|collapse))\b/i;
const SHOWS = /(?:^|[;\s])(?:display\s*:\s*(?!none)[a-z]|visibility\s*:\s*visible)/i;
const ONE_NAME = /^[.#][\w-]+$/;

/** Tells which elements a browser would hide, by their attributes and by the plain rules of the page's own style sheets. */
export function hiddenTest(html: string): (name: string, attributes: Attributes) => boolean {
  const { hidden, shown } = namesInSheets(html);
  return (name, { style = "", id = "", class: classes = "", ...attributes }) => {
    // Some pages hide all of themselves until a script has run, and React sends the late parts of a page hidden.
    if (name === "html" || name === "body" || /^S:\w+$/.test(id)) return false;
    if (HIDES.test(style)) return true;
    if (SHOWS.test(style)) return false;
    if (attributes.hidden !== undefined) return attributes.hidden !== "until-found";
    if (hidden.size === 0) return false;
    const names = [`#${id}`, ...classes.split(/\s+/).map((one) => `.${one}`)];
    return names.some((one) => hidden.has(one)) && !names.some((one) => shown.has(one));
  };
}

/** A class or id is hidden only by a rule that always applies. Any rule that might show it, as an open tab's does, wins. */
function namesInSheets(html: string): { hidden: Set<string>; shown: Set<string> } {
  const [hidden, shown] = [new Set<string>(), new Set<string>()];
  for (const [, attributes = "", sheet = ""] of html.matchAll(/<style\b([^<>]*)>([^<]*)/gi)) {
    const isConditional = /media\s*=\s*(?!["']?(?:all|screen)(?:["'\s]|$))/i.test(attributes);
    const open: string[] = [];
    for (const [, text = "", brace] of sheet.replace(/\/\*.*?(?:\*\/|$)/gs, "").matchAll(/([^{}]*)([{}]|$)/g)) {
      if (brace === "{") open.push(text.slice(text.lastIndexOf(";") + 1));
      if (brace !== "}") continue;
      const selectors = (open.pop() ?? "").split(",").map((selector) => selector.trim());
      if (SHOWS.test(text)) {
        for (const name of selectors.join().match(/[.#][\w-]+/g) ?? []) shown.add(name);
      } else if (HIDES.test(text) && open.length === 0 && !isConditional) {
        for (const selector of selectors) if (ONE_NAME.test(selector)) hidden.add(selector);
      }
    }
  }
  return { hidden, shown };
}
