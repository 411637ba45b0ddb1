import type { DeploymentPlan } from "../src/build/plan.ts";
import { keepsData } from "./plan.ts";

export type Queues = { queue: sst.aws.Queue; deadLetters: sst.aws.Queue };

export function createQueues(bucket: sst.aws.Bucket, { queues: settings }: DeploymentPlan): Queues {
  const transform = {
    queue: {
      maxMessageSize: settings.messageBytes,
      messageRetentionSeconds: settings.retentionSeconds,
      sqsManagedSseEnabled: true,
    },
  };
  const deadLetters = new sst.aws.Queue(
    "DeadLetters",
    { fifo: true, transform },
    { retainOnDelete: keepsData($app.stage) },
  );
  const queue = new sst.aws.Queue("Turns", {
    fifo: true,
    visibilityTimeout: `${settings.visibilitySeconds} seconds`,
    dlq: { queue: deadLetters.arn, retry: settings.mostReceives },
    // Commands with --stage find the stage by these, from any machine.
    transform: {
      queue: { ...transform.queue, tags: { "lede:stage": `${$app.name}/${$app.stage}`, "lede:bucket": bucket.name } },
    },
  });
  return { queue, deadLetters };
}

export function feedWorker(queue: sst.aws.Queue, worker: sst.aws.Function, plan: DeploymentPlan): void {
  queue.subscribe(worker.arn, {
    // A turn may take the whole invocation, so a second message would only wait behind it.
    batch: { size: 1, partialResponses: true },
    // Reserved concurrency would throttle messages after they were received, and each would stay hidden meanwhile.
    transform: { eventSourceMapping: { scalingConfig: { maximumConcurrency: plan.workerConcurrency } } },
  });
  // The worker sends to its own queue, and Lambda drops such a chain after about 16 invocations.
  new aws.lambda.FunctionRecursionConfig("WorkerRecursion", { functionName: worker.name, recursiveLoop: "Allow" });
}
