import type { DeploymentPlan, PlannedSchedule } from "../src/build/plan.ts";
import { createAlarms } from "./alarms.ts";
import { createGrants, functionFactory } from "./functions.ts";
import { keepsData } from "./plan.ts";
import { createQueues, feedWorker } from "./queues.ts";

type Outputs = Record<string, $util.Output<string>>;

/** Creates everything. SST prints what this returns, and saves it in .sst/outputs.json. */
export function createStack(plan: DeploymentPlan): Outputs {
  const bucket = createBucket(plan);
  const queues = createQueues(bucket, plan);
  const alarms = createAlarms(plan, queues);
  const createFunction = functionFactory(plan, createGrants(bucket, queues), alarms);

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
  if (schedule) createSchedules(plan.schedules, createFunction(schedule));

  return {
    ...urls,
    bucket: bucket.name,
    queueUrl: queues.queue.url,
    deadLetterQueueUrl: queues.deadLetters.url,
    alarmTopic: alarms.topic.arn,
  };
}

/** SST blocks public access and denies plain HTTP by itself. */
export function createBucket({ retentionDays }: DeploymentPlan): sst.aws.Bucket {
  const keep = keepsData($app.stage);
  const bucket = new sst.aws.Bucket(
    "Store",
    {
      // SST's default lets every origin in.
      cors: false,
      lifecycle: Object.entries(retentionDays).map(([prefix, days]) => ({
        id: prefix,
        prefix,
        expiresIn: `${days} days` as const,
      })),
      transform: {
        bucket: { forceDestroy: !keep },
        // Left behind, the rules would go on to empty a bucket that was kept for its data.
        lifecycle: (_args, options) => {
          options.retainOnDelete = false;
        },
      },
    },
    // SST alone would keep the bucket but delete the policy and the block that protect it.
    { retainOnDelete: keep },
  );
  new aws.s3.BucketServerSideEncryptionConfiguration(
    "StoreEncryption",
    { bucket: bucket.name, rules: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: "AES256" } }] },
    { retainOnDelete: keep },
  );
  return bucket;
}

const LONGEST_GROUP_NAME = 64;

function createSchedules(schedules: readonly PlannedSchedule[], target: sst.aws.Function): void {
  // Names need only be unique in their group, so two stages can have the same schedules.
  const group = new aws.scheduler.ScheduleGroup("Schedules", {
    name: `${$app.name}-${$app.stage}`.slice(0, LONGEST_GROUP_NAME),
  });
  const role = new aws.iam.Role("SchedulerRole", {
    assumeRolePolicy: policyOf({
      Action: "sts:AssumeRole",
      Principal: { Service: "scheduler.amazonaws.com" },
      Condition: { StringEquals: { "aws:SourceArn": group.arn } },
    }),
    inlinePolicies: [{ name: "invoke", policy: policyOf({ Action: "lambda:InvokeFunction", Resource: target.arn }) }],
  });

  for (const { name, expression, timezone, input } of schedules) {
    new aws.scheduler.Schedule(`Schedule-${name}`, {
      name,
      groupName: group.name,
      scheduleExpression: expression,
      scheduleExpressionTimezone: timezone,
      flexibleTimeWindow: { mode: "OFF" },
      // Passed as text: an encoder that escapes angle brackets would hide the time's placeholder from EventBridge.
      target: { arn: target.arn, roleArn: role.arn, input },
    });
  }
}

function policyOf(statement: object): $util.Output<string> {
  return $jsonStringify({ Version: "2012-10-17", Statement: [{ Effect: "Allow", ...statement }] });
}
