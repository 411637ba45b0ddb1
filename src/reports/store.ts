import { randomBytes } from "node:crypto";
import type { Bucket } from "../aws/bucket.ts";
import { writeDocument } from "../aws/documents.ts";
import { Failure } from "../runtime/failure.ts";
import { idPattern } from "../runtime/ids.ts";
import type { FileStore, NewFile, StoredFile } from "./file.ts";
import { attachmentHeader, safeFileName } from "./file-name.ts";
import { downloadType } from "./media-type.ts";
import {
  contentKey,
  conversationPrefix,
  type FileAddress,
  type FileRecord,
  linkKeyOf,
  readRecord,
  recordKey,
} from "./record.ts";
import { LATEST_EXPIRY, signToken } from "./token.ts";

export type FileStoreOptions = {
  bucket: Bucket;
  conversation: string;
  /** Where the reports function is reached. Without it there are no links. */
  publicUrl: string | undefined;
  /** How long the bucket keeps a file. No link is promised for longer. */
  keptDays?: number;
};

const FILE_ID = idPattern("rep");
const LINK_KEY_BYTES = 32;
const SECONDS_IN_A_DAY = 86_400;

export function openFileStore(options: FileStoreOptions): FileStore {
  const { bucket, conversation, publicUrl, keptDays = Number.POSITIVE_INFINITY } = options;
  requireId("conv", conversation);
  const known = new Map<string, FileRecord>();

  async function find(id: string): Promise<FileRecord | undefined> {
    if (!FILE_ID.test(id)) return undefined;
    return known.get(id) ?? readRecord(bucket, { conversation, id });
  }

  return {
    async save(file) {
      requireId("rep", file.id);
      const record = await write(bucket, { conversation, id: file.id }, file);
      known.set(file.id, record);
      return describe(file.id, record);
    },

    async read(id) {
      if (!FILE_ID.test(id)) return undefined;
      const [record, content] = await Promise.all([find(id), bucket.get(contentKey({ conversation, id }))]);
      return record && content && { file: describe(id, record), bytes: content.bytes };
    },

    async link(id, ttlDays) {
      const record = publicUrl && (await find(id));
      if (!record) return undefined;
      const wanted = Math.ceil(Date.now() / 1000 + ttlDays * SECONDS_IN_A_DAY) * 1000;
      const keptUntil = Math.floor(record.savedAt / 1000 + keptDays * SECONDS_IN_A_DAY) * 1000;
      // S3 deletes an expired object at a time of its own choosing, so one that is still there may go at any moment.
      if (keptUntil <= Date.now()) return undefined;
      const expiresAt = Math.min(LATEST_EXPIRY, wanted, keptUntil);
      const token = signToken({ conversation, id, expiresAt }, linkKeyOf(record));
      return { url: `${publicUrl.replace(/\/$/, "")}/r/${token}`, expiresAt };
    },

    async clear() {
      known.clear();
      const listed = await bucket.list(conversationPrefix(conversation));
      await bucket.delete(listed.map(({ key }) => key));
    },
  };
}

/** Writes both objects at once. A file that is already there stays as it is, so its links keep working. */
async function write(bucket: Bucket, address: FileAddress, file: NewFile): Promise<FileRecord> {
  const fresh = newRecord(file);
  const headers = { contentType: fresh.contentType, contentDisposition: attachmentHeader(fresh.name) };
  const [wroteContent, wroteRecord] = await Promise.all([
    bucket.put(contentKey(address), file.bytes, { ...headers, ifMatch: null }),
    writeDocument(bucket, recordKey(address), fresh, null),
  ]);
  if (wroteRecord) {
    // Bytes without a record were left by a save that died, and may not be these bytes.
    if (!wroteContent) await bucket.put(contentKey(address), file.bytes, headers);
    return fresh;
  }
  const existing = await readRecord(bucket, address);
  if (!existing) {
    throw new Failure(`${file.id} was deleted while it was being saved.`, { kind: "passing", code: "contention" });
  }
  if (!wroteContent) return existing;
  // Likewise a record without bytes: it must describe the bytes that are there now.
  const mended = { ...fresh, linkKey: existing.linkKey };
  await writeDocument(bucket, recordKey(address), mended);
  return mended;
}

function newRecord({ name, mediaType, bytes, lead }: NewFile): FileRecord {
  return {
    v: 1,
    name: safeFileName(name),
    mediaType,
    contentType: downloadType(mediaType, bytes),
    size: bytes.length,
    savedAt: Date.now(),
    lead,
    linkKey: randomBytes(LINK_KEY_BYTES).toString("hex"),
  };
}

function describe(id: string, { name, mediaType, size }: FileRecord): StoredFile {
  return { id, name, mediaType, size };
}

function requireId(prefix: string, id: string): void {
  if (idPattern(prefix).test(id)) return;
  const message = `${JSON.stringify(id)} cannot name a stored file. Make the id with deriveId("${prefix}", …).`;
  throw new Failure(message, { kind: "permanent", code: "malformed-id" });
}
