// A comment is sent just before the posts that are forwarded with it, and nothing marks it. So its turn starts at once,
// and gives way if such a post arrives before the turn has done anything that others can see.
import * as z from "zod";
import { Interruption } from "../runtime/failure.ts";
import type { Steps } from "../runtime/steps.ts";
import { type Arrival, arrivalsFrom } from "./arrivals.ts";
import type { Composition } from "./composition.ts";
import { type Conversation, recordUsage } from "./conversation.ts";
import { gather, POST_AFTER_COMMENT_WITHIN_MS } from "./fragments.ts";
import type { JournalSteps } from "./journal/steps.ts";
import type { Question, Tick } from "./message.ts";
import type { Turn } from "./turn.ts";

/** Long enough for a worker to start cold and record the arrival. A step that ends later gets the last look. */
const WATCH_FOR_MS = 10_000;
const LOOK_AFTER_MS = [250, 500, 1000, 2000, 4000, 8000];
/** The two messages may be stamped by different machines. */
const CLOCKS_DIFFER_BY_MS = 100;

type AnswerWork<Kind extends Question | Tick> = (turn: Turn<Kind>) => Promise<Composition>;

/** Runs `work`, unless a forwarded post follows. `arrivals` are those that were known when the attempt began. */
export async function unlessFollowed<Kind extends Question | Tick>(
  turn: Turn<Kind>,
  { conversation, arrivals }: { conversation: Conversation; arrivals: Arrival[] },
  work: AnswerWork<Kind>,
): Promise<Composition> {
  const { message, steps, worker } = turn;
  if (message.forwarding !== "comment") return work(turn);

  const follows = ({ turn: id, receivedAt }: Arrival): boolean =>
    receivedAt >= message.receivedAt - CLOCKS_DIFFER_BY_MS &&
    receivedAt <= message.receivedAt + POST_AFTER_COMMENT_WITHIN_MS &&
    !conversation.held.some((taken) => taken.id === id);
  const isFollowed = async (): Promise<boolean> => (await arrivalsFrom(worker.bucket, message)).some(follows);

  // The step stays open while the work runs. Whichever comes first settles it: an arrival, an effect or the answer.
  const verdict = Promise.withResolvers<boolean>();
  const opened = Promise.withResolvers<"open">();
  const followed = steps.note("followed", z.boolean(), async () => {
    // What followed a replayed turn has been answered long since.
    if (turn.resumed) return false;
    if (arrivals.some(follows)) return true;
    opened.resolve("open");
    return verdict.promise;
  });
  const known = await Promise.race([followed, opened.promise]);
  if (known === false) return work(turn);
  if (known === "open") {
    const answered = await watching(turn, { isFollowed, settle: verdict.resolve, followed }, work);
    if (answered) return answered;
  }

  // Saves the verdict, or the next attempt could find its own message held and join that.
  await steps.run("followed/give-way", z.null(), async () => null);
  // As a fragment it is answered with the posts, or alone if they never get their turn.
  const fragment = { ...turn, message: { ...message, fragment: true as const }, steps: steps.within("followed") };
  if (await gather(fragment, conversation)) return work(turn);
  await steps.note("followed/usage", z.null(), () => recordUsage(worker.bucket, message, steps.usage()));
  return {};
}

type Watch = {
  isFollowed(): Promise<boolean>;
  /** Only the first call counts. */
  settle(followed: boolean): void;
  /** The verdict, once it is in the journal's next write. */
  followed: Promise<boolean>;
};

/** `undefined` if the work was given up. Every look runs beside the work, so none adds a round trip. */
async function watching<Kind extends Question | Tick>(
  turn: Turn<Kind>,
  { isFollowed, settle, followed }: Watch,
  work: AnswerWork<Kind>,
): Promise<Composition | undefined> {
  const controller = new AbortController();
  let open = true;
  const watchUntil = Date.now() + WATCH_FOR_MS;
  let lookedAt = 0;

  function decide(verdict: boolean): Promise<boolean> {
    if (open && verdict) controller.abort(new Interruption("over"));
    open = false;
    settle(verdict);
    return followed;
  }
  async function look(): Promise<void> {
    if (open && (await isFollowed()) && open) void decide(true);
  }
  function lookAfterStep(): Promise<void> | undefined {
    if (lookedAt > watchUntil) return undefined;
    lookedAt = Date.now();
    return look();
  }

  const watch = (steps: Steps): Steps => ({
    ...steps,
    within: (scope) => watch(steps.within(scope)),
    async run(name, schema, step) {
      let looking: Promise<void> | undefined;
      const value = await steps.run(name, schema, () =>
        step().finally(() => {
          looking = lookAfterStep();
        }),
      );
      await looking;
      return value;
    },
    async once(name, schema, effect) {
      await decide(false);
      return steps.once(name, schema, effect);
    },
  });
  const watchJournal = (steps: JournalSteps): JournalSteps => ({
    ...watch(steps),
    until: (signal) => watchJournal(steps.until(signal)),
  });

  const timers = LOOK_AFTER_MS.map((ms) => setTimeout(look, ms));
  try {
    const answered = await work({ ...turn, steps: watchJournal(turn.steps.until(controller.signal)) });
    return (await decide(false)) ? undefined : answered;
  } catch (error) {
    if (!controller.signal.aborted) throw error;
    await followed;
    return undefined;
  } finally {
    open = false;
    for (const timer of timers) clearTimeout(timer);
  }
}
