import { Parser } from "htmlparser2";
import { Unreadable } from "../document.ts";
import { LIMITS } from "./limits.ts";

/** Names have no prefix, since each program chooses its own. An attribute that names a relationship begins with `r:`. */
export type XmlElement = { name: string; attributes: Record<string, string>; children: (XmlElement | string)[] };

/** Sees each element as it closes. One that it takes is left out of the tree, so a long part is never in memory whole. */
export type Taker = (element: XmlElement, ancestors: readonly XmlElement[]) => boolean;

const TOO_DEEP = `its parts are nested more than ${LIMITS.depth} deep. Export it as PDF and send that.`;

/** Gives the root element. Entities that a document declares are not expanded. */
export function parseXml(pieces: Iterable<Uint8Array>, take?: Taker): XmlElement | undefined {
  const top: XmlElement = { name: "", attributes: {}, children: [] };
  const open = [top];
  const relationshipPrefixes = new Set(["r"]);

  function onopentag(name: string, written: Record<string, string>): void {
    const attributes: Record<string, string> = {};
    // .NET declares a prefix after the attribute that uses it.
    for (const key in written) {
      if (key.startsWith("xmlns:") && written[key]?.endsWith("/relationships")) relationshipPrefixes.add(key.slice(6));
    }
    for (const key in written) {
      const [value, colon] = [written[key] ?? "", key.indexOf(":")];
      const [prefix, local] = colon < 0 ? ["", key] : [key.slice(0, colon), key.slice(colon + 1)];
      if (prefix !== "xmlns") attributes[prefix && relationshipPrefixes.has(prefix) ? `r:${local}` : local] ??= value;
    }
    open.push({ name: name.slice(name.indexOf(":") + 1), attributes, children: [] });
    if (open.length > LIMITS.depth) throw new Unreadable(TOO_DEEP);
  }

  function onclosetag(): void {
    const element = open.pop();
    if (element && !take?.(element, open)) open.at(-1)?.children.push(element);
  }

  function ontext(text: string): void {
    const children = open.at(-1)?.children ?? [];
    const last = children.at(-1);
    if (typeof last === "string") children[children.length - 1] = last + text;
    else children.push(text);
  }

  const parser = new Parser({ onopentag, onclosetag, ontext }, { xmlMode: true });
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for (const piece of pieces) {
    decoder ??= new TextDecoder(piece[0] === 0xff ? "utf-16le" : piece[0] === 0xfe ? "utf-16be" : "utf-8");
    parser.write(decoder.decode(piece, { stream: true }));
  }
  parser.end();
  return childrenOf(top)[0];
}

export function childrenOf(parent: XmlElement | undefined, name?: string): XmlElement[] {
  return (parent?.children ?? []).filter(
    (child): child is XmlElement => typeof child !== "string" && (name === undefined || child.name === name),
  );
}

/** The first element at this path of names. */
export function childAt(parent: XmlElement | undefined, ...path: string[]): XmlElement | undefined {
  return path.reduce((element, name) => childrenOf(element, name)[0], parent);
}

/** In document order. It does not look inside an element that it has found. */
export function findAll(parent: XmlElement | undefined, name: string): XmlElement[] {
  return childrenOf(parent).flatMap((child) => (child.name === name ? [child] : findAll(child, name)));
}

export function textIn(node: XmlElement | string | undefined): string {
  return typeof node === "string" ? node : (node?.children.map(textIn).join("") ?? "");
}

/** Office keeps most properties in a `val` attribute. */
export function valueAt(parent: XmlElement | undefined, ...path: string[]): string | undefined {
  return childAt(parent, ...path)?.attributes.val;
}

export function isTrue(value: string | undefined): boolean {
  return value === "1" || value === "true" || value === "on";
}
