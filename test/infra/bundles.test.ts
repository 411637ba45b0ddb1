import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { TagQueueCommand } from "@aws-sdk/client-sqs";
import { Webhook } from "standardwebhooks";
import { afterAll, beforeAll, expect, test } from "vitest";
import { openBucket } from "../../src/aws/bucket.ts";
import { readDocument } from "../../src/aws/documents.ts";
import { openQueue } from "../../src/aws/queue.ts";
import { sqsClient } from "../../src/aws/sender.ts";
import { FUNCTIONS } from "../../src/build/functions.ts";
import { prepareDeployment } from "../../src/build/prepare.ts";
import { signedHeaders, signingKey } from "../../src/channels/webhook/signature.ts";
import { findStage } from "../../src/deploy/stage.ts";
import { startEmulator } from "../../src/local/emulator.ts";
import { functionUrl } from "../../src/local/function-url.ts";
import { startPoller } from "../../src/local/poller.ts";
import { createLog } from "../../src/runtime/log.ts";
import { inspectTurn } from "../../src/turn/inspect.ts";
import { newProbe, probeAnswerSchema, probeKey } from "../../src/turn/probe.ts";
import { temporaryFolder } from "../build/folders.ts";
import { ENV as A2A, rpcBody, rpcRequest, sending, stateOf, textOf } from "../channels/a2a/caller.ts";
import { startReceiver } from "../channels/contract/receiver.ts";
import { builtFunctions } from "../fakes/built.ts";
import { longReport, PLATFORMS, startWorld, until } from "../fakes/system.ts";
import { isAllowed, permissionsUsed } from "./iam.ts";
import { startLambda } from "./lambda.ts";
import { INSTALL_TIMEOUT_MS } from "./platform.ts";
import { synthesize } from "./synthesize.ts";

const WEBHOOK = { LEDE_WEBHOOK_SECRET: `whsec_${Buffer.alloc(32, 1).toString("base64")}` };
const FILES = {
  "skills/vendors/SKILL.md": "---\nname: vendors\ndescription: How to compare vendors.\n---\nAlways quote the price.",
  "tools/_prices.ts": "export const PRICES: Record<string, number> = { B: 42 };",
  "tools/price.ts": `import { defineTool, z } from "lede";
import { PRICES } from "./_prices.ts";
export default defineTool({
  name: "price",
  description: "Gives a vendor's price.",
  input: z.object({ vendor: z.string() }),
  readOnly: true,
  run: ({ vendor }) => "It costs " + PRICES[vendor] + " euros.",
});`,
};
/** Right only if both the skill and the tool ran. */
const REPORT = `${longReport()}\n\nAlways quote the price. It costs 42 euros.`;

function answer({ items }) {
  const asked = items.findLast(({ role }) => role === "user").text;
  if (asked.includes("Break")) return { status: 503, headers: { "retry-after": "0" } };
  if (!asked.includes("Research")) return "Noted.";
  const results = items
    .filter(({ role }) => role === "tool")
    .map(({ text }) => text.match(/Always.*price\.|It c.*/)?.[0]);
  if (results.length > 0) return `${longReport()}\n\n${results.join(" ")}`;
  const calls = [
    { name: "load_skill", arguments: { name: "vendors" } },
    { name: "price", arguments: { vendor: "B" } },
  ];
  return { calls };
}

const parts = new AsyncDisposableStack();
const keep = (part) => parts.adopt(part, () => part.stop());
const lambdas = {};
let world;
let receiver;
let stack;
let env;

