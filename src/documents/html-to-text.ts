import { Tokenizer } from "htmlparser2";

/** Elements that hold nothing for a reader. */
export const UNSEEN_TAGS: ReadonlySet<string> = new Set(["script", "style", "template", "svg", "iframe"]);

const LINE_TAGS = "p div br hr title table ul ol dt dd pre blockquote section article header footer nav".split(" ");
const OPENERS = new Map<string, string>([
  ...LINE_TAGS.map((tag): [string, string] => [tag, "\n"]),
  ...[1, 2, 3, 4, 5, 6].map((level): [string, string] => [`h${level}`, `\n${"#".repeat(level)} `]),
  ["li", "\n- "],
  ["tr", "\n"],
  ["td", " | "],
  ["th", " | "],
]);
const LINK_PROTOCOLS = new Set(["http:", "https:", "mailto:"]);
const LONGEST_LINK = 2048;

/** `undefined` for a target that leads nowhere else: a script, inline data or a place in the same page. */
export function absoluteLink(written: string | null, base: string | undefined): string | undefined {
  // Every link repeats the base, so a huge one would multiply the page's size.
  const usable = base !== undefined && base.length <= LONGEST_LINK ? base : undefined;
  const url = written && !written.startsWith("#") ? URL.parse(written, usable) : null;
  return url && LINK_PROTOCOLS.has(url.protocol) ? url.href : undefined;
}

/** A saved page has no address to resolve a link against, but the target still says where it leads. */
export function pageLink(written: string | null, base: string | undefined): string | undefined {
  const target = written?.trim() ?? "";
  const isKept = base === undefined && /^[^#]/.test(target) && !URL.canParse(target);
  return isKept ? target.replace(/\s/g, encodeURIComponent) : absoluteLink(written, base);
}

/** A page's words, headings, rows and links, in one pass with no tree: linear at any size and depth. */
export function htmlToText(html: string, url?: string): string {
  const pieces: string[] = [];
  let [tag, attribute, href, value] = ["", "", "", ""];
  let unseen: string | undefined;
  let link: string | undefined;
  let inPre = false;
  let linkRoom = html.length + LONGEST_LINK;

  const write = (text: string): void => void (unseen === undefined && pieces.push(text));
  const endLink = (): void => {
    if (link) write(` (${link})`);
    link = undefined;
  };
  const open = (): void => {
    if (UNSEEN_TAGS.has(tag)) unseen ??= tag;
    if (tag === "pre") inPre = true;
    if (tag === "a") {
      endLink();
      link = linkRoom > 0 ? pageLink(href, url) : undefined;
      // Links may add a few times the page's own size, and no more.
      linkRoom -= (link?.length ?? 0) / 4;
    }
    write(tag === "li" && value ? `\n${value}. ` : (OPENERS.get(tag) ?? ""));
  };
  const close = (name: string): void => {
    if (name === unseen) unseen = undefined;
    if (name === "pre") inPre = false;
    if (name === "a") endLink();
    if (OPENERS.get(name)?.startsWith("\n")) write("\n");
  };
  const addToAttribute = (text: string): void => {
    if (attribute === "href") href += text;
    if (attribute === "value") value += text;
  };
  const nameAt = (start: number, end: number): string => html.slice(start, end).toLowerCase();
  const ignore = (): void => {};

  const tokenizer = new Tokenizer(
    {},
    {
      ontext: (start, end) => write(inPre ? html.slice(start, end) : html.slice(start, end).replace(/\s+/g, " ")),
      ontextentity: (codePoint) => write(String.fromCodePoint(codePoint)),
      onopentagname(start, end) {
        [tag, href, value] = [nameAt(start, end), "", ""];
      },
      onattribname(start, end) {
        attribute = nameAt(start, end);
      },
      onattribdata: (start, end) => addToAttribute(html.slice(start, end)),
      onattribentity: (codePoint) => addToAttribute(String.fromCodePoint(codePoint)),
      onopentagend: open,
      onselfclosingtag: () => (UNSEEN_TAGS.has(tag) ? undefined : open()),
      onclosetag: (start, end) => close(nameAt(start, end)),
      onend: endLink,
      onattribend: ignore,
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onprocessinginstruction: ignore,
    },
  );
  tokenizer.write(html);
  tokenizer.end();
  const lines = pieces.join("").split("\n");
  return lines.flatMap((line) => line.trimEnd() || []).join("\n");
}
