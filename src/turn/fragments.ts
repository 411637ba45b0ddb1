import * as z from "zod";
import { type InboundMessage, messageSchema } from "../channels/message.ts";
import { Interruption } from "../runtime/failure.ts";
import { sleep } from "../runtime/retry.ts";
import { type Conversation, updateConversation } from "./conversation.ts";
import type { TurnState } from "./journal/state.ts";
import { type Question, storedForm, type Tick } from "./message.ts";
import { resumeMessage } from "./queue-message.ts";
import type { Turn } from "./turn.ts";

/** Chat clients send the pieces of one album or paste well within this of each other. */
const NEXT_FRAGMENT_WITHIN_MS = 1500;

const JOIN_STEP = "join";
/** The earlier fragments that the turn took, or `null` if a later turn takes this one. */
const takenSchema = z.array(messageSchema).nullable();

/**
 * The whole of what the sender sent, or `undefined` if this turn has nothing to answer. A worker cannot see the messages
 * behind its own, so a fragment is held in the conversation and its turn goes to the back of the queue. By the time
 * it comes round, the other fragments are held too, and the last of them answers for all.
 */
export async function gather<Kind extends Question | Tick>(
  turn: Turn<Kind>,
  { held }: Conversation,
): Promise<Kind | undefined> {
  const { message, steps, worker } = turn;
  let cameRound = turn.resumed;
  if (message.fragment) {
    await steps.run("hold", z.null(), () => {
      cameRound = false;
      return hold(turn);
    });
  }

  const taken = await steps.note(JOIN_STEP, takenSchema, async () => {
    const own = held.filter(({ sender }) => sender.id === message.sender.id);
    if (!message.fragment) return own;
    if (!cameRound) throw new Interruption("waiting");
    return own.at(-1)?.id === message.id ? own.slice(0, -1) : null;
  });
  if (!taken) return undefined;

  if (taken.length > 0 || message.fragment) {
    const ids = new Set([...taken, message].map(({ id }) => id));
    // An effect, so that the fragments are in this turn's journal before they leave the conversation.
    const run = (): Promise<null> =>
      updateConversation(worker.bucket, message.conversation, (now) => ({
        ...now,
        held: now.held.filter(({ id }) => !ids.has(id)),
      }));
    await steps.once("take", z.null(), { run });
  }
  return [...taken, message].every(({ onlyIf }) => onlyIf === "joined") ? undefined : joined(taken, message);
}

/** The message that a turn answered, with the fragments that it took. */
export function wholeMessage({ steps }: TurnState, message: InboundMessage): InboundMessage {
  return joined(takenSchema.parse(steps.get(JOIN_STEP)?.value ?? null) ?? [], message);
}

async function hold({ message, steps, worker }: Turn): Promise<null> {
  await updateConversation(worker.bucket, message.conversation, (now) =>
    now.held.some(({ id }) => id === message.id) ? undefined : { ...now, held: [...now.held, storedForm(message)] },
  );
  await sleep(
    Math.min(message.receivedAt + NEXT_FRAGMENT_WITHIN_MS - Date.now(), NEXT_FRAGMENT_WITHIN_MS),
    steps.signal,
  );
  await worker.queue.send(resumeMessage(message));
  return null;
}

function joined<Kind extends InboundMessage>(earlier: readonly InboundMessage[], last: Kind): Kind {
  const all = [...earlier, last];
  return {
    ...last,
    text: all.flatMap(({ text }) => text || []).join("\n"),
    // Each item of an album that replies to a post brings that post's file.
    files: [...new Map(all.flatMap(({ files }) => files.map((file) => [file.ref, file]))).values()],
    quote: all.find(({ quote }) => quote)?.quote,
    unread: all.some(({ unread }) => unread) ? all.flatMap(({ unread = [] }) => unread) : undefined,
    fragment: undefined,
    onlyIf: undefined,
  };
}
