import { posix } from "node:path";
import { unescape as unescaped } from "node:querystring";
import { Unreadable } from "../document.ts";
import { DAMAGED, LIMITS } from "./limits.ts";
import { childrenOf, parseXml, type Taker, type XmlElement } from "./xml.ts";
import { openZip, type ZipMember } from "./zip.ts";

/** `type` is the last word of the relationship's type. `target` is a path in the package, or an outside address. */
type Relationship = { id: string; type: string; target: string };

/** A file in the zip of an Office, OpenDocument or EPUB file. */
export class Part {
  readonly path: string;
  private readonly members: ReadonlyMap<string, ZipMember>;
  private relationships: Map<string, Relationship> | undefined;

  private constructor(members: ReadonlyMap<string, ZipMember>, path: string) {
    this.members = members;
    this.path = path;
  }

  /** The package itself, whose relationships lead to the main part. */
  static root(bytes: Uint8Array): Part {
    return new Part(new Map(openZip(bytes, LIMITS).map((member) => [member.name.toLowerCase(), member])), "");
  }

  /** The part at a path from the top of the package, which may not exist. */
  at(path: string): Part {
    return new Part(this.members, path);
  }

  /** The path of a reference that is written in this part. */
  resolve(reference: string): string {
    return posix.resolve("/", posix.dirname(this.path), reference.replaceAll("\\", "/")).slice(1);
  }

  exists(): boolean {
    return this.member() !== undefined;
  }

  bytes(): Uint8Array | undefined {
    return this.member()?.read();
  }

  xml(take?: Taker): XmlElement | undefined {
    return parseXml(this.member()?.pieces() ?? [], take);
  }

  /** For a part without which the file makes no sense. */
  requiredXml(take?: Taker): XmlElement {
    const root = this.xml(take);
    if (!root) throw new Unreadable(DAMAGED);
    return root;
  }

  main(usualPath: string): Part {
    return this.related("officeDocument")[0] ?? this.at(usualPath);
  }

  related(type: string): Part[] {
    return [...this.links().values()].filter((link) => link.type === type).map((link) => this.at(link.target));
  }

  /** A link to a place in the same file has none. */
  target(id: string | undefined): string | undefined {
    const target = this.links().get(id ?? "")?.target;
    return target?.startsWith("#") ? undefined : target;
  }

  linked(id: string | undefined): Part | undefined {
    const target = this.target(id);
    return target === undefined ? undefined : this.at(target);
  }

  private member(): ZipMember | undefined {
    const path = this.path.toLowerCase();
    return this.members.get(path) ?? this.members.get(unescaped(path).toLowerCase());
  }

  private links(): Map<string, Relationship> {
    if (this.relationships) return this.relationships;
    const list = this.at(this.resolve(`_rels/${posix.basename(this.path)}.rels`)).xml();
    const links = childrenOf(list).map(({ attributes: { Id = "", Type = "", Target = "", TargetMode } }) => ({
      id: Id,
      type: posix.basename(Type),
      target: TargetMode === "External" || Target.startsWith("#") ? Target : this.resolve(Target),
    }));
    this.relationships = new Map(links.map((link) => [link.id, link]));
    return this.relationships;
  }
}
