// What a deploy needs to know of Lambda in this account and region. Both calls only read.
import { GetAccountSettingsCommand, LambdaClient, ListFunctionUrlConfigsCommand } from "@aws-sdk/client-lambda";
import { clientOptions } from "../aws/client-options.ts";
import { USUAL_CONCURRENCY } from "../config/deploy-settings.ts";
import type { Environment } from "../config/environment.ts";
import { describeError, SetupError } from "../runtime/failure.ts";
import type { StageRecord } from "./store.ts";

/** From Lambda's developer guide. The list changes, so it decides only when Lambda itself gives no clear answer. */
const WITHOUT_URLS = [
  "ap-east-2",
  "ap-south-2",
  "ap-southeast-4",
  "ap-southeast-5",
  "ap-southeast-6",
  "ap-southeast-7",
  "ca-west-1",
  "eu-central-2",
  "eu-south-2",
  "il-central-1",
  "me-central-1",
];
/** Lambda's answer to a call that the region does not have. */
const UNKNOWN_OPERATION = /Unable to determine service\/operation name/;
/** A policy's refusal, which can name the call only where Lambda knows it. */
const DENIED_BY_NAME = /not authorized to perform: lambda:ListFunctionUrlConfigs/;

const NEW_ACCOUNT_QUOTA = 10;
/** The lowest cap that a queue's trigger accepts. */
const LEAST_CONCURRENCY = 2;
/** Executions that the webhooks and links need while every worker is busy. */
const ROOM = 5;

export function lambdaClient(env: Environment): LambdaClient {
  return new LambdaClient({
    ...clientOptions(env, "LAMBDA"),
    requestHandler: { connectionTimeout: 5_000, requestTimeout: 15_000, throwOnRequestTimeout: true },
  });
}

function noUrls(region: string): string {
  return `${region} has no Lambda function URLs, which Lede's webhooks and links need. Set AWS_REGION to another region, such as us-east-1, eu-west-1 or ap-southeast-1.`;
}

/** For a dry run, which cannot ask. */
export function regionWarnings(region: string | undefined): string[] {
  return region && WITHOUT_URLS.includes(region) ? [noUrls(region)] : [];
}

/** Asks for the URLs of a function that does not exist. A region that has URLs says that it does not exist. */
export async function checkRegion(client: LambdaClient, region: string, app: string): Promise<void> {
  try {
    await client.send(new ListFunctionUrlConfigsCommand({ FunctionName: `${app}-region-check` }));
  } catch (error) {
    const answer = describeError(error);
    if ((error instanceof Error && error.name === "ResourceNotFoundException") || DENIED_BY_NAME.test(answer)) return;
    if (UNKNOWN_OPERATION.test(answer) || WITHOUT_URLS.includes(region)) {
      throw new SetupError(`${noUrls(region)}\nNothing was created.`);
    }
  }
}

type ConcurrencyQuestion = {
  region: string;
  /** `deploy.worker_concurrency`, which is always obeyed. */
  chosen: number | undefined;
  record: StageRecord | undefined;
  say(line: string): void;
};

/** How many turns may run at once. Every function of the account draws on one quota, and a turn holds its share for long. */
export async function settleConcurrency(client: LambdaClient, question: ConcurrencyQuestion): Promise<number> {
  const { region, chosen, record, say } = question;
  let quota: number;
  try {
    quota = await readQuota(client);
  } catch (error) {
    const earlier = record && (record.workerConcurrency ?? USUAL_CONCURRENCY);
    const workers = chosen ?? earlier ?? shareOf(NEW_ACCOUNT_QUOTA);
    const cause = describeError(error).replace(/\.?(\n.*)?$/s, "");
    const fix = "Check that your credentials allow lambda:GetAccountSettings.";
    say(`Warning: Lambda's concurrency quota could not be read: ${cause}. ${fix}`);
    say(`Up to ${workers} turns will run at once. deploy.worker_concurrency sets that.`);
    return workers;
  }

  const workers = chosen ?? shareOf(quota);
  const allows = `this account may run ${quota} Lambda executions at once in ${region}`;
  const raise = `To raise the quota, ask for more "Concurrent executions" at https://${region}.console.aws.amazon.com/servicequotas/home/services/lambda/quotas/L-B99A9384, and then deploy again.`;
  if (quota - workers < ROOM) {
    const lower = chosen ? "Lower deploy.worker_concurrency, or take it out. " : "";
    say(`Warning: ${allows}, so ${workers} turns can throttle the webhooks and links. ${lower}${raise}`);
  } else if (!chosen && workers < USUAL_CONCURRENCY) {
    say(`Up to ${workers} turns will run at once, because ${allows}, and the webhooks and links need some. ${raise}`);
  }
  return workers;
}

/** What is left once other functions have had what is reserved for them. */
async function readQuota(client: LambdaClient): Promise<number> {
  const { AccountLimit: limit } = await client.send(new GetAccountSettingsCommand());
  const quota = limit?.UnreservedConcurrentExecutions ?? limit?.ConcurrentExecutions;
  if (quota === undefined) throw new Error("Lambda's answer did not hold it");
  return quota;
}

function shareOf(quota: number): number {
  return Math.max(LEAST_CONCURRENCY, Math.min(USUAL_CONCURRENCY, Math.floor(quota / 2)));
}
