// The resources of a stage as Pulumi's engine would compare them. To save those of a release, copy this file,
// mock-aws.ts and synthesize.ts into a checkout of it, and run there: node test/infra/released.ts > <sample>
import { deploymentFolder } from "../build/folders.ts";
import { synthesize } from "./synthesize.ts";

const AGENT = `
channels: { webhook: { callback_url: "https://app.example/replies" } }
schedules: [{ name: brief, cron: "0 9 * * *", prompt: News, destination: { channel: slack, chat: C1 } }]
deploy: { channels: [slack, telegram, a2a, webhook], alarm_email: ops@example.com }`;

/** The inputs whose change replaces a resource, and with it the data or the URL. They are the provider's `ForceNew`. */
const REPLACING = {
  "aws:sqs/queue:Queue": ["name", "namePrefix", "fifoQueue"],
  "aws:s3/bucket:Bucket": ["bucket", "bucketPrefix", "objectLockEnabled"],
  "aws:lambda/function:Function": ["name", "packageType"],
  "aws:lambda/functionUrl:FunctionUrl": ["functionName", "qualifier"],
  "aws:lambda/permission:Permission": ["function", "action", "principal", "statementId", "qualifier"],
  "aws:lambda/eventSourceMapping:EventSourceMapping": ["eventSourceArn"],
  "aws:cloudwatch/logGroup:LogGroup": ["name"],
  "aws:cloudwatch/metricAlarm:MetricAlarm": ["name"],
  "aws:sns/topic:Topic": ["name", "fifoTopic"],
  "aws:sns/topicSubscription:TopicSubscription": ["topic", "protocol", "endpoint"],
  "aws:scheduler/scheduleGroup:ScheduleGroup": ["name"],
  "aws:scheduler/schedule:Schedule": ["name", "groupName"],
};

/** A production stage with every channel and a schedule. */
export async function fullStage() {
  using folder = deploymentFolder(AGENT);
  return await synthesize(folder.prepare().planFile, { stage: "production" });
}

export function identities({ resources }) {
  const rows = resources
    .filter(({ type }) => type in REPLACING)
    .map(({ type, urn, parent, ignoreChanges, state }) => {
      const inputs = Object.fromEntries([...REPLACING[type], "region"].map((key) => [key, state[key]]));
      // SST draws a new random name at each run, and only `ignoreChanges` keeps the first.
      return [urn, { parent, ignoreChanges, inputs }];
    });
  return JSON.parse(JSON.stringify(Object.fromEntries(rows.sort(([a], [b]) => a.localeCompare(b)))));
}

if (import.meta.main) console.log(JSON.stringify(identities(await fullStage()), null, 2));
