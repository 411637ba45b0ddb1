import { join } from "node:path";
import { TagQueueCommand } from "@aws-sdk/client-sqs";
import { onTestFinished } from "vitest";
import { openBucket } from "../../src/aws/bucket.ts";
import { openQueue } from "../../src/aws/queue.ts";
import { sqsClient } from "../../src/aws/sender.ts";
import { prepareDeployment } from "../../src/build/prepare.ts";
import { startEmulator } from "../../src/local/emulator.ts";
import { functionUrl } from "../../src/local/function-url.ts";
import { startPoller } from "../../src/local/poller.ts";
import { serveOnLoopback } from "../../src/local/serve.ts";
import { createLog } from "../../src/runtime/log.ts";
import { startControl } from "../aws/control.ts";
import { builtFunctions } from "../fakes/built.ts";
import { makeFolder } from "../fakes/folders.ts";
import { startWorld } from "../fakes/system.ts";
import { startLambda } from "../infra/lambda.ts";

/** A stage's queues and bucket, named and tagged as infra/ does it. */
export async function createStores({ server, env }, stage, attributes = {}) {
  const named = (queue) => `lede-${stage}-${queue}Queue-abcdefhk.fifo`;
  const { queueArn } = server.createQueue(named("DeadLetters"), { attributes: { FifoQueue: "true" } });
  const RedrivePolicy = JSON.stringify({ deadLetterTargetArn: queueArn, maxReceiveCount: 100 });
  server.createQueue(named("Turns"), { attributes: { FifoQueue: "true", RedrivePolicy, ...attributes } });
  const [LEDE_BUCKET, LEDE_QUEUE_URL] = [`lede-${stage}`, `${env.AWS_ENDPOINT_URL}/000000000000/${named("Turns")}`];
  server.createBucket(LEDE_BUCKET);
  const Tags = { "lede:stage": `lede/${stage}`, "lede:bucket": LEDE_BUCKET };
  await sqsClient(env).send(new TagQueueCommand({ QueueUrl: LEDE_QUEUE_URL, Tags }));
  return { ...env, LEDE_BUCKET, LEDE_QUEUE_URL };
}

/**
 * The stage `dev`: each built function in a process of its own, with only its planned variables, behind a loopback URL.
 * `workerEnv` is laid over the worker's. A process that dies is replaced, and logs that as Lambda does.
 */
export async function startBuiltStage({ workerEnv, ...options } = {}) {
  const parts = new AsyncDisposableStack();
  onTestFinished(() => parts.disposeAsync());
  const keep = (part) => parts.adopt(part, () => part.stop());
  const [world, control] = [keep(await startWorld(options)), await startControl()];
  const stores = await createStores(keep(await startEmulator()), "dev");
  const out = parts.adopt(makeFolder(), ({ remove }) => remove());
  const { plan } = prepareDeployment(world.env, { functionsDir: (await builtFunctions()).dir, outDir: out.dir });

  const outputs = { queueUrl: stores.LEDE_QUEUE_URL, bucket: stores.LEDE_BUCKET };
  const invokers = {};
  for (const { name, route, folder, secrets, variables, timeoutSeconds } of plan.functions) {
    const server = route && keep(await serveOnLoopback(0));
    if (server) outputs[`${name}Url`] = server.url + route;
    const write = control.addFunction(name, { url: server?.url });
    const env = {
      ...Object.fromEntries(secrets.map((secret) => [secret, world.env[secret] ?? ""])),
      ...variables,
      LEDE_QUEUE_URL: stores.LEDE_QUEUE_URL,
      LEDE_BUCKET: stores.LEDE_BUCKET,
      ...(name === "worker" && { LEDE_PUBLIC_URL: new URL(outputs.reportsUrl).origin, ...workerEnv }),
    };
    const deployed = {
      folder: join(out.dir, folder),
      env,
      lambda: { handler: `${name}.handler`, timeout: timeoutSeconds },
    };
    let running;
    invokers[name] = async (event) => {
      running ??= startLambda(deployed, stores).then(keep);
      const { invoke, logs } = await running;
      logs.push = write;
      write("START RequestId: 1 Version: $LATEST");
      return invoke(event).catch((error) => {
        running = undefined;
        write("REPORT RequestId: 1\tDuration: 9.00 ms\tStatus: error\tError Type: Runtime.ExitError");
        throw error;
      });
    };
    server?.use(functionUrl(invokers[name]));
  }
  const [queue, log] = [openQueue(stores), createLog(String, () => {})];
  parts.defer(startPoller({ queue, workerFor: () => invokers.worker, log, hideSeconds: 960 }));
  const env = { ...stores, ...control.env, LEDE_QUEUE_URL: undefined, LEDE_BUCKET: undefined };
  return { world, control, env, outputs, queue, bucket: openBucket(stores) };
}
