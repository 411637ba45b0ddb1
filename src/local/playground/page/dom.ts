export type Child = Node | string | undefined | false;

const LINKABLE = ["http:", "https:", "mailto:"];

/** The only way that anything gets on the page. A string becomes a text node, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  children: readonly Child[] = [],
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  for (const child of children) if (child) made.append(child);
  return made;
}

export function button(className: string, children: readonly Child[], press: () => void): HTMLButtonElement {
  const made = element("button", className, children);
  made.type = "button";
  made.addEventListener("click", press);
  return made;
}

/** Any other kind of address stays text. */
export function link(url: string, children: readonly Child[]): HTMLElement {
  const parsed = URL.parse(url);
  if (!parsed || !LINKABLE.includes(parsed.protocol)) return element("span", "", children);
  const { href } = parsed;
  return Object.assign(element("a", "", children), { href, title: href, target: "_blank", rel: "noreferrer" });
}

/** Both platforms make a link of an address that is written out. */
export function linkified(text: string): Child[] {
  return text
    .split(/(https?:\/\/[^\s<>()]*[^\s<>().,;:!?])/)
    .map((piece, index) => (index % 2 === 1 ? link(piece, [piece]) : piece));
}

export function byId<Kind extends HTMLElement>(id: string, kind: new () => Kind): Kind {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no #${id}.`);
  return found;
}

/** Hidden when there is no text. The same text is not set twice, since a screen reader would say it twice. */
export function showText(target: HTMLElement, text = ""): void {
  if (target.textContent !== text) target.textContent = text;
  target.hidden = text === "";
}

export function count(value: number): string {
  return value.toLocaleString("en");
}

export function fileSize(bytes: number): string {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 1024 ** 2 ? `${(bytes / 1024).toFixed(1)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;
}

export function clockTime(at: number): string {
  return new Date(at).toLocaleTimeString([], { hour: "numeric", minute: "2-digit" });
}

export function duration(ms: number): string {
  return ms < 1000 ? `${count(Math.round(ms))} ms` : `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 1)} s`;
}
