import * as z from "zod/mini";
import { Failure, rethrowInterruption, UNREACHABLE } from "../../runtime/failure.ts";
import { TRANSFER_TIMEOUT_MS, unexpectedAnswer } from "../../runtime/http.ts";
import { retrying } from "../../runtime/retry.ts";
import type { Steps } from "../../runtime/steps.ts";
import type { Upload } from "../chat/deliver.ts";
import { type Destination, findPost, inThreadOrBeside, unlessRefused } from "./post.ts";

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
  const { channel } = to.address;
  let triedBefore = false;
  await steps.once("share", z.string(), {
    async run() {
      const args = { files: [{ id, title: upload.file.name }], channel_id: channel };
      try {
        const options = { signal: to.signal, sendsTo: channel };
        await inThreadOrBeside(to, (thread_ts) =>
          to.api.call("files.completeUploadExternal", { ...args, thread_ts }, z.unknown(), options),
        );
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
