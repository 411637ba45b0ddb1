import * as z from "zod/mini";
import { Failure, rethrowInterruption, UNREACHABLE } from "../../runtime/failure.ts";
import { type HttpAnswer, TRANSFER_TIMEOUT_MS, tooLarge, unexpectedAnswer } from "../../runtime/http.ts";
import { retrying } from "../../runtime/retry.ts";
import type { Steps } from "../../runtime/steps.ts";
import type { Upload } from "../chat/deliver.ts";
import type { IncomingFile } from "../message.ts";
import type { SlackApi } from "./api.ts";
import { type Destination, findPost, unlessRefused } from "./post.ts";

const ticketSchema = z.object({ upload_url: z.url({ protocol: /^https?$/ }), file_id: z.string() });
const infoSchema = z.object({
  file: z.object({ shares: z.nullish(z.record(z.string(), z.record(z.string(), z.unknown()))) }),
});

/**
 * Nobody sees the first two of Slack's three calls, so they may repeat. The third shares the file. Its id is journaled
 * first, and Slack completes an id only once, so no later try can share a second copy.
 */
export async function uploadToSlack(to: Destination, upload: Upload, steps: Steps): Promise<void> {
  const id = await steps.note("stage", z.string(), async () => {
    const bytes = await upload.read();
    return retrying(() => stage(to, upload.file.name, bytes), to.signal);
  });
  const { channel, thread } = to.address;
  let triedBefore = false;
  await steps.once("share", z.string(), {
    async run() {
      const args = { files: [{ id, title: upload.file.name }], channel_id: channel, thread_ts: thread };
      try {
        await to.api.call("files.completeUploadExternal", args, z.unknown(), { signal: to.signal, sendsTo: channel });
        return id;
      } catch (error) {
        rethrowInterruption(error, to.signal);
        if (!triedBefore || !(error instanceof Failure) || error.code === UNREACHABLE) throw error;
        // Sharing lags behind the call, so this may be the refusal of an id that is complete. The next try looks again.
        throw new Failure(error.message, { kind: "passing", code: error.code, retryAfterMs: error.retryAfterMs });
      }
    },
    async recover(since) {
      triedBefore = true;
      return (await isShared(to, id, since)) ? id : undefined;
    },
  });
}

async function stage({ api, signal }: Destination, filename: string, bytes: Uint8Array): Promise<string> {
  const args = { filename, length: bytes.length };
  const ticket = await api.call("files.getUploadURLExternal", args, ticketSchema, { signal });
  const what = "The upload to Slack";
  const request = { method: "POST", headers: { "content-type": "application/octet-stream" }, body: bytes };
  const answer = await api.http(what, ticket.upload_url, request, { signal, timeoutMs: TRANSFER_TIMEOUT_MS });
  if (answer.status >= 300) throw unexpectedAnswer("slack", what, answer);
  return ticket.file_id;
}

async function isShared(to: Destination, id: string, since: number): Promise<boolean> {
  const info = await unlessRefused(to, to.api.call("files.info", { file: id }, infoSchema, { signal: to.signal }));
  if (Object.values(info?.file.shares ?? {}).some((channels) => to.address.channel in channels)) return true;
  // The chat itself is the other witness, and needs no files:read.
  return (await findPost(to, since, (post) => post.files?.some((file) => file.id === id) ?? false)) !== undefined;
}

const FILE_ORIGIN = "https://files.slack.com";
const WHAT = "The download from Slack";

const locationSchema = z.object({ file: z.object({ url_private: z.optional(z.string()) }) });

export async function downloadFromSlack(
  api: SlackApi,
  file: IncomingFile,
  { maxBytes, signal }: { maxBytes: number; signal: AbortSignal },
): Promise<Uint8Array> {
  if ((file.size ?? 0) > maxBytes) throw tooLarge("slack", maxBytes);
  const location = URL.canParse(file.ref)
    ? file.ref
    : (await api.call("files.info", { file: file.ref }, locationSchema, { signal })).file.url_private;
  const url = URL.parse(location ?? "");
  // A file linked from another service has that service's URL here.
  if (!url || (url.origin !== FILE_ORIGIN && url.origin !== api.origin)) {
    throw new Failure("The file is not stored in Slack. Upload the file itself.", {
      kind: "permanent",
      code: "slack.external_file",
    });
  }
  const request = { headers: { authorization: api.authorization } };
  const answer = await api.http(WHAT, url.href, request, { signal, maxBytes, timeoutMs: TRANSFER_TIMEOUT_MS });
  if (isSignIn(answer, file)) {
    throw new Failure(
      "Slack asked for a sign-in instead of giving the file. Add the scope files:read and reinstall the app.",
      {
        kind: "permanent",
        code: "slack.missing_scope",
      },
    );
  }
  if (answer.status !== 200) throw unexpectedAnswer("slack", WHAT, answer);
  return answer.bytes;
}

/** Without the scope Slack gives its sign-in page, as a success or through a redirect. */
function isSignIn({ status, headers, bytes }: HttpAnswer, file: IncomingFile): boolean {
  if (status !== 200) return (status >= 300 && status < 400) || status === 401 || status === 403;
  if (!headers.get("content-type")?.startsWith("text/html")) return false;
  const expectsHtml = file.mediaType === "text/html" || /\.html?$/i.test(file.name);
  return !expectsHtml || (file.size !== undefined && file.size !== bytes.length);
}
