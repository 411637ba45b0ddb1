import { posix } from "node:path";
import * as z from "zod";
import type { Bucket } from "../../aws/bucket.ts";
import { readDocument, updateDocument } from "../../aws/documents.ts";
import { safeFileName } from "../../reports/file-name.ts";
import { deriveId } from "../../runtime/ids.ts";
import { checkFits } from "./limits.ts";
import { isInside, UPLOADS } from "./paths.ts";

const entrySchema = z.object({ path: z.string(), id: z.string(), size: z.number(), savedAt: z.number() });
const indexSchema = z.object({ v: z.literal(1), files: z.array(entrySchema) });

export type WorkspaceFile = z.infer<typeof entrySchema>;
/** New contents by absolute path. `null` deletes the file. */
export type Changes = ReadonlyMap<string, Uint8Array | null>;

/** One conversation's files. Past a limit, a write throws a permanent `Failure` and changes nothing. */
export type Workspace = {
  /** Gives the file's path. A name that is taken gets a number. `key` is the same on every try, and for no other file. */
  addUpload(name: string, bytes: Uint8Array, key: string): Promise<string>;
  /** The same for several files, of which all are added or none. */
  addUploads(uploads: readonly NewUpload[]): Promise<string[]>;
  /** Makes all the changes or none. `key` is the same on every try. */
  write(changes: Changes, key: string): Promise<void>;
  list(): Promise<WorkspaceFile[]>;
  read(path: string): Promise<Uint8Array | undefined>;
  clear(): Promise<void>;
};

type NewUpload = { name: string; bytes: Uint8Array; key: string };
type Edit = (files: readonly WorkspaceFile[]) => WorkspaceFile[];

/** Contents are stored under ids, and one index names them, so a change to many files is one conditional write. */
export function openWorkspace(bucket: Bucket, conversation: string): Workspace {
  const prefix = `workspaces/${conversation}/`;
  const indexKey = `${prefix}index.json`;
  const keyOf = (id: string): string => `${prefix}files/${id}`;

  async function indexed(): Promise<WorkspaceFile[]> {
    return (await readDocument(bucket, indexKey, indexSchema))?.value.files ?? [];
  }

  /** S3 expires each file by its own age, and the index outlives the older ones. */
  async function survey(): Promise<{ live: WorkspaceFile[]; expired: Set<string> }> {
    const files = await indexed();
    const stored = files.length === 0 ? [] : await bucket.list(keyOf(""));
    const keys = new Set(stored.map(({ key }) => key));
    const expired = new Set(files.map(({ id }) => id).filter((id) => !keys.has(keyOf(id))));
    return { live: files.filter(({ id }) => !expired.has(id)), expired };
  }

  async function commit(contents: ReadonlyMap<string, Uint8Array>, edit: Edit): Promise<void> {
    const { live, expired } = await survey();
    checkFits(edit(live));
    for (const [id, bytes] of contents) {
      await bucket.put(keyOf(id), bytes, { contentType: "application/octet-stream" });
    }
    let files: WorkspaceFile[] = [];
    await updateDocument(bucket, indexKey, indexSchema, (index) => {
      files = edit((index?.files ?? []).filter(({ id }) => !expired.has(id)));
      checkFits(files);
      return { v: 1 as const, files };
    });
    const kept = new Set(files.map(({ id }) => id));
    // The change is made. What cannot be deleted now expires by itself.
    await bucket.delete(live.filter(({ id }) => !kept.has(id)).map(({ id }) => keyOf(id))).catch(() => undefined);
  }

  async function addUploads(uploads: readonly NewUpload[]): Promise<string[]> {
    const added = uploads.map(({ name, bytes, key }) => ({ name, bytes, id: deriveId("file", key) }));
    const paths: string[] = [];
    await commit(new Map(added.map(({ id, bytes }) => [id, bytes])), (before) => {
      let files = [...before];
      for (const [index, { name, bytes, id }] of added.entries()) {
        const path = files.find((file) => file.id === id)?.path ?? freeUploadPath(name, files);
        files = [...files.filter((file) => file.id !== id), { id, size: bytes.length, savedAt: Date.now(), path }];
        paths[index] = path;
      }
      return files;
    });
    return paths;
  }

  return {
    addUploads,
    async addUpload(name, bytes, key) {
      const [path = ""] = await addUploads([{ name, bytes, key }]);
      return path;
    },

    async write(changes, key) {
      const added = [...changes].flatMap(([path, bytes]) =>
        bytes ? { path, bytes, id: deriveId("file", key, path) } : [],
      );
      await commit(new Map(added.map(({ id, bytes }) => [id, bytes])), (files) => [
        ...files.filter(({ path }) => !changes.has(path)),
        ...added.map(({ path, id, bytes }) => ({ path, id, size: bytes.length, savedAt: Date.now() })),
      ]);
    },

    list: async () => (await survey()).live,

    async read(path) {
      const file = (await indexed()).find((one) => one.path === path);
      return file && (await bucket.get(keyOf(file.id)))?.bytes;
    },

    async clear() {
      await bucket.delete((await bucket.list(prefix)).map(({ key }) => key));
    },
  };
}

function freeUploadPath(written: string, files: readonly WorkspaceFile[]): string {
  const { name, ext } = posix.parse(safeFileName(written));
  for (let copy = 1; ; copy++) {
    const free = `${UPLOADS}/${name}${copy === 1 ? "" : `-${copy}`}${ext}`;
    if (!files.some(({ path }) => path === free || isInside(free, path))) return free;
  }
}
