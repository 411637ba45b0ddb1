import { beforeAll, describe, expect, test } from "vitest";
import { readTick } from "../../src/schedules/tick.ts";
import { deploymentFolder, filesIn } from "../build/folders.ts";
import { INSTALL_TIMEOUT_MS } from "./platform.ts";
import { synthesize, variablesOf } from "./synthesize.ts";

const SECRETS = {
  SLACK_BOT_TOKEN: "hush-slack-token",
  SLACK_SIGNING_SECRET: "hush-slack-secret",
  TELEGRAM_BOT_TOKEN: "42:hush-telegram-token",
  TELEGRAM_WEBHOOK_SECRET: "hush-telegram-secret",
  OPENAI_API_KEY: "hush-openai",
  DOCS_TOKEN: "hush-docs",
};
const AGENT = `
mcp_servers: { docs: { url: "https://docs.example/mcp", headers: { Authorization: "Bearer \${DOCS_TOKEN}" } } }
deploy: { app: desk, alarm_email: ops@example.com, worker_concurrency: 4, worker_memory_mb: 2048, log_days: 14 }`;

let stack: Awaited<ReturnType<typeof synthesize>>;

function deploy(yaml: string, env, options) {
  return async () => {
    const folder = deploymentFolder(yaml);
    stack = await synthesize(folder.prepare(env).planFile, options);
    return folder[Symbol.dispose];
  };
}

const only = (type: string) => {
  expect(Object.keys(stack.all(type))).toHaveLength(1);
  return Object.values(stack.all(type))[0];
};
const queue = () => stack.all("sqs/queue").TurnsQueue;
const deadLetters = () => stack.all("sqs/queue").DeadLettersQueue;

/** Every statement of a function's role, as sorted lines with the resources' names made plain. */
function allowed(name: string) {
  const lines = stack.functions[name].statements.flatMap(({ effect, actions, resources }) =>
    actions.flatMap((action) => resources.map((resource) => `${effect} ${action} ${resource}`)),
  );
  const plain = (line) =>
    line
      .replace(queue().arn, "queue")
      .replace(deadLetters().arn, "dead-letters")
      .replace(only("s3/bucket").arn, "bucket");
  return lines.map(plain).sort();
}

