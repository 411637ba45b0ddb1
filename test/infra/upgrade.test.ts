import { beforeAll, expect, test } from "vitest";
import { INSTALL_TIMEOUT_MS } from "./platform.ts";
import { fullStage, identities } from "./released.ts";
import released from "./samples/a692aa5.json" with { type: "json" };

let stack: Awaited<ReturnType<typeof fullStage>>;
beforeAll(async () => {
  stack = await fullStage();
}, INSTALL_TIMEOUT_MS);

test("upgrading a released stage replaces or renames no queue, bucket, function, URL, log group or alarm", () => {
  const urns = Object.keys(released);
  const count = (type) => urns.filter((urn) => urn.includes(`${type}::`)).length;
  expect(["queue:Queue", "bucket:Bucket", "functionUrl:FunctionUrl"].map(count)).toEqual([2, 1, 5]);
  const now = identities(stack);
  expect(Object.fromEntries(urns.map((urn) => [urn, now[urn]]))).toEqual(released);
});

test.each(["Slack", "Telegram", "A2a", "Webhook", "Reports"])(
  "%s's URL and its two permissions are created one after another",
  (id) => {
    const named = (suffix) => stack.resources.find(({ name }) => name === id + suffix);
    const [url, first, second] = ["Url", "PublicFunctionUrlAccess", "InvokeFunction"].map(named);
    expect(first.dependencies).toContain(url.urn);
    expect(second.dependencies).toContain(first.urn);
  },
);

test("every function has an alarm for its errors and one for its throttles", () => {
  const alarms = Object.values(stack.all("cloudwatch/metricAlarm"));
  expect(Object.keys(stack.functions)).toHaveLength(7);
  expect(new Set(alarms.map(({ name }) => name)).size).toBe(16);
  const shared = { namespace: "AWS/Lambda", threshold: 0, alarmActions: [stack.outputs.alarmTopic] };
  for (const { lambda } of Object.values(stack.functions)) {
    const own = alarms.filter(({ dimensions }) => dimensions.FunctionName === lambda.name);
    expect(own.map(({ metricName }) => metricName).sort()).toEqual(["Errors", "Throttles"]);
    expect(own).toMatchObject([shared, shared]);
  }
});
