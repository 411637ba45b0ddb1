import type { Command } from "../channels/commands.ts";
import type { InboundMessage } from "../channels/message.ts";

/** What every kind of message has. */
type Common = Omit<InboundMessage, "command" | "stops" | "decision" | "redeliver" | "notify" | "moved">;

/** A person wants an answer. */
export type Question = Common & { kind: "question" };
/** A schedule is due. It is answered as a question is, but nobody is waiting. */
export type Tick = Common & Pick<InboundMessage, "notify"> & { kind: "tick" };
export type CommandMessage = Common & Pick<InboundMessage, "stops"> & { kind: "command"; command: Command };
/** A click on Approve or Deny. */
export type DecisionMessage = Common & { kind: "decision"; decision: NonNullable<InboundMessage["decision"]> };
/** The operator wants the reply of the turn `redeliver` sent again. */
export type Redelivery = Common & { kind: "redelivery"; redeliver: string };
/** The chat has a new id. */
export type Migration = Common & { kind: "migration"; moved: NonNullable<InboundMessage["moved"]> };

/** What a turn is for. `kind` exists only in memory: queues and journals hold the message as its channel built it. */
export type Message = Question | Tick | CommandMessage | DecisionMessage | Redelivery | Migration;

/** A redelivery is a copy of its original, with that message's fields, so it must be recognised first. */
export function classify(stored: InboundMessage): Message {
  const { redeliver, decision, command, moved, unattended, notify } = stored;
  if (redeliver) return { ...stored, kind: "redelivery", redeliver };
  if (moved) return { ...stored, kind: "migration", moved };
  if (decision) return { ...stored, kind: "decision", decision };
  if (command) return { ...stored, kind: "command", command };
  return { ...stored, kind: unattended || notify ? "tick" : "question" };
}

/** What goes back to a queue or into the bucket. */
export function storedForm({ kind: _kind, ...stored }: InboundMessage & { kind?: Message["kind"] }): InboundMessage {
  return stored;
}
