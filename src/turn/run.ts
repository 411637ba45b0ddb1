import * as z from "zod";
import type { InboundMessage } from "../channels/message.ts";
import { notice, type Reply } from "../reply/reply.ts";
import { Failure } from "../runtime/failure.ts";
import { answer } from "./answer.ts";
import { decide, expireRequests } from "./approvals/decide.ts";
import { arrivalsFrom } from "./arrivals.ts";
import { runCommand } from "./commands.ts";
import { type Composition, compositionSchema, REPLY_STEP, storedReply } from "./composition.ts";
import { readConversation, recordTurn } from "./conversation.ts";
import { gather } from "./fragments.ts";
import { unlessFollowed } from "./give-way.ts";
import { markTurn } from "./journal/marks.ts";
import { readState } from "./journal/state.ts";
import { withLiveLinks, withNewLinks } from "./links.ts";
import { classify, type Message } from "./message.ts";
import { migrate } from "./migration.ts";
import { checkRate } from "./rate-limit.ts";
import { isStopped, unlessStopped } from "./stop.ts";
import type { Turn } from "./turn.ts";

/** A whole turn. Every attempt runs it from the top, and steps that an earlier attempt finished return at once. */
export async function runTurn(claimed: Turn<InboundMessage>): Promise<void> {
  const turn = { ...claimed, message: classify(claimed.message) };
  const composition = await turn.steps.note(REPLY_STEP, compositionSchema, () => compose(turn));
  await deliver(turn, composition);
  await remember(turn, composition);
}

/** Works out what the turn says, by what kind of message began it. */
async function compose(turn: Turn): Promise<Composition> {
  const { message, steps, worker } = turn;
  const [conversation, refusal, stopped, arrivals] = await Promise.all([
    readConversation(worker.bucket, message.conversation),
    steps.note("admit", z.string().nullable(), () => admit(turn)),
    isStopped(turn),
    arrivalsFrom(worker.bucket, message),
  ]);
  if (refusal) return { reply: notice("refused", refusal) };

  switch (message.kind) {
    case "question":
    case "tick": {
      await expireRequests(turn, conversation);
      const whole = await gather({ ...turn, message }, conversation);
      if (!whole) return {};
      return unlessFollowed({ ...turn, message: whole }, { conversation, arrivals }, (watched) =>
        unlessStopped(watched, stopped, (stoppable) => answer(stoppable, conversation)),
      );
    }
    case "command":
      return { reply: await runCommand({ ...turn, message }, conversation) };
    case "decision":
      return { reply: await decide({ ...turn, message }) };
    case "redelivery":
      return { reply: await replyOf(message.redeliver, turn) };
    case "migration":
      await migrate({ ...turn, message });
      return {};
  }
}

async function deliver(turn: Turn, { reply }: Composition): Promise<void> {
  void turn.status.pause();
  if (reply)
    await turn.channel.deliver(await withLiveLinks(reply, turn), { ...turn, steps: turn.steps.within("send") });
}

/** It follows delivery, so that history never holds an answer that nobody got. */
async function remember({ message, steps, worker }: Turn, { reply, memory }: Composition): Promise<void> {
  if (!memory) return;
  await steps.note("history", z.null(), () =>
    recordTurn(worker.bucket, message, { memory, reply, usage: steps.usage() }),
  );
}

/** Indexes the turn, and gives the refusal if its sender is over the rate limit. */
async function admit({ message, worker }: Turn): Promise<string | null> {
  const [refusal] = await Promise.all([
    isRateLimited(message) ? checkRate(worker.bucket, message, worker.config.limits) : undefined,
    markTurn(worker.bucket, message),
  ]);
  return refusal ?? null;
}

/** The limit never keeps anyone from stopping or approving work that is under way. */
function isRateLimited(message: Message): boolean {
  if (message.kind === "command") return message.command !== "stop";
  return (message.kind === "question" || message.kind === "tick") && message.onlyIf !== "joined";
}

async function replyOf(original: string, turn: Turn): Promise<Reply> {
  const reply = storedReply(await readState(turn.worker.bucket, original));
  if (!reply) throw new Failure(`${original} has no stored reply.`, { kind: "permanent", code: "no-stored-reply" });
  return withNewLinks(reply, turn);
}
