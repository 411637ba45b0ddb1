import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { PutBucketLifecycleConfigurationCommand, S3Client } from "@aws-sdk/client-s3";
import { SetQueueAttributesCommand } from "@aws-sdk/client-sqs";
import { type buildApp, type FauxqsServer, startFauxqs } from "fauxqs";
import { clientOptions } from "../aws/client-options.ts";
import { sqsClient } from "../aws/sender.ts";
import { QUEUE_SETTINGS } from "../build/queues.ts";
import { type Environment, optional } from "../config/environment.ts";

export type Emulator = {
  /** The variables that point the AWS SDK and the functions at it. */
  env: Environment;
  /** The part of `env` that says where it is. */
  aws: Record<string, string>;
  server: FauxqsServer;
  stop(): Promise<void>;
};

export type EmulatorOptions = {
  /** Where messages and objects survive a kill. Without it they are kept in memory. */
  dataDir?: string;
  /** The bucket's lifecycle rules, by prefix. The emulator reports them, but deletes nothing. */
  retentionDays?: Readonly<Record<string, number>>;
};

export const QUEUE_NAME = "lede.fifo";
export const DEAD_LETTER_QUEUE_NAME = "lede-dead-letters.fifo";
const BUCKET_NAME = "lede";
const REGION = "us-east-1";

/** Laid over the owner's variables, so that their real AWS credentials and endpoints are never used by mistake. */
export const LOCAL_AWS: Environment = {
  AWS_ENDPOINT_URL_S3: undefined,
  AWS_ENDPOINT_URL_SQS: undefined,
  AWS_REGION: REGION,
  AWS_ACCESS_KEY_ID: "local",
  AWS_SECRET_ACCESS_KEY: "local",
  AWS_SESSION_TOKEN: undefined,
};

/** Whether the environment names a queue and a bucket, which are then used instead of the emulator. */
export function hasOwnStores(env: Environment): boolean {
  return optional(env, "LEDE_QUEUE_URL") !== undefined && optional(env, "LEDE_BUCKET") !== undefined;
}

/** SQS and S3 on loopback, with the queues and the bucket that infra/ makes on AWS. */
export async function startEmulator({ dataDir, retentionDays }: EmulatorOptions = {}): Promise<Emulator> {
  const server = await onLoopback(() => startFauxqs({ port: 0, logger: false, defaultRegion: REGION, dataDir }));
  const endpoint = `http://127.0.0.1:${server.port}`;
  const aws = {
    AWS_ENDPOINT_URL: endpoint,
    LEDE_QUEUE_URL: `${endpoint}/000000000000/${QUEUE_NAME}`,
    LEDE_BUCKET: BUCKET_NAME,
  };
  const env = { ...LOCAL_AWS, ...aws };
  try {
    await createQueues(server, env);
    server.createBucket(BUCKET_NAME);
    if (retentionDays) await setLifecycle(env, retentionDays);
  } catch (error) {
    await server.stop();
    throw error;
  }
  return { env, aws, server, stop: () => server.stop() };
}

async function createQueues(server: FauxqsServer, env: Environment): Promise<void> {
  async function ensureQueue(name: string, attributes: Record<string, string>): Promise<string> {
    const existing = server.inspectQueue(name);
    if (!existing) return server.createQueue(name, { attributes: { FifoQueue: "true", ...attributes } }).queueArn;
    // Creating a queue that survived from an earlier run would empty it.
    await sqsClient(env).send(new SetQueueAttributesCommand({ QueueUrl: existing.url, Attributes: attributes }));
    return existing.arn;
  }

  const { messageBytes, retentionSeconds, visibilitySeconds, mostReceives } = QUEUE_SETTINGS;
  const shared = { MaximumMessageSize: String(messageBytes), MessageRetentionPeriod: String(retentionSeconds) };
  const deadLetterTargetArn = await ensureQueue(DEAD_LETTER_QUEUE_NAME, shared);
  await ensureQueue(QUEUE_NAME, {
    ...shared,
    VisibilityTimeout: String(visibilitySeconds),
    RedrivePolicy: JSON.stringify({ deadLetterTargetArn, maxReceiveCount: mostReceives }),
  });
}

async function setLifecycle(env: Environment, retentionDays: Readonly<Record<string, number>>): Promise<void> {
  const Rules = Object.entries(retentionDays).map(([Prefix, Days]) => ({
    ID: Prefix,
    Status: "Enabled" as const,
    Filter: { Prefix },
    Expiration: { Days },
  }));
  await new S3Client({ ...clientOptions(env, "S3"), forcePathStyle: true }).send(
    new PutBucketLifecycleConfigurationCommand({ Bucket: BUCKET_NAME, LifecycleConfiguration: { Rules } }),
  );
}

type Fastify = ReturnType<typeof buildApp>;

/**
 * fauxqs binds 0.0.0.0 whatever it is told, lets any web page call it, and hides its Fastify instance. Fastify
 * announces each new instance on a diagnostics channel, which lets us mend both before a socket opens.
 */
async function onLoopback(start: () => Promise<FauxqsServer>): Promise<FauxqsServer> {
  const confine = (announcement: unknown): void => {
    // Node types what a channel carries as `unknown`; Fastify documents this shape.
    const { fastify } = announcement as { fastify: Fastify };
    const listen = fastify.listen.bind(fastify);
    Object.assign(fastify, { listen: () => listen({ port: 0, host: "127.0.0.1" }) });
    fastify.addHook("onRequest", async (request, reply) => {
      const foreign = request.headers.origin !== undefined || request.hostname !== "127.0.0.1";
      if (foreign) await reply.code(403).send("The emulator does not answer web pages.");
    });
    // Long polls would otherwise hold up a stop for as long as they last.
    fastify.addHook("preClose", async () => fastify.server.closeAllConnections());
  };
  subscribe("fastify.initialization", confine);
  const server = await start().finally(() => unsubscribe("fastify.initialization", confine));
  if (new URL(server.address).hostname === "127.0.0.1") return server;
  await server.stop();
  throw new Error("The emulator did not stay on loopback, so it was stopped.");
}