describe("a production stage with both channels", () => {
  const env = { ...SECRETS, TELEGRAM_BOT_USERNAME: "desk_bot", OPENAI_BASE_URL: "https://models.example/v1" };
  beforeAll(deploy(AGENT, env, { stage: "production", secrets: SECRETS }), INSTALL_TIMEOUT_MS);

  test("runs the built files on Node 24 and arm64, each from a folder of its own", () => {
    expect(Object.keys(stack.functions).sort()).toEqual(["reports", "slack", "telegram", "worker"]);
    for (const [name, { lambda, folder }] of Object.entries(stack.functions)) {
      expect(lambda).toMatchObject({ runtime: "nodejs24.x", architectures: ["arm64"], handler: `${name}.handler` });
      expect(lambda.name).toMatch(/^desk-production-/);
      expect(filesIn(folder).filter((file) => file.endsWith(".mjs"))).toEqual([`${name}.mjs`]);
    }
  });

  test("a secret that SST would take for one of its components is refused before SST runs", () => {
    const components = stack.resources.filter(({ type }) => /^sst:aws:(Function|Bucket|Queue|SnsTopic)$/.test(type));
    expect(components).toHaveLength(8);
    for (const { name } of components) {
      using folder = deploymentFolder(`secrets: [${name.toUpperCase()}]`);
      expect(() => folder.prepare(env)).toThrow("Rename it");
    }
  });

  test.each(["slack", "telegram"])("%s can only send to the queue", (name) => {
    expect(allowed(name)).toEqual(["Allow sqs:SendMessage queue"]);
  });

  test("reports can read only reports, and tell that one is missing", () => {
    expect(allowed("reports")).toEqual(["Allow s3:GetObject bucket/reports/*", "Allow s3:ListBucket bucket"]);
  });

  test("the worker can use the bucket's objects and the queue, and only add to the dead letters", () => {
    expect(allowed("worker")).toEqual([
      "Allow s3:DeleteObject bucket/*",
      "Allow s3:GetObject bucket/*",
      "Allow s3:ListBucket bucket",
      "Allow s3:PutObject bucket/*",
      "Allow sqs:ChangeMessageVisibility queue",
      "Allow sqs:DeleteMessage queue",
      "Allow sqs:GetQueueAttributes queue",
      "Allow sqs:ReceiveMessage queue",
      "Allow sqs:SendMessage dead-letters",
      "Allow sqs:SendMessage queue",
    ]);
  });

  test("a role is for Lambda alone, and has no other policy than the one for its logs", () => {
    for (const { role, lambda } of Object.values(stack.functions)) {
      expect(lambda.role).toBe(role.arn);
      expect(role.assumeRolePolicy.Statement).toMatchObject([{ Principal: { Service: "lambda.amazonaws.com" } }]);
      expect(role.managedPolicyArns).toEqual(["arn:aws:iam::aws:policy/service-role/AWSLambdaBasicExecutionRole"]);
    }
    expect(stack.resources.filter(({ type }) => /^aws:iam\/(?!role:)/.test(type))).toEqual([]);
  });

  test("each function finds its own variables and secrets, and no others", () => {
    const { SLACK_SIGNING_SECRET, TELEGRAM_WEBHOOK_SECRET, ...workerSecrets } = SECRETS;
    const LEDE_QUEUE_URL = queue().url;
    const LEDE_BUCKET = only("s3/bucket").bucket;
    expect(variablesOf(stack.functions.slack)).toEqual({ LEDE_QUEUE_URL, SLACK_SIGNING_SECRET });
    expect(variablesOf(stack.functions.telegram)).toEqual({
      LEDE_QUEUE_URL,
      TELEGRAM_WEBHOOK_SECRET,
      TELEGRAM_BOT_ID: "42",
      TELEGRAM_BOT_USERNAME: "desk_bot",
    });
    expect(variablesOf(stack.functions.reports)).toEqual({ LEDE_BUCKET });
    expect(variablesOf(stack.functions.worker)).toEqual({
      ...workerSecrets,
      LEDE_QUEUE_URL,
      LEDE_BUCKET,
      LEDE_STAGE: "production",
      LEDE_PUBLIC_URL: stack.all("lambda/functionUrl").ReportsUrl.functionUrl.slice(0, -1),
      OPENAI_BASE_URL: "https://models.example/v1",
    });
  });

  test("no secret is in a Lambda variable, any other AWS resource or an output", () => {
    // A LinkRef is SST's own record of a link. It exists only in the state, where secrets are encrypted.
    const resources = stack.resources.filter(({ type }) => type !== "sst:sst:LinkRef");
    expect(JSON.stringify([resources, stack.outputs])).not.toContain("hush");
  });

  test("every function but the worker has a URL, and nothing allows other origins", () => {
    const urls = stack.all("lambda/functionUrl");
    expect(Object.keys(urls).sort()).toEqual(["ReportsUrl", "SlackUrl", "TelegramUrl"]);
    expect(JSON.stringify(stack.resources)).not.toMatch(/cors/i);
    expect(stack.outputs).toMatchObject({
      slackUrl: `${urls.SlackUrl.functionUrl}slack/events`,
      telegramUrl: `${urls.TelegramUrl.functionUrl}telegram/webhook`,
    });
  });

  test("the bucket is private, encrypted and reached only over TLS", () => {
    const { bucket, arn } = only("s3/bucket");
    expect(only("s3/bucketPublicAccessBlock")).toEqual({
      bucket,
      blockPublicAcls: true,
      blockPublicPolicy: true,
      ignorePublicAcls: true,
      restrictPublicBuckets: true,
    });
    expect(only("s3/bucketServerSideEncryptionConfiguration")).toEqual({
      bucket,
      rules: [{ applyServerSideEncryptionByDefault: { sseAlgorithm: "AES256" } }],
    });
    const conditions = [{ test: "Bool", variable: "aws:SecureTransport", values: ["false"] }];
    expect(JSON.parse(only("s3/bucketPolicy").policy)).toMatchObject([
      { effect: "Deny", actions: ["s3:*"], resources: [arn, `${arn}/*`], conditions },
    ]);
  });

  test("each prefix of the bucket expires", () => {
    const { rules } = only("s3/bucketLifecycleConfiguration");
    expect(rules.map((rule) => `${rule.status} ${rule.filter.prefix} ${rule.expiration.days}`).sort()).toEqual([
      "Enabled audit/ 365",
      "Enabled conversations/ 90",
      "Enabled outputs/ 30",
      "Enabled reports/ 90",
      "Enabled senders/ 2",
      "Enabled tasks/ 90",
      "Enabled turns/ 30",
      "Enabled workspaces/ 90",
    ]);
  });

  test("both queues are FIFO, encrypted, take 1 MiB and keep it 14 days; redrive is a backstop", () => {
    for (const each of [queue(), deadLetters()]) {
      expect(each).toMatchObject({ fifoQueue: true, sqsManagedSseEnabled: true, messageRetentionSeconds: 1_209_600 });
      expect(each.maxMessageSize).toBe(1_048_576);
    }
    expect(JSON.parse(queue().redrivePolicy)).toEqual({ deadLetterTargetArn: deadLetters().arn, maxReceiveCount: 100 });
  });

  test("the worker takes one message at a time, for up to 15 minutes, and may queue its own", () => {
    const { lambda } = stack.functions.worker;
    expect(lambda).toMatchObject({ timeout: 900, memorySize: 2048 });
    expect(queue().visibilityTimeoutSeconds).toBeGreaterThanOrEqual(lambda.timeout);
    expect(only("lambda/eventSourceMapping")).toMatchObject({
      eventSourceArn: queue().arn,
      functionName: lambda.arn,
      batchSize: 1,
      functionResponseTypes: ["ReportBatchItemFailures"],
      scalingConfig: { maximumConcurrency: 4 },
    });
    expect(only("lambda/functionRecursionConfig")).toEqual({ functionName: lambda.name, recursiveLoop: "Allow" });
  });

  test("logs expire", () => {
    expect(Object.values(stack.all("cloudwatch/logGroup")).map((group) => group.retentionInDays)).toEqual([
      14, 14, 14, 14,
    ]);
  });

  test("a dead letter or an old message raises an alarm, which is mailed", () => {
    const { arn } = only("sns/topic");
    const alarm = (metricName, { name }, threshold) => ({
      metricName,
      dimensions: { QueueName: name },
      comparisonOperator: "GreaterThanThreshold",
      threshold,
      alarmActions: [arn],
    });
    expect(stack.all("cloudwatch/metricAlarm")).toMatchObject({
      DeadLetterAlarm: alarm("ApproximateNumberOfMessagesVisible", deadLetters(), 0),
      OldestMessageAlarm: alarm("ApproximateAgeOfOldestMessage", queue(), 4500),
    });
    expect(only("sns/topicSubscription")).toMatchObject({ topic: arn, protocol: "email", endpoint: "ops@example.com" });
  });

  test("removal keeps the bucket, what protects it and the dead letters, but not the rules that empty it", () => {
    expect(stack.retained.sort()).toEqual([
      "DeadLettersQueue",
      "StoreBucket",
      "StoreEncryption",
      "StorePolicy",
      "StorePublicAccessBlock",
    ]);
    expect(only("s3/bucket").forceDestroy).toBe(false);
  });
});

