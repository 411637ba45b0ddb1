import type { DeploymentPlan } from "../src/build/plan.ts";
import { createAlarms } from "./alarms.ts";
import { createBucket } from "./bucket.ts";
import { createGrants, functionFactory } from "./functions.ts";
import { createQueues, feedWorker } from "./queues.ts";
import { createSchedules } from "./schedules.ts";

type Outputs = Record<string, $util.Output<string>>;

/** Creates everything. SST prints what this returns, and saves it in .sst/outputs.json. */
export function createStack(plan: DeploymentPlan): Outputs {
  const bucket = createBucket(plan);
  const queues = createQueues(bucket);
  const alarms = createAlarms(plan, queues);
  const createFunction = functionFactory(plan, createGrants(bucket, queues));

  const origins: Outputs = {};
  const urls: Outputs = {};
  for (const planned of plan.functions.filter((each) => each.route !== undefined)) {
    const origin = createFunction(planned).url.apply((url) => new URL(url).origin);
    origins[planned.name] = origin;
    urls[`${planned.name}Url`] = $interpolate`${origin}${planned.route}`;
  }

  const worker = plan.functions.find((each) => each.name === "worker");
  if (!worker || !origins.reports) throw new Error("The deployment plan lacks the worker or the reports function.");
  feedWorker(queues.queue, createFunction(worker, { LEDE_PUBLIC_URL: origins.reports, LEDE_STAGE: $app.stage }), plan);

  const schedule = plan.functions.find((each) => each.name === "schedule");
  if (schedule) createSchedules(plan.schedules, createFunction(schedule), alarms);

  return {
    ...urls,
    bucket: bucket.name,
    queueUrl: queues.queue.url,
    deadLetterQueueUrl: queues.deadLetters.url,
    alarmTopic: alarms.arn,
  };
}
