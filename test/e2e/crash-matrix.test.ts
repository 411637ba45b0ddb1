import { once } from "node:events";
import { createServer } from "node:http";
import pMap from "p-map";
import { expect, onTestFinished, test, vi } from "vitest";
import { createHandler } from "../../functions/worker.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { startProxy } from "../fakes/proxy.ts";
import { longReport, PLATFORMS } from "../fakes/system.ts";
import { concurrency } from "./crash-cases.ts";

const LEASE_SECONDS = 900;
const SENDS = /^(chat\.postMessage|files\.completeUploadExternal|sendMessage|sendDocument)$/;
const tagOf = (text) => /case-\d+/.exec(text)[0];

/** A turn with a stored tool output, an upload, a summary, and a report that comes in parts. */
async function startScenario() {
  const fetches = [];
  const site = createServer((request, response) => {
    fetches.push(tagOf(request.url));
    response.writeHead(200, { "content-type": "text/plain" }).end("a line of the log\n".repeat(1000));
  });
  await once(site.listen(0, "127.0.0.1"), "listening");
  const answer = ({ items }) => {
    const results = items.filter(({ role }) => role === "tool");
    const url = `http://127.0.0.1:${site.address().port}/${tagOf(items[0].text)}`;
    if (results.length === 0) return { calls: [{ name: "web_fetch", arguments: { url } }] };
    const output = { result_id: /res_\w+/.exec(results[0].text)[0] };
    return results.length === 1 ? { calls: [{ name: "attach_result", arguments: output }] } : longReport(14_000);
  };
  const settings = {
    channels: { response: { attach_full_report: false, link_full_report: false } },
    tools: { web_fetch: { allow_private: ["127.0.0.1"] } },
    worker: { lease_seconds: LEASE_SECONDS },
    // A status message would come only in the runs that a busy machine slows down.
    progress: { status_after_seconds: LEASE_SECONDS },
  };
  const world = await startByHand({ answer, settings });
  onTestFinished(() => Promise.all([world.stop(), site.close()]));
  return { ...world, fetches };
}

/** Runs a worker that dies at `cut`: from then on, nothing that it tries arrives. Gives the writes and sends it made. */
async function runUntil(world, record, cut) {
  const points = [];
  let dead = false;
  const decide = ({ service, action }) => {
    if (dead) return "before";
    if (service === "sqs" || /^(GET|LIST)/.test(action)) return undefined;
    const name = `${service} ${action}`;
    points.push({ name, nth: points.filter((point) => point.name === name).length, isSend: SENDS.test(action) });
    dead = name === cut?.name && points.at(-1).nth === cut.nth;
    return dead ? cut.side : undefined;
  };
  const proxy = await startProxy(world.env, { decide });
  const worker = await createHandler({ env: proxy.env, sink: silent });
  await worker({ Records: [record] });
  await proxy.stop();
  return { points, dead };
}

async function outcomeOf(world, said) {
  const { bucket } = world.stores;
  const requests = world.model.requests.filter(({ items }) => tagOf(JSON.stringify(items)) === said.tag);
  return {
    status: (await readState(bucket, said.turn)).status,
    posts: world.posts(said).map(({ text, file }) => (file ? `file of ${file.bytes.length} bytes` : text)),
    history: (await readConversation(bucket, said.conversation)).exchanges.map(({ items }) => items.length),
    modelCalls: requests.length,
    toolCalls: world.fetches.filter((tag) => tag === said.tag).length,
  };
}

test.each(PLATFORMS)(
  "on %s, a worker cut before or after any write or send keeps the promises",
  { timeout: 600_000 },
  async (platform) => {
    const world = await startScenario();
    let cases = 0;
    const newCase = async () => {
      const tag = `case-${cases++}`;
      return { ...(await world.enqueue(platform, { text: tag, group: true })), tag };
    };

    const recorded = await newCase();
    const { points } = await runUntil(world, recorded.record);
    const whole = await outcomeOf(world, recorded);
    expect(whole).toMatchObject({ status: "done", history: [6], modelCalls: 4, toolCalls: 1 });
    expect(whole.posts.slice(0, 2)).toEqual([expect.stringContaining("In short"), "file of 18000 bytes"]);
    expect(points.filter(({ isSend }) => isSend).length).toBeGreaterThanOrEqual(4);

    const runs = [];
    // Only a slow run repeats "typing".
    for (const point of points.filter(({ name, nth }) => !name.endsWith("sendChatAction") || nth === 0)) {
      for (const side of ["before", "after"]) runs.push({ cut: { ...point, side }, said: await newCase() });
    }
    const deaths = await pMap(runs, ({ cut, said }) => runUntil(world, said.record, cut), { concurrency });
    expect(runs.filter((_, at) => !deaths[at].dead).map(({ cut }) => cut)).toEqual([]);
    const atDeath = await pMap(
      runs,
      async ({ said }) => ({
        ...(await outcomeOf(world, said)),
        ...(await finishedSteps(world, said)),
      }),
      { concurrency },
    );

    const realNow = Date.now;
    const clock = vi.spyOn(Date, "now").mockImplementation(() => realNow() + (LEASE_SECONDS + 1) * 1000);
    const heir = await createHandler({ env: world.env, sink: silent });
    const responses = await pMap(runs, ({ said }) => heir({ Records: [said.record] }), { concurrency }).finally(() =>
      clock.mockRestore(),
    );
    expect(responses.flatMap(({ batchItemFailures }) => batchItemFailures)).toEqual([]);

    let repeats = 0;
    for (const [at, { cut, said }] of runs.entries()) {
      // Work that had left the worker but was not yet in the journal is "in flight": only that may run again.
      const before = atDeath[at];
      const sendInFlight = platform === "telegram" && before.posts.length > before.sends;
      const posts = sendInFlight ? whole.posts.toSpliced(before.sends, 0, whole.posts[before.sends]) : whole.posts;
      const inFlight = {
        sends: before.posts.length - before.sends,
        model: before.modelCalls - before.models,
        tool: before.toolCalls - before.tools,
      };
      const where = `cut ${cut.side} ${cut.name} #${cut.nth}`;
      expect(inFlight.sends + inFlight.model + inFlight.tool, where).toBeLessThanOrEqual(1);
      const expected = { ...whole, posts, modelCalls: whole.modelCalls + inFlight.model, toolCalls: 1 + inFlight.tool };
      expect(await outcomeOf(world, said), where).toEqual(expected);
      if (sendInFlight) repeats++;
    }
    // Two cuts leave each send in flight: just after it, and just before the write that records it.
    expect(repeats).toBe(platform === "telegram" ? 2 * whole.posts.length : 0);
  },
);

async function finishedSteps(world, said) {
  const steps = [...(await readState(world.stores.bucket, said.turn)).steps];
  const count = (pattern) => steps.filter(([name]) => pattern.test(name)).length;
  return {
    models: steps.filter(([, { usage }]) => usage).length,
    tools: count(/^agent\/tool\/\d+\/\d+\/run$/) > 0 ? 1 : 0,
    sends: count(/^send\/((text|report)-\d+|file-\d+\/(share|send|document))$/),
  };
}
