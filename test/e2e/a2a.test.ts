import { randomUUID } from "node:crypto";
import { SendMessageRequest, TaskState } from "@a2a-js/sdk";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { replayTurn } from "../../src/turn/replay.ts";
import { connect, ENV, sending, stateOf, textOf } from "../channels/a2a/caller.ts";
import { LEDGER_TOOL, payments } from "../fakes/ledger-tool.ts";
import { longReport, startSystem, until } from "../fakes/system.ts";

const REPORT = longReport();
let system;
let held;
let broken = false;

async function answer({ items }) {
  const { role, text } = items.at(-1);
  if (role === "tool") return `Result: ${text}`;
  if (text.startsWith("Slowly")) await held;
  if (broken) return { status: 400 };
  if (text.startsWith("Pay ")) return { calls: [{ name: "pay", arguments: { to: text.slice(4) } }] };
  return text.startsWith("Research")
    ? REPORT
    : `Heard: ${items.map((item) => item.text).filter((_, at) => at % 2 === 0)}`;
}

/** Keeps the model from answering "Slowly" until the test says so, or ends. */
function hold() {
  const { promise, resolve } = Promise.withResolvers();
  held = promise;
  onTestFinished(() => resolve());
  return resolve;
}

const coded = (envelopeCode) => ({ envelopeCode });
const reaches = (caller, id, state) =>
  until(() => caller.get(id).then((task) => stateOf(task) === state && task), `the task to be ${state}`);

beforeAll(async () => {
  const response = { link_full_report: false, attach_full_report: false };
  system = await startSystem({ answer, env: ENV, files: LEDGER_TOOL, settings: { channels: { response } } });
});
afterAll(() => system.stop());

describe.each([
  ["1.0", "SendMessage"],
  ["0.3", "message/send"],
])("the SDK's client in v%s", (version, method) => {
  let caller;
  beforeAll(async () => {
    caller = await connect(system.stack.url, version);
  });

  test("a blocking send gives the answer, and its context carries the conversation", async () => {
    const first = await caller.send("one");
    expect([caller.methods[0], stateOf(first), textOf(first)]).toEqual([method, "completed", "Heard: one"]);
    expect(first.artifacts).toMatchObject([{ parts: [{ text: "Heard: one" }] }]);
    expect(textOf(await caller.send("two", { contextId: first.contextId }))).toBe("Heard: one,two");
    await expect(caller.send("more", { taskId: first.id })).rejects.toMatchObject(coded(-32004));
    await expect(caller.cancel(first.id)).rejects.toMatchObject(coded(-32002));
  });

  test("a long answer is a summary and a file, even with the chats' links and files off", async () => {
    const task = await caller.send("Research vendors");
    expect(task.status.message).toMatchObject({
      parts: [{ text: "In short: it works." }],
      metadata: { kind: "summary" },
    });
    const name = "research-report.md";
    expect(task.artifacts).toMatchObject([{ name, parts: [{ filename: name, mediaType: "text/markdown" }] }]);
    expect(await (await fetch(task.artifacts[0].parts[0].url)).text()).toBe(REPORT);
  });

  test("data and a file's bytes reach the model", async () => {
    const file = { raw: Buffer.from("Zürich,3").toString("base64"), filename: "visits.csv", mediaType: "text/csv" };
    const heard = textOf(await caller.send([{ text: "Look" }, { data: { n: 1 } }, file]));
    expect(heard).toMatch(/Look.*\{"n":1\}.*visits\.csv.*Zürich,3/s);
  });

  test("a task is known from the moment it is queued, and a repeated message is the same task", async () => {
    const release = hold();
    const ids = { messageId: randomUUID(), wait: false };
    const running = await caller.send("Slowly", ids);
    const { contextId } = await reaches(caller, running.id, "working");
    const queued = await caller.send("next", { contextId, wait: false });
    expect(await caller.get(queued.id)).toMatchObject({ contextId, status: { state: "TASK_STATE_SUBMITTED" } });
    const invented = queued.id.replace(/(?<=task_)./, (digit) => (digit === "0" ? "1" : "0"));
    await expect(caller.get(invented)).rejects.toMatchObject(coded(-32001));
    await expect(caller.cancel(invented)).rejects.toMatchObject(coded(-32001));
    for (const again of [ids, { ...ids, contextId }]) expect((await caller.send("Slowly", again)).id).toBe(running.id);
    release();
    expect(textOf(await reaches(caller, queued.id, "completed"))).toBe("Heard: Slowly,next");
  });

  test("a message to a working task is answered in that task, with the first in mind", async () => {
    const release = hold();
    const { id } = await caller.send("Slowly", { wait: false });
    const second = caller.send("and more", { taskId: id });
    await until(async () => (await caller.get(id)).history.length === 2);
    release();
    expect([(await second).id, textOf(await second)]).toEqual([id, "Heard: Slowly,and more"]);
  });

  test("cancel stops its own task, and makes none", async () => {
    hold();
    const running = await caller.send("Slowly", { wait: false });
    const { contextId } = await reaches(caller, running.id, "working");
    const next = await caller.send("next", { contextId, wait: false });
    await caller.cancel(running.id);
    await system.drained();
    const states = await Promise.all([running, next].map(({ id }) => caller.get(id).then(stateOf)));
    expect(states).toEqual(["canceled", "completed"]);
    const { client } = await connect(system.stack.url, "1.0");
    expect((await client.listTasks({ contextId, status: 0 })).totalSize).toBe(2);
  });

  test("a call waits for approval, by data or by a word, and can be canceled meanwhile", async () => {
    const [approved, denied, canceled] = await Promise.all(
      ["a", "b", "c"].map((to) => caller.send(`Pay ${to}${version}`)),
    );
    expect([stateOf(approved), textOf(approved)]).toEqual([
      "input_required",
      expect.stringContaining('"approve" or "deny"'),
    ]);
    const { approval, ...call } = approved.status.message.parts[1].data;
    expect(call).toMatchObject({ tool: "pay", arguments: `{"to":"a${version}"}` });
    for (const wrong of [[{ data: { approval, approved: true } }], [{ data: { approved: "no" } }]]) {
      await expect(caller.send(wrong, { taskId: denied.id })).rejects.toMatchObject(coded(-32602));
    }

    const aside = await caller.send("do not approve", { taskId: denied.id });
    expect([stateOf(aside), aside.history.at(-1).parts[0].text]).toEqual(["input_required", "Heard: do not approve"]);

    const done = await caller.send([{ data: { approval, approved: true } }], { taskId: approved.id });
    expect([done.id, stateOf(done), textOf(done)]).toEqual([approved.id, "completed", `Result: Paid a${version}`]);
    expect(textOf(await caller.send("Deny", { taskId: denied.id }))).toMatch(/denied/i);
    await caller.cancel(canceled.id);
    await reaches(caller, canceled.id, "canceled");
    expect(payments(system.dir).filter((to) => to.endsWith(version))).toEqual([`a${version}`]);
  });

  test("a file's URL is refused", async () => {
    await expect(caller.send([{ url: `${system.stack.url}/healthz` }])).rejects.toMatchObject(coded(-32005));
  });
});

