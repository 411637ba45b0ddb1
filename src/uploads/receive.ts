import type { Channel } from "../channels/channel.ts";
import type { IncomingFile } from "../channels/message.ts";
import { Unreadable } from "../documents/problem.ts";
import { Failure, rethrowInterruption } from "../runtime/failure.ts";

export const MOST_UPLOAD_BYTES = 10 * 1024 * 1024;
const TOO_LARGE = "it is over the limit of 10 MB. Send the part that matters, or split it.";

export type Download = NonNullable<Channel["download"]>;

/** A file's bytes. Throws `Unreadable`, or a passing `Failure`. */
export async function receive(file: IncomingFile, download: Download, signal: AbortSignal): Promise<Uint8Array> {
  if ((file.size ?? 0) > MOST_UPLOAD_BYTES) throw new Unreadable(TOO_LARGE);
  try {
    return await download(file, { maxBytes: MOST_UPLOAD_BYTES, signal });
  } catch (error) {
    rethrowInterruption(error, signal);
    if (!(error instanceof Failure) || error.kind === "passing") throw error;
    if (error.code.endsWith(".too_large")) throw new Unreadable(TOO_LARGE);
    throw new Unreadable(`the download failed. ${error.message} You can also paste its text.`, { cause: error });
  }
}
