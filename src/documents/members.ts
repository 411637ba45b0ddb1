import { posix } from "node:path";
import { type DocumentText, type InnerFile, Unreadable } from "./document.ts";
import { codeName, listNames } from "./losses.ts";
import type { Media } from "./media.ts";

/** These are for scripts to work on, so each is a file of its own in the workspace too. */
const DATA_FILE = /\.(csv|tsv|json|jsonl|ndjson|log)(\.gz)?$/i;

type ReadMember = (
  member: Extract<InnerFile, { bytes: Uint8Array }>,
) => Promise<({ kind: "text" } & DocumentText) | Media>;

/** An archive or a mail, followed by each file in it. A file that cannot be read loses only itself. */
export async function withMembers(
  { members = [], ...outer }: DocumentText,
  readMember: ReadMember,
): Promise<DocumentText> {
  const sections = [outer.text];
  const losses = [...(outer.losses ?? [])];
  const files = [...(outer.files ?? [])];
  const images = [...(outer.images ?? [])];
  const unread = new Map<string, string[]>();

  async function contentOf(member: InnerFile): Promise<string> {
    if ("problem" in member) throw new Unreadable(member.problem);
    const { name, bytes } = member;
    const found = await readMember(member);
    if (found.kind === "audio")
      throw new Unreadable("it is a recording, which I transcribe only when it is sent by itself.");
    if (found.kind === "image") {
      images.push({ name, mediaType: found.mediaType, bytes: found.bytes ?? bytes });
      return "[An image.]";
    }
    const base = posix.basename(name);
    if (DATA_FILE.test(name) && found.text) files.push({ name: base.replace(/\.gz$/i, ""), text: found.text });
    files.push(...(found.files ?? []));
    images.push(...(found.images ?? []).map((image) => ({ ...image, name: `${name}: ${image.name}` })));
    losses.push(...(found.losses ?? []).map((loss) => `In ${codeName(name)}: ${loss}`));
    const remarks = [found.remark, ...(found.losses ?? [])].filter(Boolean).join(" ");
    return (remarks && `[${remarks}]\n`) + (found.text || "[Empty.]");
  }

  for (const [index, member] of members.entries()) {
    const title = `file ${index + 1} of ${members.length}, ${JSON.stringify(member.name)}`;
    try {
      sections.push(`[Start of ${title}]\n${await contentOf(member)}\n[End of ${title}]`);
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      const names = unread.get(error.reason) ?? [];
      names.push(member.name);
      unread.set(error.reason, names);
      sections.push(`[Not read: ${title}: ${error.reason}]`);
    }
  }
  const missing = [...unread].map(
    ([reason, names]) =>
      `${listNames(names)} ${names.length === 1 ? "was not read:" : "were not read. For each,"} ${reason}`,
  );
  return { ...outer, text: sections.join("\n\n"), losses: [...missing, ...losses], files, images };
}
