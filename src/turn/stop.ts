import * as z from "zod";
import { readDocument, updateDocument } from "../aws/documents.ts";
import { notice } from "../reply/reply.ts";
import { Interruption } from "../runtime/failure.ts";
import { cancelTasks } from "../tools/remote/cancel.ts";
import type { Composition } from "./composition.ts";
import { conversationPrefix } from "./conversation.ts";
import { readState } from "./journal/state.ts";
import type { CommandMessage, Message } from "./message.ts";
import type { Turn } from "./turn.ts";

const stopSchema = z.object({
  v: z.literal(1),
  /** Every turn whose message was received by then is stopped. */
  until: z.number(),
  /** And so are these. */
  turns: z.array(z.string()),
});

const NO_STOP: z.infer<typeof stopSchema> = { v: 1, until: 0, turns: [] };
const LOOK_EVERY_MS = 1000;
const NAMED_TURNS_KEPT = 100;

function keyOf({ conversation }: Message): string {
  return `${conversationPrefix(conversation)}stop.json`;
}

/** Raises the flag that the conversation's turns look for. */
export async function requestStop({ message, worker }: Turn<CommandMessage>): Promise<null> {
  await updateDocument(worker.bucket, keyOf(message), stopSchema, (stop = NO_STOP) =>
    message.stops
      ? { ...stop, turns: [...stop.turns, message.stops].slice(-NAMED_TURNS_KEPT) }
      : { ...stop, until: Math.max(stop.until, message.receivedAt) },
  );
  return null;
}

export async function isStopped({ message, worker, askedAt }: Turn): Promise<boolean> {
  const stop = (await readDocument(worker.bucket, keyOf(message), stopSchema))?.value;
  return stop !== undefined && (askedAt <= stop.until || stop.turns.includes(message.id));
}

/** Runs `work` with steps that abort once the flag is up. A reply that is already planned is delivered regardless. */
export async function unlessStopped<Kind extends Message>(
  turn: Turn<Kind>,
  already: boolean,
  work: (turn: Turn<Kind>) => Promise<Composition>,
): Promise<Composition> {
  if (already) {
    // A worker that is waiting on a remote task cancels it. Between invocations there was none to do so.
    const { bucket, remoteAgents } = turn.worker;
    if (remoteAgents.length > 0)
      await cancelTasks((await readState(bucket, turn.message.id)).steps, remoteAgents, turn.log);
    return stopped(turn.message);
  }
  const controller = new AbortController();
  const look = async (): Promise<void> => {
    if (await isStopped(turn)) controller.abort(new Interruption("stopped"));
  };
  // A look that fails is followed by another.
  const timer = setInterval(() => look().catch(() => {}), LOOK_EVERY_MS);
  try {
    return await work({ ...turn, steps: turn.steps.until(controller.signal) });
  } catch (error) {
    if (!controller.signal.aborted) throw error;
    return stopped(turn.message);
  } finally {
    clearInterval(timer);
  }
}

function stopped({ id, text }: Message): Composition {
  const items = [
    { role: "user" as const, text: text || "[A file]" },
    { role: "assistant" as const, text: "[I was told to stop before I had finished.]", calls: [] },
  ];
  return { reply: notice("stopped", "Stopped."), memory: { exchange: { turn: id, items } } };
}
