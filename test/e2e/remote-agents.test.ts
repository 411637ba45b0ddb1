import { describe, expect, onTestFinished, test } from "vitest";
import { createHandler } from "../../functions/worker.ts";
import { readAudit } from "../../src/agent/audit.ts";
import { startStack } from "../../src/local/stack.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { shiftClock } from "../fakes/clock.ts";
import { startProxy } from "../fakes/proxy.ts";
import { longReport, until } from "../fakes/system.ts";
import { testSystem } from "../fakes/test-system.ts";
import { never, startAgent, TOKEN, VERSIONS } from "../tools/remote/server.ts";

const ASK = { calls: [{ name: "ask_researcher", arguments: { message: "Dig" } }] };
const relay = ({ items }) => (items.at(-1).role === "tool" ? items.at(-1).text : ASK);

function using({ entry, env }, role, settings = { safety: "full" }) {
  return { answer: relay, env, settings: { agents: [{ ...entry, role }], ...settings } };
}

async function byHand(options) {
  const world = await startByHand(options);
  onTestFinished(world.stop);
  const run = async ({ record }, { env = world.env, ms = 60_000 } = {}) => {
    const handler = await createHandler({ env, sink: silent });
    return (await handler({ Records: [record] }, { getRemainingTimeInMillis: () => ms })).batchItemFailures.length;
  };
  return { ...world, run, texts: (said) => world.posts(said).map(({ text }) => text.trim()) };
}

/** Ends an invocation while the task is being followed. A busy machine needs a longer one to get that far. */
async function runUntilHandedOver(world, said, remote) {
  for (let ms = 1000; remote.count("get") === 0; ms *= 2) expect(await world.run(said, { ms })).toBe(1);
}

test.each(VERSIONS)(
  "with no model, a main agent in v%s gets its summary, report and files delivered",
  async (version) => {
    const parts = [{ text: longReport() }, { raw: btoa(`a,${TOKEN}`), filename: "costs.csv" }];
    const act = () => ({ artifacts: [{ parts, metadata: { summary: "Choose B." } }] });
    const remote = await startAgent({ version, act });
    const files = { "agent.yaml": JSON.stringify({ agents: [{ ...remote.entry, role: "main" }] }) };
    const world = await byHand({ files, env: { ...remote.env, OPENAI_API_KEY: "" } });
    const said = await world.enqueue("slack", "Compare");
    await world.run(said);

    const [first, ...rest] = world.posts(said);
    expect(first.text).toContain("Choose B.");
    const delivered = rest.flatMap(({ file }) => (file ? [[file.name, Buffer.from(file.bytes).toString()]] : []));
    expect(Object.fromEntries(delivered)).toEqual({ "research-report.md": longReport(), "costs.csv": "a,[secret]" });
    expect([remote.started[0].text, world.model.requests]).toEqual(["Compare", []]);

    const stack = await startStack({ env: world.env, port: 0, sink: silent });
    await stack.stop();
    expect(stack.model).toBe("the remote agent researcher");
  },
);