test("a failed task completes when its turn is replayed", async () => {
  const caller = await connect(system.stack.url, "1.0");
  broken = true;
  const task = await caller.send("fragile").finally(() => (broken = false));
  expect(stateOf(task)).toBe("failed");
  await system.reaches(task.metadata.turn);
  await replayTurn(system.stores, task.metadata.turn, { mode: "resume", dryRun: false });
  expect(textOf(await reaches(caller, task.id, "completed"))).toBe("Heard: fragile");
});

test("/report gives a new link, and /forget removes the context's tasks", async () => {
  const caller = await connect(system.stack.url, "1.0");
  const { id, contextId } = await caller.send("Research secrets");
  const again = await caller.send("/report", { contextId });
  expect(await (await fetch(again.artifacts[0].parts[0].url)).text()).toBe(REPORT);

  const forget = await caller.client.sendMessage(SendMessageRequest.fromJSON(sending("/forget", { contextId })));
  expect(forget.status.state).toBe(TaskState.TASK_STATE_COMPLETED);
  await expect(caller.get(id)).rejects.toMatchObject(coded(-32001));
  const { tasks } = await caller.client.listTasks({ status: 0, pageSize: 100 });
  expect(tasks.filter((task) => task.contextId === contextId).map((task) => task.id)).toEqual([forget.id]);
});

test.each(["/a2a/", "/slack/events/", "/telegram/webhook/"])("%s is the route without its slash", async (path) => {
  expect((await fetch(system.stack.url + path, { method: "POST", body: "{}" })).status).toBe(401);
});

test("the card and a report's link take a trailing slash too", async () => {
  const { artifacts } = await (await connect(system.stack.url, "1.0")).send("Research slashes");
  const page = `${artifacts[0].metadata.page}/`;
  const raw = /href="([^"]*raw)"/.exec(await (await fetch(page)).text())[1];
  expect(await (await fetch(new URL(raw, page))).text()).toBe(REPORT);
  expect((await fetch(`${system.stack.url}/.well-known/agent-card.json/`)).status).toBe(200);
});