describe("a stage with the generic webhook", () => {
  const secrets = { LEDE_WEBHOOK_SECRET: "hush-webhook", CALLBACK_URL: "https://app.example/hush" };
  const yaml = `channels: { webhook: { callback_url: "\${CALLBACK_URL}" } }`;
  beforeAll(deploy(yaml, secrets, { secrets }), INSTALL_TIMEOUT_MS);

  test("its function can only send to the queue, and only the worker knows the callback's URL", () => {
    const { LEDE_WEBHOOK_SECRET } = secrets;
    expect(Object.keys(stack.functions).sort()).toEqual(["reports", "webhook", "worker"]);
    expect(allowed("webhook")).toEqual(["Allow sqs:SendMessage queue"]);
    expect(variablesOf(stack.functions.webhook)).toEqual({ LEDE_QUEUE_URL: queue().url, LEDE_WEBHOOK_SECRET });
    expect(variablesOf(stack.functions.worker)).toMatchObject(secrets);
  });
});

describe("a first deploy for Slack, before its app exists", () => {
  beforeAll(
    deploy("deploy: { channels: [slack] }", { LEDE_PUBLIC_URL: "https://reports.example" }),
    INSTALL_TIMEOUT_MS,
  );

  test("gives the URL for the app's manifest, with the signing secret unset", () => {
    expect(stack.outputs.slackUrl).toMatch(/^https:.*\/slack\/events$/);
    expect(variablesOf(stack.functions.slack)).toEqual({ LEDE_QUEUE_URL: queue().url });
  });

  test("creates nothing for Telegram and mails nobody", () => {
    expect(JSON.stringify(stack)).not.toMatch(/telegram/i);
    expect(stack.all("sns/topicSubscription")).toEqual({});
  });

  test("the owner's LEDE_PUBLIC_URL replaces the reports function's", () => {
    expect(stack.functions.worker.env.LEDE_PUBLIC_URL).toBe("https://reports.example");
  });

  test("removal keeps nothing", () => {
    expect(stack.retained).toEqual([]);
    expect(only("s3/bucket").forceDestroy).toBe(true);
  });
});