describe.each(["main", "tool"])("in the role of %s", (role) => {
  test("a conversation keeps its context until new or forget", async () => {
    const remote = await startAgent();
    const system = await testSystem(using(remote, role));
    for (const text of ["a", "b", "/new", "c", "/forget", "d"]) await system.ask("telegram", { chat: "a", text });
    await system.ask("telegram", "e");
    const contexts = remote.started.map(({ contextId }) => contextId);
    expect(contexts.map((id) => contexts.indexOf(id))).toEqual([0, 0, 2, 3, 4]);
  });

  test("a task outlasts an invocation, is started once, and costs no write for a look", async () => {
    const { promise, resolve } = Promise.withResolvers();
    const remote = await startAgent({ act: () => promise });
    const world = await byHand(using(remote, role));
    const said = await world.enqueue("telegram", "Dig");
    await runUntilHandedOver(world, said, remote);
    expect((await readState(world.stores.bucket, said.turn)).status).toBe("handed-over");

    const looks = remote.count("get");
    const written = [];
    const running = world.run(said);
    for (const more of [1, 3]) {
      await until(() => remote.count("get") >= looks + more);
      written.push((await readState(world.stores.bucket, said.turn)).length);
    }
    resolve({ say: "Found it." });
    expect([await running, world.texts(said), remote.count("send")]).toEqual([0, ["Found it."], 1]);
    expect(written[1]).toBe(written[0]);
  });

  test("a worker that dies before it records the task's id is followed by one that finds the task", async () => {
    const remote = await startAgent();
    const world = await byHand(
      using(remote, role, { safety: "full", worker: { lease_seconds: 900, retry_seconds: 0 } }),
    );
    const said = await world.enqueue("telegram", "Dig");
    const decide = ({ action }) =>
      remote.started.length > 0 && action.startsWith("PUT turns/") ? "before" : undefined;
    const proxy = await startProxy(world.env, { decide });
    onTestFinished(proxy.stop);
    await world.run(said, { env: proxy.env }).catch(() => {});
    expect(world.texts(said)).toEqual([]);
    shiftClock(901_000);
    expect(await world.run(said)).toBe(0);
    expect([world.texts(said), remote.count("send"), remote.count("ListTasks")]).toEqual([["Done."], 1, 1]);
  });

  test("stop cancels the task of a turn that is between two invocations", async () => {
    const remote = await startAgent({ act: never });
    const world = await byHand(using(remote, role));
    const said = await world.enqueue("telegram", { chat: "a", text: "Dig" });
    await runUntilHandedOver(world, said, remote);
    await world.run(await world.enqueue("telegram", { chat: "a", text: "/stop" }));
    await world.run(said);
    expect([world.texts(said), remote.cancelled]).toEqual([["Stopped."], [remote.started[0].taskId]]);
  });

  test("the chat shows its status, and stop cancels its task", async () => {
    const remote = await startAgent({ act: never, working: "Reading sources" });
    const system = await testSystem(using(remote, role, { safety: "full", progress: { status_after_seconds: 1 } }));
    const said = await system.say("telegram", { chat: "a", text: "Dig" });
    await until(() => system.posts(said).some(({ text }) => text.includes("researcher: Reading sources")));
    await system.say("telegram", { chat: "a", text: "/stop" });
    await system.reaches(said.turn);
    expect([system.posts(said).at(-1).text, remote.cancelled]).toEqual(["Stopped.", [remote.started[0].taskId]]);
  });
});

test("as a tool it waits for approval, is audited, and keeps to the output budget", async () => {
  const remote = await startAgent({ act: () => ({ say: longReport(40_000), metadata: { summary: "Choose B." } }) });
  const system = await testSystem(using(remote, "tool", {}));
  const said = await system.say("slack", "Dig");
  await system.reaches(said.turn, ["waiting"]);
  await system.drained();
  expect(remote.requests).toEqual([]);

  const [entry] = system.posts(said);
  await fetch(system.platforms.slack.click({ chat: said.chat, entry, label: "Approve" }, system.stack.url).request);
  await system.reaches(said.turn);
  const { text } = system.model.requests.findLast(({ model }) => model === "main").items.at(-1);
  expect([text.length < 12_000, text]).toEqual([true, expect.stringMatching(/Summary: Choose B\./)]);
  expect((await readAudit(system.stores.bucket)).at(-1)).toMatchObject({ tool: "ask_researcher", outcome: "ok" });
});

test("a tool that is out of reach is the model's to deal with, and safety: safe does not offer it", async () => {
  const remote = await startAgent({ files: { "/.well-known/agent-card.json": (to) => to.writeHead(503).end() } });
  for (const [safety, text] of [
    ["full", "answered 503"],
    ["safe", "There is no tool"],
  ]) {
    const world = await byHand(using(remote, "tool", { safety }));
    const said = await world.enqueue("telegram", "Dig");
    expect([await world.run(said), world.texts(said)]).toEqual([0, [expect.stringContaining(text)]]);
  }
});

test.each([
  ["summary", {}],
  ["preview", { model: { summarizer: "none" } }],
])("Lede in front of Lede delivers the report, and a %s as what it is", async (kind, settings) => {
  const summarize = () => "Choose vendor B, the café's favourite, after comparing price, support and speed.";
  const behind = await testSystem({ answer: () => longReport(), summarize, settings, env: { LEDE_A2A_TOKEN: TOKEN } });
  const entry = { name: "lede", url: behind.stack.url, headers: { Authorization: `Bearer ${TOKEN}` } };
  // The report's link redirects to the bucket, which here is the emulator on another loopback port.
  const tools = { web_fetch: { allow_private: ["127.0.0.1"] } };
  const front = await testSystem(using({ entry }, "main", { model: { summarizer: "none" }, tools }));
  const { posts } = await front.ask("slack", "Compare the vendors");
  expect([posts[0].text.includes(summarize()), /preview|excerpt/i.test(posts[0].text)]).toEqual([
    kind === "summary",
    kind === "preview",
  ]);
  expect(posts.flatMap(({ file }) => (file ? Buffer.from(file.bytes).toString() : []))).toEqual([longReport()]);
});
