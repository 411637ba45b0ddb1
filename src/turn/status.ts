import * as z from "zod";
import type { Progress } from "../channels/channel.ts";
import type { InboundMessage } from "../channels/message.ts";
import { retrying } from "../runtime/retry.ts";
import type { Journal } from "./journal/journal.ts";
import { journalSteps } from "./journal/steps.ts";
import type { Worker } from "./turn.ts";

/** What the chat sees while a turn works. Nothing here throws, and nothing here holds the turn up. */
export type Status = {
  /** Shows a sign at once, and the status message if the work takes long. */
  start(): void;
  say(activity: string): void;
  /** Stops updating. The status message stays, for the next attempt to carry on. */
  pause(): Promise<void>;
  /** Takes away the sign and the status message, whichever attempt left them. */
  clear(): Promise<void>;
};

const SILENT: Status = { start() {}, say() {}, async pause() {}, async clear() {} };
/** Slack allows 50 edits a minute in all. */
const EDIT_EVERY_MS = 3000;

export function openStatus(
  worker: Pick<Worker, "config" | "channels" | "mask" | "log">,
  message: InboundMessage,
  journal: Journal,
): Status {
  const shown = worker.config.progress.enabled && !message.unattended;
  const progress = shown ? worker.channels.get(message.channel)?.progress?.(message, worker.log) : undefined;
  return progress ? showProgress(progress, worker, journal) : SILENT;
}

/** A journal that takes the status away before any release after which the turn is not about to go on. */
export function clearingOnRelease(journal: Journal, status: Status): Journal {
  return {
    ...journal,
    async release(release) {
      await (release.status === "retrying" || release.status === "handed-over" ? status.pause() : status.clear());
      await journal.release(release);
    },
  };
}

function showProgress(
  progress: Progress,
  { config, mask, log }: Pick<Worker, "config" | "mask" | "log">,
  journal: Journal,
): Status {
  const { state, signal } = journal;
  // A turn that waited for approval has removed one status message, and may post another.
  let round = 0;
  while (state.steps.has(`status/${round}/remove`)) round++;
  const scope = `status/${round}/`;
  const steps = journalSteps(journal, { mask, signal, lastStartAt: Number.POSITIVE_INFINITY }, scope);

  const timers: NodeJS.Timeout[] = [];
  let started = false;
  let wanted = "Working…";
  let posted: string | undefined;
  let calls = Promise.resolve();
  let busy = 0;

  /** One call at a time, so that none overtakes the removal. */
  function call(work: () => Promise<unknown>): Promise<void> {
    busy++;
    calls = calls
      .then(async () => {
        if (!signal.aborted) await journal.confirm();
        if (!signal.aborted) await work();
      })
      .catch((error: unknown) => log.warn("progress could not be shown", { error }))
      .finally(() => busy--);
    return calls;
  }
  const every = (ms: number, work: () => Promise<unknown>): void =>
    void timers.push(setInterval(() => busy || call(work), ms));

  async function post(): Promise<void> {
    const text = wanted;
    const earlier = state.begun.has(`${scope}post`);
    const id = await steps.once("post", z.string(), progress.post(text, steps.key("post")));
    posted = earlier ? undefined : text;
    if (timers.length === 0) return;
    every(EDIT_EVERY_MS, async () => {
      if (posted === wanted) return;
      posted = wanted;
      await progress.edit(id, wanted);
    });
  }

  async function remove(): Promise<null> {
    const since = state.begun.get(`${scope}post`) ?? 0;
    const known = z.string().safeParse(state.steps.get(`${scope}post`)?.value).data;
    await retrying(async () => {
      const id = known ?? (await progress.post(wanted, steps.key("post")).recover?.(since));
      if (id !== undefined) await progress.remove(id);
    }, signal);
    return null;
  }

  function pause(): Promise<void> {
    for (const timer of timers.splice(0)) clearTimeout(timer);
    return calls;
  }
  signal.addEventListener("abort", pause);

  return {
    start() {
      started = true;
      call(progress.begin);
      if (progress.repeatMs) every(progress.repeatMs, progress.begin);
      timers.push(
        setTimeout(() => call(post), Math.max(0, config.progress.status_after_seconds * 1000 - state.workedMs)),
      );
    },
    say(activity) {
      wanted = `${mask(activity)}…`;
    },
    pause,
    async clear() {
      await pause();
      if (state.begun.has(`${scope}post`)) call(() => steps.note("remove", z.null(), remove));
      if (started || state.claims > 1) call(async () => progress.end?.());
      await calls;
    },
  };
}
