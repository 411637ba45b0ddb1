import * as z from "zod";
import { isRelevant, type RelevanceRequest } from "../reply/relevance.ts";
import { markSent, sentTurns } from "../schedules/sent.ts";
import { readState } from "./journal/state.ts";
import type { Turn } from "./turn.ts";

/** For a message with `notify: when_relevant`: whether its result is worth a post, given those already delivered. */
export async function deservesMessage({ message, steps, log, worker }: Turn, result: string): Promise<boolean> {
  const { bucket } = worker;
  const model = worker.summarizer ?? worker.model;
  async function* delivered(): RelevanceRequest["earlier"] {
    for (const sent of await sentTurns(bucket, message)) {
      const state = await readState(bucket, sent);
      if (state.status === "done") yield state.steps;
    }
  }
  const relevant = await isRelevant({ task: message.text, result, earlier: delivered(), model, steps, log });
  if (relevant) await steps.note("relevance/sent", z.null(), () => markSent(bucket, message));
  return relevant;
}
