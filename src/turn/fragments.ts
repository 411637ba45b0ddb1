import * as z from "zod";
import { type InboundMessage, messageSchema, type Post } from "../channels/message.ts";
import { Interruption } from "../runtime/failure.ts";
import { sleep } from "../runtime/retry.ts";
import type { Steps } from "../runtime/steps.ts";
import { type Conversation, updateConversation } from "./conversation.ts";
import type { TurnState } from "./journal/state.ts";
import { type Question, storedForm, type Tick } from "./message.ts";
import { resumeMessage } from "./queue-message.ts";
import type { Turn } from "./turn.ts";

/** Chat clients send the pieces of one album, paste or forward well within this of each other. */
const NEXT_FRAGMENT_WITHIN_MS = 1500;
/** Nothing waits this long, so it can allow for a webhook function that starts cold between the two. */
export const POST_AFTER_COMMENT_WITHIN_MS = 5000;

const JOIN_STEP = "join";
/** The earlier fragments that the turn took, or `null` if a later turn takes this one. */
const takenSchema = z.array(messageSchema).nullable();

type GatheringTurn<Kind extends InboundMessage> = Pick<Turn<Kind>, "message" | "worker" | "resumed"> & { steps: Steps };

/**
 * The whole of what the sender sent, or `undefined` if this turn has nothing to answer. A worker cannot see the messages
 * behind its own, so a fragment is held in the conversation and its turn goes to the back of the queue. By the time
 * it comes round, the other fragments are held too, and the last of them answers for all.
 */
export async function gather<Kind extends Question | Tick>(
  turn: GatheringTurn<Kind>,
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
  return [...taken, message].some(asksForAnswer) ? joined(taken, message) : undefined;
}

/** Of a message that has a turn. A forwarded post gets one only if it is for the bot, or follows a comment that is. */
export function asksForAnswer({ onlyIf, forwarding }: InboundMessage): boolean {
  return onlyIf !== "joined" || forwarding === "post";
}

/** The message that a turn answered, with the fragments that it took. */
export function wholeMessage({ steps }: TurnState, message: InboundMessage): InboundMessage {
  return joined(takenSchema.parse(steps.get(JOIN_STEP)?.value ?? null) ?? [], message);
}

async function hold({ message, steps, worker }: GatheringTurn<InboundMessage>): Promise<null> {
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
  const quote = all.find((one) => one.quote && one.forwarding !== "post")?.quote;
  // A message has room for one quote, so forwarded posts and any further quote go in its text, in order.
  const texts = all.map((one) => {
    if (one.quote && one.forwarding === "post") return setApart("Forwarded post", one.quote);
    return one.quote && one.quote.text !== quote?.text
      ? setApart("In reply to a post", one.quote) + one.text
      : one.text;
  });
  const unread = [...new Set(all.flatMap((one) => one.unread ?? []))];
  const text = texts.filter(Boolean).join("\n");
  return {
    ...last,
    text: all.some(({ forwarding }) => forwarding === "post") ? text.trim() : text,
    // Each item of an album that replies to a post brings that post's file.
    files: [...new Map(all.flatMap(({ files }) => files.map((file) => [file.ref, file]))).values()],
    quote,
    unread: unread.length > 0 ? unread : undefined,
    // A fragment has already waited for what follows it.
    forwarding: last.fragment ? undefined : last.forwarding,
    fragment: undefined,
    onlyIf: undefined,
  };
}

/** Every line is marked, so that the post cannot pass for the sender's own words. */
function setApart(kind: string, { author, text, at, url }: Post): string {
  const source = [author.replace(/\s+/g, " "), at && new Date(at).toISOString().replace(".000", ""), url];
  return `\n[${kind}, by ${source.filter(Boolean).join(", ")}]\n> ${text.replaceAll("\n", "\n> ")}\n`;
}
