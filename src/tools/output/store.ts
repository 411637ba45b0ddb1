import type { Bucket } from "../../aws/bucket.ts";
import { boundaryBefore } from "../../runtime/characters.ts";
import { idPattern } from "../../runtime/ids.ts";

/** One conversation's oversized outputs. An id from another conversation, or a malformed one, is not found. */
export type OutputStore = {
  /** `id` is `deriveId("res", …)` of something that is the same on every try. `text` is masked, and within the limit. */
  save(id: string, text: string): Promise<void>;
  read(id: string): Promise<string | undefined>;
  list(): Promise<{ id: string; savedAt: number }[]>;
  clear(): Promise<void>;
};

export const MAX_OUTPUT_BYTES = 10 * 1024 * 1024;
/** Totals and final errors come last, so a cut keeps the end. */
const KEPT_END_LENGTH = 16_000;
const CUT_MARK = "\n[… cut here: the output was over the limit of 10 MB …]\n";
const OUTPUT_ID = idPattern("res");
/** An answer of `extract_from_result` that has more pages. It is not listed, and the model never sees its id. */
const ANSWER_ID = idPattern("ans");

export function openOutputStore(bucket: Bucket, conversation: string): OutputStore {
  const prefix = `outputs/${conversation}/`;
  // The model usually reads the same output several times in a row.
  let latest: { id: string; text: string } | undefined;
  return {
    async save(id, text) {
      await bucket.put(prefix + id, text, { contentType: "text/plain; charset=utf-8" });
      latest = { id, text };
    },
    async read(id) {
      if (latest?.id === id) return latest.text;
      const object = OUTPUT_ID.test(id) || ANSWER_ID.test(id) ? await bucket.get(prefix + id) : undefined;
      if (!object) return undefined;
      // Dropping a byte-order mark would move every offset.
      latest = { id, text: new TextDecoder("utf-8", { ignoreBOM: true }).decode(object.bytes) };
      return latest.text;
    },
    async list() {
      const listed = await bucket.list(prefix);
      const found = listed.map(({ key, modifiedAt }) => ({ id: key.slice(prefix.length), savedAt: modifiedAt }));
      // Images and answers share the prefix.
      return found.filter(({ id }) => OUTPUT_ID.test(id));
    },
    async clear() {
      latest = undefined;
      await bucket.delete((await bucket.list(prefix)).map(({ key }) => key));
    },
  };
}

/** A text within `MAX_OUTPUT_BYTES` as it is; of a longer one, the start and the very end, with the cut marked. */
export function cutToLimit(text: string): string {
  if (Buffer.byteLength(text) <= MAX_OUTPUT_BYTES) return text;
  const end = CUT_MARK + text.slice(boundaryBefore(text, text.length - KEPT_END_LENGTH));
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(MAX_OUTPUT_BYTES - Buffer.byteLength(end)));
  return text.slice(0, boundaryBefore(text, read)) + end;
}
