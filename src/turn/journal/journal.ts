import { randomUUID } from "node:crypto";
import type { Bucket } from "../../aws/bucket.ts";
import { readDocument, writeDocument } from "../../aws/documents.ts";
import type { InboundMessage } from "../../channels/message.ts";
import { Interruption } from "../../runtime/failure.ts";
import { entryKey, entrySchema, type JournalEntry, type JournalEvent, type Release } from "./entry.ts";
import { applyEntry, applyEvent, newState, readState, type TurnState } from "./state.ts";

/**
 * A claimed turn. Its journal is a row of numbered objects, each written once with `If-None-Match`. A worker that takes
 * over fills the next number, so the one before it finds that place taken: the same write saves, renews and fences.
 */
export type Journal = {
  readonly turn: string;
  readonly state: TurnState;
  /** Aborts when the lease is lost or given back. */
  readonly signal: AbortSignal;
  /** Adds an event to the next write. */
  add(event: Extract<JournalEvent, { type: "begin" | "step" }>): void;
  /** Writes what was added. When it returns, the lease is ours. */
  flush(): Promise<void>;
  /** Returns at once while the lease runs. A worker that slept through it must first renew it, or learn that it is lost. */
  confirm(): Promise<void>;
  /** Runs work that others can see, aborting `signal` if the lease runs out before it ends. */
  whileLeased<T>(work: () => Promise<T>): Promise<T>;
  /** Writes the last entry. Whether or not that works, nothing more is written or sent. */
  release(release: Release): Promise<void>;
};

export type Claim = { kind: "claimed"; journal: Journal } | { kind: "done" } | { kind: "busy"; until: number };

/** Two renewals in a row can fail before a lease runs out. */
export const RENEWALS_PER_LEASE = 3;

export async function claimTurn(bucket: Bucket, message: InboundMessage, leaseMs: number): Promise<Claim> {
  const owner = randomUUID();
  const claim = async (state: TurnState): Promise<Claim | undefined> => {
    const entry = newEntry(owner, leaseMs, [{ type: "claim", message: state.message ? undefined : message }]);
    if (!(await append(bucket, message.id, state, entry))) return undefined;
    return { kind: "claimed", journal: holdLease(bucket, message.id, state, { owner, leaseMs }) };
  };

  // Nearly every message is new, and then this one write is all that it takes.
  const first = await claim(newState());
  if (first) return first;
  const state = await readState(bucket, message.id);
  if (state.status === "done") return { kind: "done" };
  if (state.status === "running" && state.leaseUntil > Date.now()) return { kind: "busy", until: state.leaseUntil };
  return (await claim(state)) ?? { kind: "busy", until: Date.now() + leaseMs };
}

function newEntry(owner: string, leaseMs: number, events: JournalEvent[]): JournalEntry {
  const at = Date.now();
  return { v: 1, owner, at, leaseUntil: at + leaseMs, events };
}

/** `false` if another worker took the place. */
async function append(bucket: Bucket, turn: string, state: TurnState, entry: JournalEntry): Promise<boolean> {
  const key = entryKey(turn, state.length);
  const written =
    (await writeDocument(bucket, key, entry, null)) ||
    // A write whose answer was lost is refused when it is tried again, by its own first try.
    (await readDocument(bucket, key, entrySchema))?.value.owner === entry.owner;
  if (written) applyEntry(state, entry);
  return written;
}

function holdLease(bucket: Bucket, turn: string, state: TurnState, lease: { owner: string; leaseMs: number }): Journal {
  const { owner, leaseMs } = lease;
  const controller = new AbortController();
  let added: JournalEvent[] = [];
  let unconfirmed: JournalEntry | undefined;
  let writing = Promise.resolve();

  const renewDue = (): boolean => Date.now() - state.updatedAt >= leaseMs / RENEWALS_PER_LEASE;
  const lapsed = (): boolean => Date.now() >= state.leaseUntil;
  // A failed renewal is not yet a lost lease: the next one, or the next step's write, settles that.
  const heartbeat = setInterval(() => flush().catch(() => {}), leaseMs / RENEWALS_PER_LEASE / 2);

  function end(reason: Interruption): void {
    clearInterval(heartbeat);
    controller.abort(reason);
  }

  /** `forget` empties the places that an heir has filled, so after a lapse a free place alone proves nothing. */
  async function erased(): Promise<boolean> {
    const last = await readDocument(bucket, entryKey(turn, state.length - 1), entrySchema);
    return last?.value.owner !== owner;
  }

  async function appendIfOurs(entry: JournalEntry): Promise<boolean> {
    return !(lapsed() && (await erased())) && append(bucket, turn, state, entry);
  }

  async function write(): Promise<void> {
    // An entry that may have landed is tried again unchanged, so that its place never has two contents.
    while (unconfirmed || added.length > 0 || (state.status === "running" && renewDue())) {
      controller.signal.throwIfAborted();
      const renewalOnly = !unconfirmed && added.length === 0;
      if (!unconfirmed) [unconfirmed, added] = [newEntry(owner, leaseMs, added), []];
      const ours = await appendIfOurs(unconfirmed).catch((cause: unknown) => {
        throw new Interruption("journal-unwritable", cause);
      });
      if (!ours) end(new Interruption("lease-lost"));
      unconfirmed = undefined;
      if (renewalOnly) break;
    }
    controller.signal.throwIfAborted();
  }

  function flush(): Promise<void> {
    writing = writing.then(write, write);
    return writing;
  }

  let closed = false;
  return {
    turn,
    state,
    signal: controller.signal,
    flush,
    confirm: async () => (lapsed() ? flush() : undefined),

    add(event) {
      if (closed) throw new Interruption("over");
      added.push(event);
      applyEvent(state, event, Date.now());
    },

    async whileLeased(work) {
      let watchdog: NodeJS.Timeout | undefined;
      const watch = (): void => {
        const left = state.leaseUntil - Date.now();
        if (left > 0) watchdog = setTimeout(watch, left);
        else end(new Interruption("lease-lost"));
      };
      watch();
      controller.signal.throwIfAborted();
      return work().finally(() => clearTimeout(watchdog));
    },

    async release(release) {
      closed = true;
      added.push({ type: "release", ...release });
      await flush().finally(() => end(new Interruption("over")));
    },
  };
}

/**
 * Leaves only the fact that the turn is done, so that a late copy of its message is still not answered. A turn that is
 * running is left alone, and so is one that failed, whose dead letter must stay replayable.
 */
export async function eraseJournal(bucket: Bucket, turn: string): Promise<void> {
  const { status, length, message } = await readState(bucket, turn);
  if ((status !== "done" && status !== "waiting") || (!message && length === 1)) return;
  const at = Date.now();
  const tombstone: JournalEntry = {
    v: 1,
    owner: "forget",
    at,
    leaseUntil: at,
    events: [{ type: "release", status: "done" }],
  };
  await writeDocument(bucket, entryKey(turn, 0), tombstone);
  await bucket.delete(Array.from({ length: length - 1 }, (_, index) => entryKey(turn, index + 1)));
}
