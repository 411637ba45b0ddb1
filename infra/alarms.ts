import type { DeploymentPlan } from "../src/build/plan.ts";
import type { Queues } from "./queues.ts";

export type Alarms = {
  topic: sst.aws.SnsTopic;
  /** Raises an alarm when this function fails, and another when Lambda refuses to run it. */
  watch(id: string, target: sst.aws.Function): void;
};

export function createAlarms({ alarms }: DeploymentPlan, { queue, deadLetters }: Queues): Alarms {
  const topic = new sst.aws.SnsTopic("Alarms");
  if (alarms.email) {
    new aws.sns.TopicSubscription("AlarmEmail", { topic: topic.arn, protocol: "email", endpoint: alarms.email });
  }

  const prefix = `${$app.name}-${$app.stage}`;
  const shared = {
    evaluationPeriods: 1,
    comparisonOperator: "GreaterThanThreshold",
    // AWS reports nothing for an idle function, or for a queue that has been idle for six hours.
    treatMissingData: "notBreaching",
    alarmActions: [topic.arn],
  };
  const ofQueue = { ...shared, namespace: "AWS/SQS", statistic: "Maximum", period: 60 };
  new aws.cloudwatch.MetricAlarm("DeadLetterAlarm", {
    ...ofQueue,
    name: `${prefix}-dead-letters`,
    alarmDescription: "A turn gave up. Its message waits in the dead-letter queue, for 14 days at most.",
    metricName: "ApproximateNumberOfMessagesVisible",
    dimensions: { QueueName: deadLetters.nodes.queue.name },
    threshold: 0,
  });
  new aws.cloudwatch.MetricAlarm("OldestMessageAlarm", {
    ...ofQueue,
    name: `${prefix}-oldest-message`,
    alarmDescription:
      "A message has gone unanswered too long. Read the worker's log, or raise deploy.worker_concurrency.",
    metricName: "ApproximateAgeOfOldestMessage",
    dimensions: { QueueName: queue.nodes.queue.name },
    threshold: alarms.oldestMessageSeconds,
  });

  function watch(id: string, target: sst.aws.Function): void {
    const name = id.toLowerCase();
    const dimensions = { FunctionName: target.name };
    const ofFunction = { ...shared, namespace: "AWS/Lambda", dimensions, statistic: "Sum", period: 300, threshold: 0 };
    // Stages have ScheduleAlarm already. Under another logical name, Pulumi would create it and then delete it.
    new aws.cloudwatch.MetricAlarm(`${id}Alarm`, {
      ...ofFunction,
      name: `${prefix}-${name}-errors`,
      alarmDescription: `The ${name} function failed or timed out. Read its log with "lede logs --stage ${$app.stage}".`,
      metricName: "Errors",
    });
    new aws.cloudwatch.MetricAlarm(`${id}ThrottleAlarm`, {
      ...ofFunction,
      name: `${prefix}-${name}-throttles`,
      alarmDescription: `Lambda refused to run the ${name} function. Raise the account's quota of concurrent executions, or lower deploy.worker_concurrency.`,
      metricName: "Throttles",
    });
  }
  return { topic, watch };
}
