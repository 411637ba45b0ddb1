import pMap from "p-map";
import type { Bucket } from "../../aws/bucket.ts";
import { readDocument } from "../../aws/documents.ts";
import type { InboundMessage } from "../../channels/message.ts";
import { addUsage, NO_USAGE, type Usage, usageSchema } from "../../runtime/usage.ts";
import {
  entrySchema,
  type JournalEntry,
  type JournalEvent,
  journalPrefix,
  type Release,
  type TurnError,
} from "./entry.ts";

export type FinishedStep = { startedAt: number; ms: number; value: unknown; usage: Usage | undefined };

/** What a journal's entries add up to. */
export type TurnState = {
  message: InboundMessage | undefined;
  status: "new" | "running" | Release["status"];
  /** The position of the next entry. */
  length: number;
  updatedAt: number;
  leaseUntil: number;
  steps: Map<string, FinishedStep>;
  /** When each effect first began. */
  begun: Map<string, number>;
  usage: Usage;
  claims: number;
  /** Attempts that failed or died since the last finished step. Hand-overs and waits are neither. */
  failures: number;
  /** Whether the attempt before the latest claim ended without a word. */
  crashed: boolean;
  /** Time spent in workers since the turn began or was replayed. */
  workedMs: number;
  /** When it was last taken up after failing. */
  replayedAt: number | undefined;
  error: TurnError | undefined;
};

const READS_AT_ONCE = 16;

export function newState(): TurnState {
  return {
    message: undefined,
    status: "new",
    length: 0,
    updatedAt: 0,
    leaseUntil: 0,
    steps: new Map(),
    begun: new Map(),
    usage: NO_USAGE,
    claims: 0,
    failures: 0,
    crashed: false,
    workedMs: 0,
    replayedAt: undefined,
    error: undefined,
  };
}

export async function readState(bucket: Bucket, turn: string): Promise<TurnState> {
  const listed = await bucket.list(journalPrefix(turn));
  const entries = await pMap(listed, ({ key }) => readDocument(bucket, key, entrySchema), {
    concurrency: READS_AT_ONCE,
  });
  const state = newState();
  for (const entry of entries) if (entry) applyEntry(state, entry.value);
  // Counted from the last key, since the oldest entries are the first that lifecycle rules remove.
  const last = listed.at(-1)?.key.slice(journalPrefix(turn).length);
  state.length = last === undefined ? 0 : Number.parseInt(last, 10) + 1;
  return state;
}

export function applyEntry(state: TurnState, entry: JournalEntry): void {
  // Entries after the last are those that an erasure has yet to delete.
  if (state.status === "done") return;
  if (state.status === "running" && entry.events[0]?.type !== "claim") state.workedMs += entry.at - state.updatedAt;
  state.length++;
  state.updatedAt = entry.at;
  state.leaseUntil = entry.leaseUntil;
  for (const event of entry.events) applyEvent(state, event, entry.at);
}

/** Applying a step twice changes nothing, so a worker can use its value before the entry is written. */
export function applyEvent(state: TurnState, event: JournalEvent, at: number): void {
  switch (event.type) {
    case "claim":
      state.message ??= event.message;
      state.claims++;
      state.crashed = state.status === "running";
      if (state.crashed) state.failures++;
      if (state.status === "failed") Object.assign(state, { failures: 0, workedMs: 0, replayedAt: at });
      state.status = "running";
      return;
    case "begin":
      if (!state.begun.has(event.name)) state.begun.set(event.name, at);
      return;
    case "step": {
      if (state.steps.has(event.name)) return;
      const { startedAt, ms, value } = event;
      const usage = value instanceof Object && "usage" in value ? usageSchema.safeParse(value.usage).data : undefined;
      state.steps.set(event.name, { startedAt, ms, value, usage });
      if (usage) state.usage = addUsage(state.usage, usage);
      state.failures = 0;
      return;
    }
    case "release":
      state.status = event.status;
      state.error = event.error;
      if (event.status === "retrying") state.failures++;
  }
}
