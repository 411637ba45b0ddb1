import * as z from "zod";
import type { Bucket } from "../../aws/bucket.ts";
import { readDocument, updateDocument, writeDocument } from "../../aws/documents.ts";
import { linkSchema, storedFileSchema } from "../../reports/file.ts";
import { conversationOf, type TaskAddress, taskAddress } from "./address.ts";

/** A task holds its text twice, and a function's response is at most 6 MB however the text is escaped. */
export const LONGEST_TEXT = 200_000;

const ENDS = ["completed", "rejected", "canceled", "failed"] as const;

/** Without a link, the file was no longer stored when the task ended. */
const taskFileSchema = storedFileSchema.extend({ link: linkSchema.optional() });
export type TaskFile = z.infer<typeof taskFileSchema>;

const replyFields = {
  /** What the turn is doing, or its reply. */
  text: z.string().optional(),
  kind: z.enum(["whole", "summary", "preview"]).optional(),
  report: taskFileSchema.optional(),
  files: z.array(taskFileSchema).optional(),
};
const answerSchema = z.object({ turn: z.string(), at: z.number(), ...replyFields });
export type TaskAnswer = z.infer<typeof answerSchema>;

/** `parts` are in v1.0's JSON. */
const askedSchema = z.object({
  turn: z.string(),
  at: z.number(),
  messageId: z.string(),
  parts: z.array(z.unknown()),
  command: z.string().optional(),
});
export type AskedMessage = z.infer<typeof askedSchema>;

const approvalSchema = z.object({
  id: z.string(),
  tool: z.string(),
  arguments: z.string(),
  expiresAt: z.number(),
  /** The turn that waits for it. */
  turn: z.string().optional(),
});
export type TaskApproval = z.infer<typeof approvalSchema>;

/** Where a task's function and its worker meet. The function writes it after queueing, so a task may have none yet. */
export const taskRecordSchema = z.object({
  v: z.literal(1),
  /** Absent once the task is forgotten. */
  address: taskAddress.optional(),
  state: z.enum(["submitted", "working", "input-required", ...ENDS, "forgotten"]),
  /** When it came into this state. Each change is later than the one before. */
  at: z.number(),
  ...replyFields,
  approval: approvalSchema.optional(),
  laterApprovals: z.array(approvalSchema).optional(),
  /** The caller's messages, each of which has a turn. */
  asked: z.array(askedSchema).optional(),
  /** The replies that did not end the task, because another of its messages was waiting. */
  earlier: z.array(answerSchema).optional(),
  /** The turn that ended it: its own, or an operator's replay. */
  endedBy: z.string().optional(),
});
export type TaskRecord = z.infer<typeof taskRecordSchema>;
export type Standing = Omit<TaskRecord, "v" | "address" | "at">;
export type State = TaskRecord["state"];

export type TaskPlace = { conversation: string; turn: string };

export function hasEnded(record: Standing | undefined): boolean {
  return ENDS.some((state) => state === record?.state);
}

export function placeOf({ context, turn }: { context: string; turn: string }): TaskPlace {
  return { conversation: conversationOf(context), turn };
}

export function recordsPrefix(conversation: string): string {
  return `tasks/${conversation}/records/`;
}

export function taskKey({ conversation, turn }: TaskPlace): string {
  return `${recordsPrefix(conversation)}${turn}.json`;
}

export async function readTask(bucket: Bucket, place: TaskPlace): Promise<TaskRecord | undefined> {
  return (await readDocument(bucket, taskKey(place), taskRecordSchema))?.value;
}

/** Changes a task's record, and gives the result. `change` returns `undefined` to leave it as it is. */
export async function updateTask(
  bucket: Bucket,
  { task, context, turn }: TaskAddress,
  change: (current: TaskRecord | undefined) => Standing | undefined,
): Promise<TaskRecord | undefined> {
  const place = placeOf({ context, turn });
  const record = await updateDocument(bucket, taskKey(place), taskRecordSchema, (current): TaskRecord | undefined => {
    const next = change(current);
    if (!next) return undefined;
    const stays =
      current?.state === next.state && current.endedBy === next.endedBy && current.approval?.id === next.approval?.id;
    const at = stays ? current.at : Math.max(Date.now(), (current?.at ?? 0) + 1);
    return { ...next, v: 1, address: { task, context, turn }, at };
  });
  // Also when nothing changed, since an earlier try may have died between the two writes.
  if (record?.address && record.state !== "submitted") await writeChange(bucket, place, record);
  return record;
}

/** A mark whose name says that a task came into a state, so that listing reads only the tasks on its page. */
export type Change = TaskPlace & { name: string; at: number; state: string };

/** S3 lists in rising order, so names count down from this time. */
const END_OF_TIME = 9_999_999_999_999;
const NAME = /^(\d{13})\.([a-z-]+)\.(conv_[0-9a-f]{24})\.(turn_[0-9a-f]{24})$/;

function prefixOf(conversation: string | undefined): string {
  return `tasks/${conversation ?? "all"}/changes/`;
}

function keysOf(conversation: string, name: string): string[] {
  return [prefixOf(undefined) + name, prefixOf(conversation) + name];
}

async function writeChange(bucket: Bucket, place: TaskPlace, { at, state }: TaskRecord): Promise<void> {
  const name = [END_OF_TIME - at, state, place.conversation, place.turn].join(".");
  await Promise.all(keysOf(place.conversation, name).map((key) => writeDocument(bucket, key, { v: 1 })));
}

export function readChange(name: string): Change | undefined {
  const [, countdown, state, conversation, turn] = NAME.exec(name) ?? [];
  return state && conversation && turn
    ? { name, at: END_OF_TIME - Number(countdown), state, conversation, turn }
    : undefined;
}

/** Newest first, of one conversation or of all. */
export async function listChanges(bucket: Bucket, conversation: string | undefined, limit?: number): Promise<Change[]> {
  const prefix = prefixOf(conversation);
  return (await bucket.list(prefix, { limit })).flatMap(({ key }) => readChange(key.slice(prefix.length)) ?? []);
}

export function deleteChanges(bucket: Bucket, changes: readonly Change[]): Promise<void> {
  return bucket.delete(changes.flatMap(({ conversation, name }) => keysOf(conversation, name)));
}
