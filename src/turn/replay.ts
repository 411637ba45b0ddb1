import { randomUUID } from "node:crypto";
import type { Bucket } from "../aws/bucket.ts";
import { type Queue, type QueueRecord, SHORTEST_VISIBILITY_SECONDS } from "../aws/queue.ts";
import type { InboundMessage } from "../channels/message.ts";
import { SetupError } from "../runtime/failure.ts";
import { deriveId } from "../runtime/ids.ts";
import { sleep } from "../runtime/retry.ts";
import { storedReply } from "./composition.ts";
import { wholeMessage } from "./fragments.ts";
import { failedTurns } from "./journal/marks.ts";
import { readState } from "./journal/state.ts";
import { readQueueMessage, resumeMessage } from "./queue-message.ts";

export type Stores = { bucket: Bucket; queue: Queue };

/** What was done with one turn or dead letter, or, in a dry run, would be. */
export type Replayed =
  | { action: "resume" | "already-delivered" | "still-running"; turn: string }
  | { action: "again" | "redeliver"; turn: string; newTurn: string }
  | { action: "unreadable"; messageId: string };

export type ReplayOptions = { mode: "resume" | "again" | "redeliver"; dryRun: boolean };

/** Long enough to look through the whole queue. A command that is killed hides its letters for no longer. */
const HOLD_SECONDS = 120;

export async function replayTurn(stores: Stores, turn: string, { mode, dryRun }: ReplayOptions): Promise<Replayed> {
  if (mode === "resume") {
    const letters = await replayDeadLetters(stores, { select: (message) => message.id === turn, dryRun });
    const letter = letters.find(({ action }) => action !== "unreadable");
    if (letter) return letter;
  }
  const state = await readState(stores.bucket, turn);
  const { message } = state;
  if (!message) throw new SetupError(`There is no turn ${turn}. "lede turns list" shows the latest ones.`);
  if (mode === "resume") return resume(stores, message, dryRun);
  if (mode === "redeliver" && !storedReply(state)) {
    throw new SetupError(`${turn} has no reply yet. Replay it without --redeliver.`);
  }
  // A finished journal is never reopened: the repeat is a turn of its own, as safe to retry as any other.
  const id = deriveId("turn", turn, randomUUID());
  const redeliver = mode === "redeliver" ? turn : undefined;
  if (!dryRun)
    await stores.queue.send(resumeMessage({ ...wholeMessage(state, message), id, redeliver, receivedAt: Date.now() }));
  return { action: mode, turn, newTurn: id };
}

async function resume({ bucket, queue }: Stores, message: InboundMessage, dryRun: boolean): Promise<Replayed> {
  const turn = message.id;
  const { status, leaseUntil } = await readState(bucket, turn);
  if (status === "done") return { action: "already-delivered", turn };
  if (status === "running" && leaseUntil > Date.now()) return { action: "still-running", turn };
  if (!dryRun) await queue.send(resumeMessage(message));
  return { action: "resume", turn };
}

/** Resumes the selected dead letters, each conversation's in order, and leaves the rest where they are. */
export async function replayDeadLetters(
  stores: Stores,
  { select, dryRun }: { select: (message: InboundMessage) => boolean; dryRun: boolean },
): Promise<Replayed[]> {
  const deadLetters = (await stores.queue.redrive())?.deadLetters;
  if (!deadLetters) return [];
  const results = new Map<string, Replayed>();
  const held = new Map<string, QueueRecord>();

  /** Whether the letter has done its job. A turn's second letter never has: the replay itself may have just failed. */
  const replay = async (message: InboundMessage): Promise<boolean> => {
    if (!select(message) || results.has(message.id)) return false;
    const result = await resume(stores, message, dryRun);
    results.set(message.id, result);
    return !dryRun && result.action !== "still-running";
  };

  try {
    for (;;) {
      const records = await deadLetters.receive({ most: 10, waitSeconds: 1, hideSeconds: HOLD_SECONDS });
      const fresh = records.filter(({ messageId }) => !held.has(messageId));
      for (const record of records) held.set(record.messageId, record);
      if (fresh.length === 0) break;
      for (const record of fresh) {
        const { messageId } = record;
        const message = readQueueMessage(record.body)?.message;
        if (!message) results.set(messageId, { action: "unreadable", messageId });
        if (!message || !(await replay(message))) continue;
        await deadLetters.delete(record);
        held.delete(messageId);
      }
    }
    for (const message of await lettersBehind(stores.bucket, [...held.values()])) await replay(message);
  } finally {
    for (const record of held.values()) await deadLetters.hide(record, 0);
    // A command that follows at once must find them.
    if (held.size > 0) await sleep(SHORTEST_VISIBILITY_SECONDS * 1000);
  }
  return [...results.values()];
}

/** A FIFO queue shows nothing that is behind a message being held, so those letters are found by their journals. */
async function lettersBehind(bucket: Bucket, held: readonly QueueRecord[]): Promise<InboundMessage[]> {
  const messages: InboundMessage[] = [];
  for (const conversation of new Set(held.flatMap(({ attributes }) => attributes.MessageGroupId ?? []))) {
    for (const turn of await failedTurns(bucket, conversation)) {
      const { status, message } = await readState(bucket, turn);
      if (status === "failed" && message) messages.push(message);
    }
  }
  return messages;
}
