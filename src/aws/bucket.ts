import {
  DeleteObjectsCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  S3ServiceException,
} from "@aws-sdk/client-s3";
import { type Environment, required } from "../config/environment.ts";
import { describeError, Failure } from "../runtime/failure.ts";
import { retrying } from "../runtime/retry.ts";
import { clientOptions } from "./client-options.ts";

export type StoredObject = { bytes: Uint8Array; etag: string };
export type Listed = { key: string; modifiedAt: number };

export type PutOptions = {
  contentType: string;
  contentDisposition?: string;
  /** Write only if the object has this ETag, or, with `null`, only if there is no object. */
  ifMatch?: string | null;
};

export type Bucket = {
  get(key: string): Promise<StoredObject | undefined>;
  /** `false` if the condition did not hold, which a write whose answer was lost can cause for its own retry. */
  put(key: string, bytes: Uint8Array | string, options: PutOptions): Promise<boolean>;
  /** In key order. */
  list(prefix: string, range?: { startAfter?: string; limit?: number }): Promise<Listed[]>;
  delete(keys: readonly string[]): Promise<void>;
  /** A URL that reads the object for a short while. */
  presign(key: string, seconds: number): Promise<string>;
};

/** Written as `x-amz-meta-v` on every object, for those that are not JSON and have no `v` field. */
const OBJECT_VERSION = "1";
const CALL_TIMEOUT_MS = 30_000;
const MOST_KEYS_IN_A_DELETE = 1000;

export function openBucket(env: Environment): Bucket {
  const Bucket = required(env, "LEDE_BUCKET");
  const options = clientOptions(env, "S3");
  const client = new S3Client({
    ...options,
    forcePathStyle: options.endpoint !== undefined,
    requestHandler: { connectionTimeout: 2_000, socketTimeout: 5_000 },
  });

  /**
   * Every call passes here, so callers never retry. The SDK tries again by itself, but not after a body that breaks
   * off, a 409 or the time limit.
   */
  function call<T>(what: string, work: (limit: { abortSignal: AbortSignal }) => Promise<T>): Promise<T> {
    return retrying(() =>
      work({ abortSignal: AbortSignal.timeout(CALL_TIMEOUT_MS) }).catch((cause: unknown) => {
        throw new Failure(`S3 could not ${what}: ${describeError(cause)}`, { kind: "passing", code: "s3", cause });
      }),
    );
  }

  return {
    get: (Key) =>
      call(`read ${Key}`, async (limit) => {
        try {
          const { Body, ETag = "" } = await client.send(new GetObjectCommand({ Bucket, Key }), limit);
          return { bytes: (await Body?.transformToByteArray()) ?? new Uint8Array(), etag: ETag };
        } catch (error) {
          if (isNamed(error, "NoSuchKey")) return undefined;
          throw error;
        }
      }),

    put: (Key, Body, { contentType, contentDisposition, ifMatch }) =>
      call(`write ${Key}`, async (limit) => {
        const command = new PutObjectCommand({
          Bucket,
          Key,
          Body,
          ContentType: contentType,
          ContentDisposition: contentDisposition,
          Metadata: { v: OBJECT_VERSION },
          ...(ifMatch === null ? { IfNoneMatch: "*" } : { IfMatch: ifMatch }),
        });
        try {
          await client.send(command, limit);
          return true;
        } catch (error) {
          // A 409 (another write is in flight) settles nothing, so it stays a passing failure.
          if (isNamed(error, "PreconditionFailed") || isNamed(error, "NoSuchKey")) return false;
          throw error;
        }
      }),

    async list(Prefix, { startAfter: StartAfter, limit: most = Number.POSITIVE_INFINITY } = {}) {
      const listed: Listed[] = [];
      let ContinuationToken: string | undefined;
      do {
        const command = new ListObjectsV2Command({ Bucket, Prefix, StartAfter, ContinuationToken });
        const page = await call(`list ${Prefix}`, (limit) => client.send(command, limit));
        for (const { Key, LastModified } of page.Contents ?? []) {
          if (Key) listed.push({ key: Key, modifiedAt: LastModified?.getTime() ?? 0 });
        }
        ContinuationToken = page.NextContinuationToken;
      } while (ContinuationToken && listed.length < most);
      return listed.slice(0, most);
    },

    async delete(keys) {
      for (let at = 0; at < keys.length; at += MOST_KEYS_IN_A_DELETE) {
        const Objects = keys.slice(at, at + MOST_KEYS_IN_A_DELETE).map((Key) => ({ Key }));
        await call(`delete ${keys[at]}`, async (limit) => {
          const { Errors } = await client.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects } }), limit);
          if (Errors?.[0]) throw new Error(`${Errors[0].Key}: ${Errors[0].Message}`);
        });
      }
    },

    async presign(Key, expiresIn) {
      const { getSignedUrl } = await import("@aws-sdk/s3-request-presigner");
      return getSignedUrl(client, new GetObjectCommand({ Bucket, Key }), { expiresIn });
    },
  };
}

function isNamed(error: unknown, name: string): boolean {
  return error instanceof S3ServiceException && error.name === name;
}
