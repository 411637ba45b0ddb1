/** What the worker asks of each service in one turn. docs/guides/costs.md works out costs from these. */
import { sleep } from "../../../src/runtime/retry.ts";
import { PLATFORMS } from "../../fakes/system.ts";
import { EMIT_TOOL, emitting, generatedReport } from "../inputs.ts";
import { sum } from "../measure.ts";
import { startRig } from "../rig.ts";

/** The stand-in really waits, since the lease, the look for `stop` and the chat's status make requests by the clock. */
const MODEL_MS = 5500;

const TURNS = {
  "short turn": () => "Hello.",
  "research turn": emitting(5, 50_000, generatedReport(30_000)),
};

const isWrite = ({ service, action }) => service === "s3" && /^(PUT|POST|LIST)/.test(action);
const COUNTED = {
  "S3 writes and lists": isWrite,
  "S3 reads": ({ service, action }) => service === "s3" && /^(GET|HEAD)/.test(action),
  "SQS requests": ({ service }) => service === "sqs",
  "Slack calls": ({ service }) => service === "slack",
  "Telegram calls": ({ service }) => service === "telegram",
};

const slowly = (script) => (request) => sleep(MODEL_MS).then(() => script(request));

/** A conversation's second turn: the first also looks up names, once. */
async function usageOf(platform, answer) {
  let script = () => "Hello.";
  const summarize = slowly(() => "In short: choose the second vendor.");
  await using rig = await startRig({ answer: (request) => script(request), summarize, files: EMIT_TOOL });
  await rig.work(await rig.enqueue(platform, { chat: "one", text: "Hi" }));
  script = slowly(answer);
  rig.calls.length = 0;
  const earlier = rig.model.requests.length;
  await rig.work(await rig.enqueue(platform, { chat: "one", text: "Compare the vendors." }));
  return { calls: rig.calls, tokens: sum(rig.model.requests.slice(earlier).map(({ tokens }) => tokens)) };
}

async function rowsOf([turn, answer]) {
  const runs = await Promise.all(PLATFORMS.map((platform) => usageOf(platform, answer)));
  const most = (measure) => Math.max(...runs.map(measure));
  const written = most(({ calls }) => sum(calls.filter(isWrite).map(({ bytes }) => bytes)));
  return [
    ...Object.entries(COUNTED).map(([name, counts]) => ({
      what: `One ${turn}: ${name}`,
      value: most(({ calls }) => calls.filter(counts).length),
    })),
    { what: `One ${turn}: written to S3`, value: written / 1000, unit: "KB" },
    { what: `One ${turn}: model input tokens`, value: most(({ tokens }) => tokens) },
  ];
}

export async function compare() {
  return (await Promise.all(Object.entries(TURNS).map(rowsOf))).flat().map((row) => ({ ...row, detail: true }));
}