describe("a deploy for A2A", () => {
  const secrets = { LEDE_A2A_TOKEN: "hush-a2a" };
  beforeAll(deploy("", secrets, { secrets }), INSTALL_TIMEOUT_MS);

  test("its function can only send to the queue and keep tasks, and holds only its token", () => {
    expect(allowed("a2a")).toEqual([
      "Allow s3:GetObject bucket/tasks/*",
      "Allow s3:ListBucket bucket",
      "Allow s3:PutObject bucket/tasks/*",
      "Allow sqs:SendMessage queue",
    ]);
    const addresses = { LEDE_QUEUE_URL: queue().url, LEDE_BUCKET: only("s3/bucket").bucket };
    expect(variablesOf(stack.functions.a2a)).toEqual({ ...addresses, ...secrets });
    expect(variablesOf(stack.functions.worker)).toMatchObject(secrets);
    expect(stack.outputs.a2aUrl).toBe(`${stack.all("lambda/functionUrl").A2aUrl.functionUrl}a2a`);
  });
});

test("a secret that the deployer has, but SST's store lacks, stops the deploy", async () => {
  using folder = deploymentFolder("");
  const { planFile } = folder.prepare({ SLACK_BOT_TOKEN: "hush" });
  await expect(synthesize(planFile)).rejects.toThrow("sst secret set SLACK_BOT_TOKEN");
});

describe("a stage with schedules", () => {
  const prompt = "Explain <aws.scheduler.scheduled-time>.";
  const agent = `
schedules:
  - { name: brief, cron: "0 9 1 * MON", timezone: Europe/Berlin, prompt: "${prompt}", destination: { channel: slack, chat: C1 } }
deploy: { channels: [slack] }`;
  beforeAll(deploy(agent, {}, {}), INSTALL_TIMEOUT_MS);
  const schedules = () => Object.values(stack.all("scheduler/schedule")).sort((a, b) => a.name.length - b.name.length);

  test("has an EventBridge schedule for each day field, in the zone and the stage's group", () => {
    const shared = {
      groupName: "lede-dev",
      scheduleExpressionTimezone: "Europe/Berlin",
      flexibleTimeWindow: { mode: "OFF" },
      target: { arn: stack.functions.schedule.lambda.arn, roleArn: stack.all("iam/role").SchedulerRole.arn },
    };
    expect(schedules()).toMatchObject([
      { ...shared, name: "brief", scheduleExpression: "cron(0 9 1 * ? *)" },
      { ...shared, name: "brief.weekdays", scheduleExpression: "cron(0 9 ? * 2 *)" },
    ]);
  });

  test("both give the same tick once the raw placeholder is filled in, and the prompt is untouched", () => {
    const filled = ({ target }) => target.input.replaceAll("<aws.scheduler.scheduled-time>", "2027-02-01T08:00:00Z");
    const [first, second] = schedules().map((each) => readTick(JSON.parse(filled(each)), 0));
    expect(second).toEqual(first);
    expect(first.text).toContain(prompt);
  });

  test("EventBridge's role is for this group, and can only invoke the schedule function", () => {
    const { assumeRolePolicy, inlinePolicies, managedPolicyArns } = stack.all("iam/role").SchedulerRole;
    expect(JSON.parse(assumeRolePolicy).Statement).toMatchObject([
      {
        Principal: { Service: "scheduler.amazonaws.com" },
        Condition: { StringEquals: { "aws:SourceArn": only("scheduler/scheduleGroup").arn } },
      },
    ]);
    expect(inlinePolicies.flatMap(({ policy }) => JSON.parse(policy).Statement)).toEqual([
      { Effect: "Allow", Action: "lambda:InvokeFunction", Resource: stack.functions.schedule.lambda.arn },
    ]);
    expect(managedPolicyArns).toBeUndefined();
  });

  test("the function can only send to the queue, has no URL, secret or agent file, and has an alarm", () => {
    const { schedule } = stack.functions;
    expect(allowed("schedule")).toEqual(["Allow sqs:SendMessage queue"]);
    expect(Object.keys(variablesOf(schedule))).toEqual(["LEDE_QUEUE_URL"]);
    expect(filesIn(schedule.folder)).toEqual(["resource.enc", "schedule.mjs"]);
    expect(Object.values(stack.all("lambda/functionUrl")).map((each) => each.functionName)).not.toContain(
      schedule.lambda.name,
    );
    expect(stack.all("cloudwatch/metricAlarm").ScheduleAlarm).toMatchObject({
      metricName: "Errors",
      dimensions: { FunctionName: schedule.lambda.name },
      alarmActions: [only("sns/topic").arn],
    });
  });

  test("is refused if a destination's channel is not deployed", () => {
    using folder = deploymentFolder(agent.replace("[slack]", "[telegram]"));
    expect(() => folder.prepare()).toThrow('"brief" posts to slack, which is not deployed');
  });
});
