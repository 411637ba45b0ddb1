/** Ten times the input. Each case gives the cost of one run at a size, and checks that the run did all of its work. */
import assert from "node:assert/strict";
import * as z from "zod";
import { openBucket } from "../../../src/aws/bucket.ts";
import { updateConversation } from "../../../src/turn/conversation.ts";
import { claimTurn } from "../../../src/turn/journal/journal.ts";
import { journalSteps } from "../../../src/turn/journal/steps.ts";
import { EMIT_TOOL, emitting, generatedReport, MB, toolResults, words } from "../inputs.ts";
import { inTurns, sum, timed } from "../measure.ts";
import { startRig } from "../rig.ts";

const ROUNDS = 5;
const LEASE_MS = 60_000;
const STEP_VALUE = "What a step gave. ".repeat(110);
/** Nothing is trimmed or compacted, which would hide growth. */
const UNBOUNDED = { window: 10_000_000, settings: { max_steps: 1000, limits: { turn_tokens: 0 } } };

async function costOf(rig, work) {
  rig.calls.length = 0;
  const ms = await timed(work);
  const kilobytes = (name) => sum(rig.calls.filter(({ service }) => service === name).map(({ bytes }) => bytes)) / 1000;
  return { ms, s3: kilobytes("s3"), model: kilobytes("model") };
}

/** A small turn goes first, so that what a new worker does only once is left out. */
async function turn({ answer = () => "Done.", ...options }, { prepare, check }) {
  let script = emitting(options.files ? 1 : 0, 20_000);
  await using rig = await startRig({ ...options, answer: (request) => script(request) });
  await rig.work(await rig.enqueue("slack", "Hi"));
  script = answer;
  const said = await rig.enqueue("slack", "Look into it.");
  await prepare?.(rig, said);
  const cost = await costOf(rig, () => rig.work(said));
  check(rig.posts(said), rig.model.requests.at(-1));
  return cost;
}

function report(bytes) {
  const text = generatedReport(bytes);
  const check = (posts) =>
    assert(posts.some(({ text }) => text.includes("In short")) && posts.some(({ file }) => file));
  return turn({ answer: () => text }, { check });
}

function toolOutput(bytes) {
  const answer = (request) => {
    const [view, found] = toolResults(request);
    if (!view) return emitting(1, bytes)(request);
    const search = { result_id: /res_\w+/.exec(view.text)[0], pattern: "door code" };
    return found?.text.slice(0, 1000) ?? { calls: [{ name: "search_result", arguments: search }] };
  };
  return turn({ answer, files: EMIT_TOOL }, { check: ([post]) => assert.match(post.text, /4417/) });
}

function toolSteps(count) {
  const check = (_posts, request) => assert.equal(toolResults(request).length, count);
  return turn({ ...UNBOUNDED, answer: emitting(count, 2000), files: EMIT_TOOL }, { check });
}

function history(count) {
  const exchanges = Array.from({ length: count }, (_, n) => ({
    turn: `turn_${n}`,
    items: [
      { role: "user", text: words(`asked ${n}`, 30) },
      { role: "assistant", text: words(`said ${n}`, 120), calls: [] },
    ],
  }));
  return turn(UNBOUNDED, {
    prepare: ({ stores }, { conversation }) =>
      updateConversation(stores.bucket, conversation, (current) => ({ ...current, exchanges, turns: count })),
    check: (_posts, { items }) => assert.equal(items.length, 2 * count + 1),
  });
}

async function journal(count, { resuming }) {
  await using rig = await startRig();
  const { message } = JSON.parse((await rig.enqueue("slack", "Hi")).record.body);
  const bucket = openBucket(rig.proxyEnv);
  let runs = 0;
  const attempt = async () => {
    const { journal } = await claimTurn(bucket, message, LEASE_MS);
    const steps = journalSteps(journal, { mask: (text) => text, signal: journal.signal, lastStartAt: Infinity });
    for (let n = 0; n < count; n++) await steps.run(`step/${n}`, z.string(), async () => `${++runs} ${STEP_VALUE}`);
    await journal.release({ status: "handed-over" });
  };
  if (resuming) await attempt();
  const cost = await costOf(rig, attempt);
  assert.equal(runs, count);
  return cost;
}

const CASES = [
  { what: "A turn with a 10 MB report", tenth: "1 MB", size: 10 * MB, run: report, headline: true },
  { what: "A turn with a 10 MB tool output", tenth: "1 MB", size: 10 * MB, run: toolOutput, headline: true },
  { what: "Writing 1,000 steps", tenth: "100", size: 1000, run: (size) => journal(size, { resuming: false }) },
  { what: "Resuming 1,000 steps", tenth: "100", size: 1000, run: (size) => journal(size, { resuming: true }) },
  { what: "A turn of 100 tool calls", tenth: "10", size: 100, run: toolSteps },
  { what: "A turn after 5,000 others", tenth: "500", size: 5000, run: history },
];

export async function compare() {
  const rows = [];
  for (const { what, tenth, size, run, headline } of CASES) {
    await run(size / 10);
    const sides = { small: () => run(size / 10), large: () => run(size) };
    const { small, large } = await inTurns(sides, { rounds: ROUNDS, warmUps: 0 });
    const measured = (key, unit) => ({ value: large[key], unit, beside: { name: tenth, value: small[key] } });
    rows.push(
      { what, ...measured("ms", "ms"), detail: !headline },
      { what: `${what}: S3 bytes`, ...measured("s3", "KB"), detail: true },
    );
    if (large.model > 0) rows.push({ what: `${what}: model bytes`, ...measured("model", "KB"), detail: true });
  }
  return rows;
}
