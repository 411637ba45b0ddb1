import type { Block } from "../../markdown/tree.ts";
import type { StoredFile } from "../../reports/file.ts";
import { clip } from "../../runtime/characters.ts";
import type { Effect, Steps } from "../../runtime/steps.ts";

/** One send, given the key of its step. Its value is the platform's id for the new post. */
export type SendPost = (key: string) => Effect<string>;

/** One post, and the plain posts that stand for it if the platform refuses its formatting. */
export type RenderedPost = { formatted: SendPost; plain: SendPost[] };

/** `read` is called only if the bytes have yet to be sent. */
export type Upload = { file: StoredFile; read(): Promise<Uint8Array> };

/** One chat on one platform, as the shared deliverer sees it. */
export type Chat = {
  /** Splits the blocks into posts, and sends nothing. With `leads`, the first may quote the person's message. */
  render(blocks: Block[], options: { leads: boolean }): RenderedPost[];
  /** Shares a file, in steps of its own. */
  upload(upload: Upload, steps: Steps): Promise<void>;
};

/** Calls that show progress also skip the pacer, so that the reply never queues behind them. */
export const PROGRESS_TIMEOUT_MS = 3_000;
const MAX_STATUS = 300;

/** Short enough to be one post on any platform. */
export function statusBlocks(text: string): Block[] {
  return [{ type: "paragraph", spans: [{ text: clip(text.toWellFormed(), MAX_STATUS) }] }];
}