beforeAll(async () => {
  receiver = keep(
    await startReceiver((body, headers) => new Webhook(WEBHOOK.LEDE_WEBHOOK_SECRET).verify(body, headers)),
  );
  const settings = {
    channels: { webhook: { callback_url: receiver.url } },
    worker: { max_attempts: 2 },
    schedules: [{ name: "watch", cron: "0 9 * * *", prompt: "Look.", destination: { channel: "telegram", chat: 555 } }],
    // The longest names, to which SST must add a queue's own.
    deploy: { app: "a".repeat(30) },
  };
  world = keep(await startWorld({ answer, settings, files: FILES, env: { ...A2A, ...WEBHOOK } }));
  const { path } = parts.use(temporaryFolder());
  const places = { functionsDir: (await builtFunctions()).dir, outDir: join(path, "out") };
  const { plan, planFile } = prepareDeployment(world.env, places);
  const secrets = Object.fromEntries(plan.requiredSecrets.map((name) => [name, world.env[name]]));
  stack = await synthesize(planFile, { stage: "s".repeat(30), secrets });

  // The emulator gets the queues and the bucket that the infrastructure asks for, under the same names.
  const emulator = keep(await startEmulator());
  const { TurnsQueue: turns, DeadLettersQueue: dead } = stack.all("sqs/queue");
  const { queueArn } = emulator.server.createQueue(dead.name, { attributes: { FifoQueue: "true" } });
  const RedrivePolicy = JSON.stringify({ ...JSON.parse(turns.redrivePolicy), deadLetterTargetArn: queueArn });
  emulator.server.createQueue(turns.name, { attributes: { FifoQueue: "true", RedrivePolicy } });
  emulator.server.createBucket(stack.outputs.bucket);
  const LEDE_QUEUE_URL = `${emulator.env.AWS_ENDPOINT_URL}/000000000000/${turns.name}`;
  env = { ...emulator.env, LEDE_QUEUE_URL, LEDE_BUCKET: stack.outputs.bucket };
  await sqsClient(env).send(new TagQueueCommand({ QueueUrl: LEDE_QUEUE_URL, Tags: turns.tags }));

  for (const [name, each] of Object.entries(stack.functions)) lambdas[name] = keep(await startLambda(each, env));
  const workerFor = () => lambdas.worker.invoke;
  parts.defer(startPoller({ queue: openQueue(env), workerFor, log: createLog((text) => text), hideSeconds: 60 }));
}, INSTALL_TIMEOUT_MS);
afterAll(() => parts.disposeAsync());

/** Hands a request to the function that has its URL. Nothing goes to that host. */
function visit(request) {
  const { origin } = new URL(request.url);
  const [output] = Object.entries(stack.outputs).find(([, url]) => url.startsWith(`${origin}/`));
  return functionUrl(lambdas[output.replace(/Url$/, "")].invoke)(request);
}
const originOf = (name) => new URL(stack.outputs[`${name}Url`]).origin;

async function ask(platform, saying) {
  const said = world.write(platform, saying, originOf(platform));
  expect((await visit(said.request)).status).toBe(200);
  const look = async () => /done|failed/.test((await inspectTurn(openBucket(env), said.turn))?.status);
  await until(look, "the turn to end", 30_000).catch((error) => {
    throw new Error(`${error.message}\n${lambdas.worker.logs.join("\n")}`);
  });
  return world.posts(said);
}

test.each(PLATFORMS)(
  "on %s, a skill and a custom tool make a report, with a link that forget ends",
  async (platform) => {
    const [summary, attached] = await ask(platform, { chat: "a", text: "Research vendors" });
    expect([summary.text, new TextDecoder().decode(attached.file.bytes)]).toEqual([
      expect.stringMatching(/^In short: it works\./),
      REPORT,
    ]);
    const [link] = summary.links;
    expect(await (await visit(new Request(link))).text()).toContain("It costs 42 euros.");
    const presigned = (await visit(new Request(`${link}/raw`))).headers.get("location");
    expect(new URL(presigned).hostname).toBe("127.0.0.1");
    expect(await (await fetch(presigned)).text()).toBe(REPORT);

    await ask(platform, { chat: "a", text: "forget", slash: true });
    expect((await visit(new Request(link))).status).toBe(404);
  },
);

test("an album, which the worker gathers through its own queue, gets an answer", async () => {
  const file = { name: "notes.txt", mediaType: "text/plain", bytes: Buffer.from("Notes.") };
  const said = world.write("telegram", { text: "Keep this", file, album: "9" }, originOf("telegram"));
  await visit(said.request);
  await expect.poll(() => world.posts(said)).toMatchObject([{ text: "Noted." }]);
});

test("A2A answers a blocking send, and lists its task", async () => {
  const call = async (method, params) => (await visit(rpcRequest(originOf("a2a"), rpcBody(method, params)))).json();
  const { task } = (await call("SendMessage", sending("Hello"))).result;
  expect([stateOf(task), textOf(task)]).toEqual(["completed", "Noted."]);
  expect((await call("ListTasks", {})).result.tasks).toMatchObject([{ id: task.id }]);
});

