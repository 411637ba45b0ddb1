import type { LogFields } from "../runtime/log.ts";
import { storedReply } from "./composition.ts";
import type { TurnState } from "./journal/state.ts";
import type { Worker, WorkerBase } from "./turn.ts";

const UNITS = {
  QueueWait: "Milliseconds",
  TurnTime: "Milliseconds",
  InputTokens: "Count",
  OutputTokens: "Count",
  PreviewFallbacks: "Count",
  Retries: "Count",
  Failures: "Count",
} as const;

/** Log fields that CloudWatch turns into metrics (its embedded metric format), at no cost in API calls. */
export function metrics(stage: string, values: Partial<Record<keyof typeof UNITS, number>>): LogFields {
  const Metrics = Object.entries(UNITS).flatMap(([Name, Unit]) => (Name in values ? [{ Name, Unit }] : []));
  const directive = { Namespace: "Lede", Dimensions: [["Stage"]], Metrics };
  return { _aws: { Timestamp: Date.now(), CloudWatchMetrics: [directive] }, Stage: stage, ...values };
}

export function reportStarted({ log, stage }: WorkerBase, { claims, message, updatedAt }: TurnState): void {
  if (claims > 1 || !message) log.info("turn resumed", { attempt: claims });
  else log.info("turn started", metrics(stage, { QueueWait: Math.max(0, updatedAt - message.receivedAt) }));
}

export function reportDone({ log, stage, summarizer }: Worker, state: TurnState): void {
  const { usage, workedMs } = state;
  const reply = storedReply(state);
  log.info("turn done", {
    outcome: reply?.outcome,
    reply: reply?.kind,
    cost: usage.cost,
    ...metrics(stage, {
      TurnTime: workedMs,
      InputTokens: usage.inputTokens,
      OutputTokens: usage.outputTokens,
      PreviewFallbacks: summarizer && reply?.kind === "preview" ? 1 : 0,
    }),
  });
}
