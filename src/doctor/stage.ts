import { type Bucket, openBucket } from "../aws/bucket.ts";
import { readDocument } from "../aws/documents.ts";
import { findFunctions } from "../aws/functions.ts";
import { openQueue, type Queue } from "../aws/queue.ts";
import { MOST_MESSAGE_BYTES } from "../aws/sender.ts";
import type { InboundMessage } from "../channels/message.ts";
import { channelDefinitions } from "../channels/registry.ts";
import { type Environment, secretValues } from "../config/environment.ts";
import { openFileStore } from "../reports/store.ts";
import { clip } from "../runtime/characters.ts";
import { describeError } from "../runtime/failure.ts";
import { check, error, type Finding, ok, warning } from "../runtime/finding.ts";
import { createMask } from "../runtime/mask.ts";
import { sleep } from "../runtime/retry.ts";
import { newProbe, type ProbeAnswer, probeAnswerSchema, probeKey } from "../turn/probe.ts";
import { stageLines } from "./logs.ts";
import { probeLink, probeWebhook } from "./stage-urls.ts";

export type StageProbe = {
  /** With the stage's account in it, as `findAccount` gives that. */
  env: Environment;
  app: string;
  stage: string;
  /** As infra/stack.ts names them: `queueUrl`, `bucket`, and `<channel>Url` for each channel that is deployed. */
  outputs: Readonly<Record<string, string>>;
  /** How long the worker has to answer. */
  seconds?: number | undefined;
};

type Probing = StageProbe & { bucket: Bucket; queue: Queue; message: InboundMessage };

/** A new queue trigger can take a minute to begin polling. */
const ANSWER_SECONDS = 90;
const LOOK_EVERY_MS = 500;
/** Between this machine and AWS. */
const CLOCK_SKEW_MS = 10_000;
const LONGEST_QUOTE = 500;

/**
 * Sends a probe through the stage's queue, worker and bucket, opens the link that the worker signs, and posts an unsigned
 * request to each webhook. Each finding's subject is its step. It calls no model, posts to no chat and never throws.
 */
export async function probeStage(probe: StageProbe): Promise<Finding[]> {
  const { env, stage, outputs } = probe;
  const webhooks = channelDefinitions.flatMap(({ name }) => {
    const url = outputs[`${name}Url`];
    return url ? check(`stage ${name}`, () => probeWebhook(name, url, stage)) : [];
  });
  const findings = await Promise.all([check("stage queue", () => roundTrip(probe)), ...webhooks]);
  const mask = createMask(secretValues(env));
  return findings.flat().map((finding) => ({ ...finding, message: mask(finding.message) }));
}

async function roundTrip(probe: StageProbe): Promise<Finding[]> {
  const env = { ...probe.env, LEDE_QUEUE_URL: probe.outputs.queueUrl, LEDE_BUCKET: probe.outputs.bucket };
  const { message, outgoing } = newProbe();
  const probing = { ...probe, bucket: openBucket(env), queue: openQueue(env), message };
  let mostBytes: number;
  try {
    mostBytes = await probing.queue.mostBytes();
    await probing.queue.send(outgoing);
  } catch (thrown) {
    const fix = "Check that your credentials allow sqs:GetQueueAttributes and sqs:SendMessage on it.";
    return [failedCall("stage queue", thrown, fix)];
  }
  const small = `It takes only ${mostBytes / 1024} KiB, so a larger message is cut or refused. ${deployAgain(probe)}`;
  const queued =
    mostBytes < MOST_MESSAGE_BYTES ? warning("stage queue", small) : ok("stage queue", "It took the probe.");

  let answer: ProbeAnswer | undefined;
  try {
    answer = await awaitAnswer(probing);
  } catch (thrown) {
    const fix = "Check that it exists, and that your credentials allow s3:GetObject and s3:ListBucket on it.";
    return [queued, failedCall("stage bucket", thrown, fix)];
  }
  const findings = answer?.status === "answered" ? await judge(answer, probing) : [await silence(answer, probing)];
  return [queued, ...findings, ...(answer ? await cleanUp(probing) : [])];
}

/** A role that may deploy but not use the queue or the bucket says nothing about the stage, and must not fail its deploys. */
function failedCall(subject: string, thrown: unknown, fix: string): Finding {
  const cause = thrown instanceof Error ? thrown.cause : undefined;
  return cause instanceof Error && /AccessDenied|ExpiredToken/.test(cause.name)
    ? warning(subject, `The worker was not checked. ${sentence(thrown)} ${fix}`)
    : error(subject, `${sentence(thrown)} ${fix}`);
}

