import { expect, onTestFinished, test } from "vitest";
import { createStartingHandler } from "../../functions/worker.ts";
import { openBucket } from "../../src/aws/bucket.ts";
import { openQueue } from "../../src/aws/queue.ts";
import { probeStage } from "../../src/doctor/stage.ts";
import { probeLink, probeWebhook } from "../../src/doctor/stage-urls.ts";
import { startEmulator } from "../../src/local/emulator.ts";
import { serveOnLoopback } from "../../src/local/serve.ts";
import { reportRoutes } from "../../src/reports/routes.ts";
import { createLog } from "../../src/runtime/log.ts";
import { newProbe } from "../../src/turn/probe.ts";
import { startControl } from "../aws/control.ts";
import { startFront } from "../aws/front.ts";
import { shiftClock, skipSleeps } from "../fakes/clock.ts";
import { makeFolder } from "../fakes/folders.ts";
import { createStores } from "./built-stage.ts";

async function serve(respond) {
  const server = await serveOnLoopback(0);
  onTestFinished(server.stop);
  server.use(respond);
  return server.url;
}

const problems = (findings) =>
  findings
    .filter(({ level }) => level !== "ok")
    .map(({ level, subject, message }) => `${level} ${subject}: ${message}`);
const workerOf = (env, sink = () => {}) => {
  const { dir, remove } = makeFolder();
  onTestFinished(remove);
  return createStartingHandler(() => ({ env: { LEDE_AGENT_DIR: dir, ...env }, sink }));
};

/** Probes a stage whose worker gets the probe once, and has `workerEnv`. `take` stands in for that worker. */
async function probe({ stores, workerEnv, take, outputs, refuse }) {
  const control = await startControl();
  if (refuse) control.refuse = refuse;
  const reports = reportRoutes(openBucket(stores), createLog(String));
  const origin = await serve(async (request) => reports.fetch(request));
  const worker = workerOf({ ...stores, LEDE_PUBLIC_URL: origin, ...workerEnv }, control.addFunction("worker"));
  const queue = openQueue(stores);
  const all = { queueUrl: stores.LEDE_QUEUE_URL, bucket: stores.LEDE_BUCKET, reportsUrl: `${origin}/r/`, ...outputs };
  const probing = probeStage({ env: { ...stores, ...control.env }, app: "lede", stage: "dev", outputs: all });
  const [record] = await queue.receive({ most: 1, waitSeconds: 5 });
  await (take ? take(queue, record) : worker({ Records: [record] }));
  shiftClock(90_000);
  return problems(await probing);
}

async function newStores(attributes) {
  const emulator = await startEmulator();
  onTestFinished(emulator.stop);
  return createStores(emulator, "dev", attributes);
}

test("a queue of 256 KiB, and a channel that the worker cannot reply on, are warned of", async () => {
  const outputs = { slackUrl: await serve(async () => new Response(null, { status: 401 })) };
  expect(await probe({ stores: await newStores({ MaximumMessageSize: "262144" }), outputs })).toEqual([
    expect.stringMatching(/^warning stage queue: It takes only 256 KiB.*lede deploy --stage dev/),
    expect.stringMatching(/^warning stage worker: It cannot reply on slack until it has SLACK_BOT_TOKEN\./),
  ]);
});

test("links that go to a tunnel name the variable", async () => {
  const LEDE_PUBLIC_URL = await serve(async () => new Response("Tunnel not found"));
  expect(await probe({ stores: await newStores(), workerEnv: { LEDE_PUBLIC_URL } })).toEqual([
    expect.stringMatching(/^error stage link: (?!.*\/r\/).*not its report.*--unset LEDE_PUBLIC_URL/),
  ]);
});

