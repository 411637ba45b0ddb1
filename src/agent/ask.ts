import * as z from "zod";
import type { Settings } from "../config/config.ts";
import { imagesOf } from "../models/images.ts";
import { type Completion, completionSchema, type Item, type Model, type ToolSpec } from "../models/model.ts";
import { preambleTokens } from "../models/tokens.ts";
import { Failure } from "../runtime/failure.ts";
import { NO_USAGE, totalTokens } from "../runtime/usage.ts";
import type { Task } from "./agent.ts";
import type { Context, Fitted } from "./context.ts";
import { type Closing, closingRequest, closingSchema } from "./ending.ts";

/** The share of the window that a request may fill. The answer needs the rest. */
const REQUEST_SHARE = 0.85;
const SMALLEST_ROOM = 300;
/** There is only one retry after an overflow, and the true window is unknown, so it keeps little history. */
const HISTORY_AFTER_OVERFLOW = 2000;
const CUT_TO_FIT = "it did not fit in the model's context window";

/** A completion, with each decision that led to it: a resumed turn must not decide again. */
const replySchema = completionSchema.extend({
  /** Why the model was offered no tools. */
  closing: closingSchema.optional(),
  /** The room that is left for the rest of the turn, after the model refused a larger request. */
  shrunkTo: z.number().optional(),
  promptCut: z.boolean().optional(),
  /** Sentences for the person, on the images of this turn that the request went without. */
  losses: z.array(z.string()).optional(),
});
export type ModelReply = z.infer<typeof replySchema>;

/** Makes the turn's next model call, as one step. `closing` turns the tools off. `last` is sent but not kept. */
export type Ask = (closing?: Closing, last?: readonly Item[]) => Promise<ModelReply>;

type AskSetup = Pick<Task, "steps" | "log" | "onActivity"> & {
  settings: Settings;
  model: Model;
  system: string;
  tools: readonly ToolSpec[];
  context: Context;
};

export function createAsk({ settings, model, system, tools, context, steps, log, onActivity }: AskSetup): Ask {
  const preamble = preambleTokens(system, tools);
  const fullRoom = model.contextWindow * REQUEST_SHARE - preamble;
  const budget = settings.limits.turn_tokens || Number.POSITIVE_INFINITY;
  let step = 0;
  let previous: ModelReply | undefined;

  function prepare(closing: Closing | undefined, last: readonly Item[], shrunkTo: number | undefined): Fitted {
    const historyRoom = Math.min(
      (step > 1 && settings.context_budget_tokens) || fullRoom,
      shrunkTo === undefined ? fullRoom : HISTORY_AFTER_OVERFLOW,
    );
    return context.fit(shrunkTo ?? fullRoom, historyRoom, closing ? [...last, closingRequest(closing)] : last);
  }

  async function send(
    closing: Closing | undefined,
    { items, promptCut }: Fitted,
    shrunkTo?: number,
  ): Promise<ModelReply> {
    const request = { system, items, tools: closing ? [] : tools, signal: steps.signal, prefer: previous?.model };
    const { unshown, ...completion } = await model.complete(request);
    const losses = imageLosses(context, items, unshown);
    return {
      ...completion,
      closing,
      shrunkTo,
      promptCut: promptCut || previous?.promptCut,
      ...(losses.length > 0 && { losses }),
    };
  }

  async function decideAndSend(wanted: Closing | undefined, last: readonly Item[]): Promise<ModelReply> {
    if (fullRoom < SMALLEST_ROOM) throw noRoom(model, preamble);
    const left = budget - totalTokens(steps.usage());
    if (left <= 0) return unasked(model);

    onActivity("Thinking");
    let closing = wanted ?? (step > settings.max_steps ? "steps" : undefined);
    let fitted = prepare(closing, last, previous?.shrunkTo);
    // A call with tools is worth making only if there are tokens for another, to read their results.
    if (!closing && previous && left < 2 * (preamble + fitted.tokens)) {
      closing = "tokens";
      fitted = prepare(closing, last, previous.shrunkTo);
    }
    try {
      return await send(closing, fitted, previous?.shrunkTo);
    } catch (error) {
      if (!(error instanceof Failure) || error.code !== "model.context_length") throw error;
      log.warn("The request was too large for the model, and is sent again smaller.", { error });
      const shrunkTo = Math.max(SMALLEST_ROOM, Math.floor(fitted.tokens / 2));
      return send(closing, prepare(closing, last, shrunkTo), shrunkTo);
    }
  }

  return async (closing, last = []) => {
    previous = await steps.run(`model/${++step}`, replySchema, () => decideAndSend(closing, last));
    return previous;
  };
}

/** Images in history are left out, or each later reply would name them again. */
function imageLosses(context: Context, sent: readonly Item[], unshown: Completion["unshown"] = []): string[] {
  const fitted = new Set(sent.flatMap(imagesOf).map(({ key }) => key));
  const reasons = context
    .images()
    .flatMap(({ key }) => (fitted.has(key) ? (unshown.find((image) => image.key === key)?.reason ?? []) : CUT_TO_FIT));
  return [...Map.groupBy(reasons, (reason) => reason)].map(([reason, { length }]) =>
    length === 1
      ? `I answered without one image: ${reason}.`
      : `I answered without ${length} images. For each, ${reason}.`,
  );
}

function unasked(model: Model): ModelReply {
  const item = { role: "assistant" as const, text: "", calls: [] };
  return { item, stop: "end", model: model.id, usage: NO_USAGE, closing: "tokens" };
}

function noRoom(model: Model, preamble: number): Failure {
  const problem = `SOUL.md, RULES.md, skills and tools take about ${preamble} of the ${model.contextWindow} tokens of "${model.id}".`;
  return new Failure(
    `${problem} Shorten SOUL.md or RULES.md, offer fewer tools, or raise context_window in agent.yaml.`,
    {
      kind: "permanent",
      code: "model.window_too_small",
    },
  );
}