async function awaitAnswer({ bucket, message, seconds = ANSWER_SECONDS }: Probing): Promise<ProbeAnswer | undefined> {
  for (const giveUpAt = Date.now() + seconds * 1000; ; await sleep(LOOK_EVERY_MS)) {
    const answer = (await readDocument(bucket, probeKey(message), probeAnswerSchema))?.value;
    if (answer?.status === "answered" || Date.now() >= giveUpAt) return answer;
  }
}

async function judge({ problems, channels, link }: ProbeAnswer, probing: Probing): Promise<Finding[]> {
  const { stage, outputs, message } = probing;
  const again = deployAgain(probing);
  const took = ((Date.now() - message.receivedAt) / 1000).toFixed(1);
  const variables = 'A variable reaches the worker only if agent.yaml lists it under "secrets".';
  const mute = channelDefinitions.filter(({ name }) => outputs[`${name}Url`] && !channels.includes(name));
  const findings = [
    problems.worker
      ? error("stage worker", `${sentence(problems.worker)} ${variables} Mend this, and deploy again.`)
      : ok("stage worker", `It loaded the agent, and answered in ${took} s.`),
    ...(problems.worker ? [] : mute).map(({ name, secrets }) => {
      const needed = secrets.filter(({ readBy }) => readBy !== "inbound").map((secret) => secret.name);
      return warning("stage worker", `It cannot reply on ${name} until it has ${needed.join(" and ")}. ${again}`);
    }),
    ...(problems.queue ? [error("stage worker", `It cannot use its queue. ${sentence(problems.queue)} ${again}`)] : []),
  ];
  if (problems.bucket) {
    return [...findings, error("stage bucket", `The worker cannot use it. ${sentence(problems.bucket)} ${again}`)];
  }
  const linked = link ? await probeLink({ link, text: message.text, reportsUrl: outputs.reportsUrl, stage }) : [];
  return [...findings, ok("stage bucket", "The worker wrote, read and deleted in it."), ...linked];
}

/** Why there is no answer, as far as the worker's log and the queue can tell. */
async function silence(taken: ProbeAnswer | undefined, probing: Probing): Promise<Finding> {
  const { stage, queue, seconds = ANSWER_SECONDS } = probing;
  const subject = "stage worker";
  const log = await workerErrors(probing);
  const said = log?.[0] ? ` Its log says: ${sentence(clip(log[0], LONGEST_QUOTE))}` : "";
  const read = `Read "lede logs --stage ${stage}".`;
  if (taken) {
    const fix = "Look for own code that ends the process or waits as it loads, or raise deploy.worker_memory_mb.";
    return error(subject, `It took the probe, and then died or hung.${said} ${fix} ${read}`);
  }
  if (said) return error(subject, `It did not answer within ${seconds} s.${said} ${read}`);
  if ((await queue.count()) > 0) {
    const fix =
      "Check that its SQS trigger is enabled, and that long turns are not using all of deploy.worker_concurrency.";
    return error(subject, `It did not answer within ${seconds} s, and messages are waiting. ${fix} ${read}`);
  }
  const older = `It took the probe and left no answer, as a release older than this check does. ${deployAgain(probing)}`;
  return log
    ? warning(subject, older)
    : error(subject, `${older} If it is up to date, it cannot write to the bucket. ${read}`);
}

/** Those logged since the probe was sent, its own first. `undefined` if the log cannot be read. */
async function workerErrors({ env, app, stage, message }: Probing): Promise<string[] | undefined> {
  try {
    const worker = (await findFunctions(env, app, stage)).filter(({ name }) => name === "worker");
    if (worker.length === 0) return undefined;
    const lines = await stageLines(env, worker)(message.receivedAt - CLOCK_SKEW_MS);
    const errors = lines.filter(({ level }) => level === "error");
    // An error of another turn says nothing about the probe.
    return [message.id, undefined]
      .flatMap((turn) => errors.filter(({ fields }) => fields.turn === turn))
      .map((line) => String(line.fields.error ?? line.message));
  } catch {
    return undefined;
  }
}

async function cleanUp({ bucket, message }: Probing): Promise<Finding[]> {
  try {
    await openFileStore({ bucket, conversation: message.conversation, publicUrl: undefined }).clear();
    await bucket.delete([probeKey(message)]);
    return [];
  } catch (thrown) {
    return [warning("stage bucket", `The probe's objects stay until they expire. ${sentence(thrown)}`)];
  }
}

function deployAgain({ stage }: StageProbe): string {
  return `Run "lede deploy --stage ${stage}" to update the stage.`;
}

function sentence(thrown: unknown): string {
  return describeError(thrown)
    .replace(/\s+/g, " ")
    .replace(/[.:]? ?$/, ".");
}
