import { getExtension } from "hono/utils/mime";
import { safeFileName } from "../../reports/file-name.ts";
import { describeError, rethrowInterruption } from "../../runtime/failure.ts";
import { retrying } from "../../runtime/retry.ts";
import { MOST_FILES_IN_A_CALL } from "../attachments.ts";
import type { Attachment } from "../define-tool.ts";
import { MAX_OUTPUT_BYTES } from "../output/store.ts";
import type { RemoteAgent } from "./agents.ts";
import type { RemotePart } from "./wire.ts";

export type ReceivedFile = Attachment & { content: Uint8Array; part: RemotePart };

const LONGEST_LINK = 2000;

/** One at a time, which bounds the memory. `problems` says which files are missing, and why. */
export async function receiveFiles(
  parts: readonly RemotePart[],
  agent: RemoteAgent,
  signal: AbortSignal,
): Promise<{ files: ReceivedFile[]; problems: string[] }> {
  const files: ReceivedFile[] = [];
  const problems: string[] = [];
  for (const part of parts.slice(0, MOST_FILES_IN_A_CALL)) {
    try {
      const { bytes, contentType } = await contentOf(part, agent, signal);
      const mediaType = part.mediaType || contentType || "application/octet-stream";
      files.push({ name: nameOf({ ...part, mediaType }), content: bytes, mediaType, part });
    } catch (error) {
      rethrowInterruption(error, signal);
      problems.push(`The file ${nameOf(part)} is not included. ${describeError(error)}${linkTo(part)}`);
    }
  }
  const over = parts.length - MOST_FILES_IN_A_CALL;
  if (over > 0) problems.push(`Only the first ${MOST_FILES_IN_A_CALL} of its ${parts.length} files are included.`);
  return { files, problems };
}

async function contentOf(
  { raw, url }: RemotePart,
  agent: RemoteAgent,
  signal: AbortSignal,
): Promise<{ bytes: Uint8Array; contentType?: string }> {
  if (url !== undefined) {
    const { request } = await import("./http.ts");
    return retrying(() => request(agent, { url, maxBytes: MAX_OUTPUT_BYTES, signal }), signal);
  }
  if (raw === undefined) throw new Error("It came without its content, or that was lost in a restart.");
  if (Buffer.byteLength(raw, "base64") > MAX_OUTPUT_BYTES) throw new Error("It is over the limit of 10 MB.");
  return { bytes: Buffer.from(raw, "base64") };
}

function nameOf({ filename, url = "", mediaType = "" }: RemotePart): string {
  const inUrl = URL.parse(url)?.pathname.split("/").at(-1);
  const extension = getExtension(mediaType.split(";", 1)[0] ?? "");
  return safeFileName(filename || (inUrl?.includes(".") ? inUrl : `file${extension ? `.${extension}` : ""}`));
}

/** The reader may be able to open what Lede could not. */
function linkTo({ url = "" }: RemotePart): string {
  const parsed = url.length <= LONGEST_LINK ? URL.parse(url) : null;
  return parsed && /^https?:$/.test(parsed.protocol) && !parsed.password ? ` It is at <${parsed.href}>` : "";
}
