import { gunzipSync, gzipSync } from "node:zlib";
import * as z from "zod";
import { Failure } from "../runtime/failure.ts";
import { backoff, sleep } from "../runtime/retry.ts";
import type { Bucket } from "./bucket.ts";

/** Every JSON object in the bucket has a format version. */
export type Versioned = { v: number };
export type Document<T> = { value: T; etag: string };

/** Larger documents are stored gzipped. */
const PLAIN_JSON_MAX_LENGTH = 256 * 1024;
const MOST_RACES_LOST = 3;
const FIRST_PAUSE_MS = 200;

export async function readDocument<T extends Versioned>(
  bucket: Bucket,
  key: string,
  schema: z.ZodType<T>,
): Promise<Document<T> | undefined> {
  const object = await bucket.get(key);
  if (!object) return undefined;
  try {
    const gzipped = object.bytes[0] === 0x1f && object.bytes[1] === 0x8b;
    const json = new TextDecoder().decode(gzipped ? gunzipSync(object.bytes) : object.bytes);
    return { value: schema.parse(JSON.parse(json)), etag: object.etag };
  } catch (cause) {
    const reason = cause instanceof z.ZodError ? z.prettifyError(cause) : "it is not JSON";
    const message = `${key} is damaged, or was written by a later release: ${reason}`;
    throw new Failure(message, { kind: "permanent", code: "unreadable-document" });
  }
}

/** `false` if `ifMatch` (an ETag, or `null` for "no object yet") did not hold. */
export function writeDocument<T extends Versioned>(
  bucket: Bucket,
  key: string,
  value: T,
  ifMatch?: string | null,
): Promise<boolean> {
  const json = JSON.stringify(value);
  return json.length <= PLAIN_JSON_MAX_LENGTH
    ? bucket.put(key, json, { contentType: "application/json", ifMatch })
    : bucket.put(key, gzipSync(json, { level: 1 }), { contentType: "application/gzip", ifMatch });
}

/**
 * Reads, changes and writes back, starting over if someone else wrote in between, and gives the result. `change` returns
 * `undefined` to leave the document alone, and must recognise its own work: a write whose answer was lost looks like a
 * lost race.
 */
export async function updateDocument<T extends Versioned>(
  bucket: Bucket,
  key: string,
  schema: z.ZodType<T>,
  change: (current: T | undefined) => T | undefined,
): Promise<T | undefined> {
  for (let tries = 1; ; tries++) {
    const current = await readDocument(bucket, key, schema);
    const next = change(current?.value);
    if (next === undefined) return current?.value;
    if (await writeDocument(bucket, key, next, current?.etag ?? null)) return next;
    if (tries === MOST_RACES_LOST) {
      throw new Failure(`${key} kept changing while it was being written.`, { kind: "passing", code: "contention" });
    }
    await sleep(backoff(FIRST_PAUSE_MS, tries));
  }
}
