import type { Host } from "../src/aws/lambda.ts";
import { linkedEnvironment } from "../src/config/links.ts";
import { type BatchResponse, handleBatch, type LambdaContext } from "../src/turn/batch.ts";
import type { Worker } from "../src/turn/turn.ts";
import { openStartingWorker, openWorker } from "../src/turn/worker.ts";

export type WorkerHandler = (event: unknown, context?: LambdaContext) => Promise<BatchResponse>;

/** Throws if the worker cannot start, for a caller who can show that to the owner. */
export async function createHandler(host: Host): Promise<WorkerHandler> {
  const worker = await openWorker(host);
  return (event, context) => handleBatch(worker, event, context);
}

/** Each invocation tries to start the worker until one succeeds. Until then, its messages fail as turns do. */
export function createStartingHandler(host: () => Host): WorkerHandler {
  let ready: Worker | undefined;
  const keep = (worker: Worker): void => {
    ready = worker;
  };
  return async (event, context) => handleBatch(ready ?? openStartingWorker(host(), keep), event, context);
}

export const handler = createStartingHandler(() => ({ env: linkedEnvironment() }));