test("a machine that cannot connect to a stage's URLs gets warnings, but a dead tunnel is an error", async () => {
  skipSleeps();
  const { url, stop } = await serveOnLoopback(0);
  await stop();
  const linked = (reportsUrl) => probeLink({ link: `${url}/r/token`, text: "Probe", reportsUrl, stage: "dev" });
  const findings = [await probeWebhook("slack", url, "dev"), await linked(url), await linked("https://own.invalid")];
  expect(problems(findings.flat())).toEqual([
    expect.stringMatching(/^warning stage slack: It was not checked.*network/),
    expect.stringMatching(/^warning stage link: It was not checked.*network/),
    expect.stringMatching(/^error stage link: .*--unset LEDE_PUBLIC_URL/),
  ]);
});

test.each([
  ["POST", '{"__type":"com.amazon.coral.service#AccessDeniedException"}', /^warning stage queue: .*sqs:SendMessage/],
  ["GET", "<Error><Code>AccessDenied</Code></Error>", /^warning stage bucket: .*s3:GetObject/],
  ["GET", "<Error><Code>AllAccessDisabled</Code></Error>", /^error stage bucket/],
])("only a refusal of the operator's own credentials is a warning: %s %s", async (refused, body, expected) => {
  skipSleeps();
  const { env } = await startFront(({ method }) =>
    method === refused ? new Response(body, { status: 403 }) : undefined,
  );
  const outputs = { queueUrl: env.LEDE_QUEUE_URL, bucket: env.LEDE_BUCKET };
  const findings = await probeStage({ env, app: "lede", stage: "dev", outputs });
  expect(problems(findings)).toEqual([expect.stringMatching(expected)]);
});

test("a store that ignores conditional writes is refused", async () => {
  const { env } = await startFront(({ headers }) => (headers["if-none-match"] ? new Response() : undefined));
  expect(await probe({ stores: env })).toEqual([expect.stringMatching(/^error stage bucket: .*ignores If-None-Match/)]);
});

test("a worker that cannot write its answer is explained from its log", async () => {
  expect(await probe({ stores: await newStores(), workerEnv: { LEDE_BUCKET: "" } })).toEqual([
    expect.stringMatching(/^error stage worker: .*Its log says: LEDE_BUCKET is not set/),
  ]);
});

test("silence is told apart: a probe that waits, an older worker, and a log that cannot be read", async () => {
  const drop = (queue, record) => queue.delete(record);
  expect(await probe({ stores: await newStores(), take() {} })).toEqual([expect.stringMatching(/^error.*SQS trigger/)]);
  expect(await probe({ stores: await newStores(), take: drop })).toEqual([expect.stringMatching(/^warning.*older/)]);
  expect(await probe({ stores: await newStores(), take: drop, refuse: () => [403, "AccessDeniedException"] })).toEqual([
    expect.stringMatching(/^error.*older.*cannot write to the bucket/),
  ]);
});

test("a worker that knows no probes drops one, and only reads", async () => {
  const { env, calls } = await startFront();
  const { probe: _unknown, ...body } = JSON.parse(newProbe().outgoing.body);
  const logs = [];
  const worker = workerOf(env, (line) => logs.push(line));
  const response = await worker({ Records: [{ messageId: "1", body: JSON.stringify(body) }] });
  expect([response.batchItemFailures, logs, calls.map(({ method }) => method)]).toEqual([[], [], ["GET"]]);
});

test.each([
  [[200], /Anyone may be able/],
  [[403, 403, 403], /public function URLs/],
  [[429, 429, 429], /Service Quotas/],
  [[502], /lede logs --stage dev/],
  [[403, 401], /refuses an unsigned request/],
])("a webhook that answers %j gets its own advice, and no further request", async (statuses, advice) => {
  skipSleeps();
  const left = [...statuses];
  const url = await serve(async () => new Response(null, { status: left.shift() ?? 418 }));
  const level = statuses.at(-1) === 401 ? "ok" : "error";
  expect(await probeWebhook("slack", url, "dev")).toMatchObject([{ level, message: expect.stringMatching(advice) }]);
  expect(left).toEqual([]);
});