test("the generic webhook's reply reaches its callback, signed", async () => {
  const body = JSON.stringify({ sender: "u1", chat_id: "ticket", text: "Hello" });
  const headers = signedHeaders(signingKey(WEBHOOK), randomUUID(), body);
  expect((await visit(new Request(stack.outputs.webhookUrl, { method: "POST", headers, body }))).ok).toBe(true);
  await expect.poll(() => JSON.stringify(receiver.events)).toContain("Noted.");
});

test("a schedule's own input makes a tick that posts", async () => {
  const [{ target }] = Object.values(stack.all("scheduler/schedule"));
  await lambdas.schedule.invoke(JSON.parse(target.input.replace(/<aws.*?>/, "2027-01-04T09:00:00Z")));
  await expect.poll(() => world.platforms.telegram.transcript("555")).toMatchObject([{ text: "Noted." }]);
});

test("a turn that gives up tells its sender, and becomes a dead letter", async () => {
  await ask("slack", { chat: "b", text: "Break" });
  const queue = openQueue(env);
  await until(async () => (await queue.count()) === 0, "the queue to drain");
  expect(await (await queue.redrive()).deadLetters.count()).toBe(1);
  expect(world.platforms.callsTo("chat.postMessage").at(-1).args.text).toContain("Reference: turn_");
});

test("the worker answers a probe, with a link at the reports function's URL", async () => {
  const { message, outgoing } = newProbe();
  await openQueue(env).send(outgoing);
  const read = async () => (await readDocument(openBucket(env), probeKey(message), probeAnswerSchema))?.value;
  await expect.poll(async () => (await read())?.status).toBe("answered");
  const { problems, channels, link } = await read();
  expect([problems, channels]).toEqual([{}, ["slack", "telegram", "a2a", "webhook"]]);
  expect(await (await visit(new Request(link))).text()).toContain(message.text);
});

test("--stage finds the queue, by its real name and tags, and no other stage's", async () => {
  const { app } = world.config.deploy;
  expect(await findStage(env, app, "s".repeat(30))).toMatchObject({
    LEDE_QUEUE_URL: expect.stringContaining(stack.all("sqs/queue").TurnsQueue.name),
    LEDE_BUCKET: stack.outputs.bucket,
  });
  expect(await findStage(env, app, "dev")).toBeUndefined();
});

// The tests below judge the calls that those above made.

const used = (name) => lambdas[name].calls.flatMap(permissionsUsed);
const refused = (name, statements = stack.functions[name].statements) =>
  used(name).filter((need) => !isAllowed(statements, need));

const EXERCISED = ["slack", "telegram", "a2a", "webhook", "schedule", "reports", "worker"];

test("a function that is not exercised here can only send to the queue", () => {
  const others = Object.entries(FUNCTIONS).filter(([name]) => !EXERCISED.includes(name));
  expect(others.filter(([, { access }]) => access.some(({ kind }) => kind !== "send"))).toEqual([]);
});

test.each(EXERCISED)("the policy of %s allows every call that it made", (name) => {
  expect(used(name)).not.toEqual([]);
  expect(refused(name)).toEqual([]);
});

test("a presigned read counts as its signer's", () => {
  expect(lambdas.reports.calls.filter(({ path }) => path.includes("X-Amz-Signature"))).toHaveLength(PLATFORMS.length);
});

test("the check can fail: without any one permission a call is refused, but for two that Lambda's trigger uses", () => {
  const spare = Object.entries(stack.functions).flatMap(([name, { statements }]) => {
    const single = statements.flatMap((each) => each.actions.map((action) => ({ ...each, actions: [action] })));
    const unneeded = single.filter((_, at) => refused(name, single.toSpliced(at, 1)).length === 0);
    return unneeded.map(({ actions }) => `${name} ${actions}`);
  });
  expect(spare).toEqual(["worker sqs:ReceiveMessage", "worker sqs:DeleteMessage"]);
  expect(refused("a2a", stack.functions.reports.statements)).toContainEqual({
    action: "s3:GetObject",
    resource: expect.stringContaining("/tasks/"),
  });
});
