// A chat that gets a new id, as a Telegram group does when it becomes a supergroup, is a new conversation. It is given a
// copy of the old one, which stays where it is so that its links and buttons keep working.
import pMap from "p-map";
import * as z from "zod";
import type { Bucket } from "../aws/bucket.ts";
import { readRecord, conversationPrefix as reportsPrefix } from "../reports/record.ts";
import { openFileStore } from "../reports/store.ts";
import { addUsage } from "../runtime/usage.ts";
import { openOutputStore } from "../tools/output/store.ts";
import { openContexts } from "../tools/remote/contexts.ts";
import { openWorkspace } from "../tools/workspace/store.ts";
import { type Conversation, readConversation, updateConversation } from "./conversation.ts";
import type { Migration } from "./message.ts";
import type { Turn, Worker } from "./turn.ts";

type Move = Migration["moved"];

const COPIED_AT_ONCE = 4;

/**
 * It runs in both conversations: in the new one ahead of its first message, and in the old one behind any turn that was
 * still working. So each part adds only what is missing.
 */
export async function migrate({ message: { moved }, steps, worker }: Turn<Migration>): Promise<void> {
  const { bucket } = worker;
  // History comes first, because it is what leads `forget` to the old conversation.
  const parts = {
    history: () => copyHistory(bucket, moved),
    reports: () => copyReports(bucket, moved),
    outputs: () => copyOutputs(bucket, moved),
    workspace: () => copyWorkspace(bucket, moved, steps.key("migrate/workspace")),
    contexts: () => copyContexts(worker, moved),
  };
  for (const [name, copy] of Object.entries(parts)) {
    await steps.run(`migrate/${name}`, z.null(), async () => {
      await copy();
      return null;
    });
  }
}

async function copyHistory(bucket: Bucket, { from, to }: Move): Promise<void> {
  const old = await readConversation(bucket, from);
  const formerly = { conversation: from, turns: old.turns };
  await updateConversation(bucket, to, (now): Conversation | undefined => {
    const missing = old.turns - (now.formerly?.turns ?? 0);
    if (now.formerly && missing <= 0) return undefined;
    const merged = {
      ...now,
      formerly,
      turns: now.turns + missing,
      lastAt: now.lastAt ?? old.lastAt,
    };
    if (now.formerly) {
      const late = old.exchanges.slice(-missing);
      const lastReport = now.turns > now.formerly.turns ? (now.lastReport ?? old.lastReport) : old.lastReport;
      return { ...merged, exchanges: [...now.exchanges, ...late], lastReport };
    }
    return {
      ...merged,
      summary: now.summary ?? old.summary,
      exchanges: [...old.exchanges, ...now.exchanges],
      spent: addUsage(now.spent, old.spent),
      lastReport: now.lastReport ?? old.lastReport,
    };
  });
}

async function copyReports(bucket: Bucket, { from, to }: Move): Promise<void> {
  const source = openFileStore({ bucket, conversation: from, publicUrl: undefined });
  const target = openFileStore({ bucket, conversation: to, publicUrl: undefined });
  const idsIn = async (conversation: string): Promise<Set<string>> => {
    const prefix = reportsPrefix(conversation);
    return new Set((await bucket.list(prefix)).map(({ key }) => key.slice(prefix.length, key.lastIndexOf("/"))));
  };
  // Saving mends a copy that was cut off, and leaves a whole one as it is.
  const copy = async (id: string): Promise<void> => {
    const [stored, record] = await Promise.all([source.read(id), readRecord(bucket, { conversation: from, id })]);
    if (stored) await target.save({ ...stored.file, bytes: stored.bytes, lead: record?.lead });
  };
  await pMap(await idsIn(from), copy, { concurrency: COPIED_AT_ONCE });
}

async function copyOutputs(bucket: Bucket, { from, to }: Move): Promise<void> {
  const source = openOutputStore(bucket, from);
  const target = openOutputStore(bucket, to);
  const there = new Set((await target.list()).map(({ id }) => id));
  const copy = async ({ id }: { id: string }): Promise<void> => {
    const text = there.has(id) ? undefined : await source.read(id);
    if (text !== undefined) await target.save(id, text);
  };
  await pMap(await source.list(), copy, { concurrency: COPIED_AT_ONCE });
}

async function copyWorkspace(bucket: Bucket, { from, to }: Move, key: string): Promise<void> {
  const source = openWorkspace(bucket, from);
  const target = openWorkspace(bucket, to);
  const savedAt = new Map((await target.list()).map((file) => [file.path, file.savedAt]));
  const changes = new Map<string, Uint8Array>();
  const read = async (file: { path: string; savedAt: number }): Promise<void> => {
    const bytes = file.savedAt > (savedAt.get(file.path) ?? 0) ? await source.read(file.path) : undefined;
    if (bytes) changes.set(file.path, bytes);
  };
  await pMap(await source.list(), read, { concurrency: COPIED_AT_ONCE });
  if (changes.size > 0) await target.write(changes, key);
}

async function copyContexts({ bucket, remoteAgents }: Worker, { from, to }: Move): Promise<void> {
  const target = openContexts(bucket, to);
  for (const agent of remoteAgents) {
    const context = await openContexts(bucket, from).read(agent);
    if (context && !(await target.read(agent))) await target.save(agent, context);
  }
}
