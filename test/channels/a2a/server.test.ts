import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { openBucket } from "../../../src/aws/bucket.ts";
import { createA2aServer } from "../../../src/channels/a2a/inbound.ts";
import { a2a } from "../../../src/channels/a2a/index.ts";
import { placeOf, taskKey } from "../../../src/channels/a2a/record.ts";
import { a2aSettings } from "../../../src/channels/a2a/settings.ts";
import { DEFAULT_RESPONSE } from "../../../src/config/response-settings.ts";
import { startEmulator } from "../../../src/local/emulator.ts";
import { notice } from "../../../src/reply/reply.ts";
import { openFileStore } from "../../../src/reports/store.ts";
import { Failure } from "../../../src/runtime/failure.ts";
import { createLog } from "../../../src/runtime/log.ts";
import { unrecordedSteps } from "../../../src/turn/journal/steps.ts";
import { longReport } from "../../fakes/system.ts";
import { ENV, rpcBody, rpcRequest, sending, stateOf, TOKEN, textOf } from "./caller.ts";

const ORIGIN = "http://127.0.0.1";
const log = createLog(String, () => {});
let emulator;
let bucket;
let channel;
let queued;

beforeAll(async () => {
  emulator = await startEmulator({});
  bucket = openBucket(emulator.env);
  channel = a2a.open({ env: ENV, settings: {}, bucket });
});
afterAll(() => emulator.stop());
beforeEach(() => {
  queued = [];
});

function server({ settings = {}, ...changes } = {}) {
  const [profile, submit] = [{ name: "desk", skills: [] }, async (message) => void queued.push(message)];
  return createA2aServer({ env: ENV, settings: a2aSettings.parse(settings), profile, bucket, submit, log, ...changes });
}

const post = async (body, version, app = server()) => (await app.fetch(rpcRequest(ORIGIN, body, version))).json();
const call = async (method, params, app) => {
  const { result, error } = await post(rpcBody(method, params), "1.0", app);
  return error ?? result.task ?? result;
};

/** A queued task, with the worker's side of it in the test's hands. */
async function begin(contextId) {
  const { id } = await call("SendMessage", sending("Hi", { contextId, wait: false }));
  const message = queued.at(-1);
  const files = openFileStore({ bucket, conversation: message.conversation, publicUrl: ORIGIN });
  const delivery = { message, files, log, response: DEFAULT_RESPONSE, steps: unrecordedSteps(message.id) };
  return {
    id,
    delivery,
    progress: channel.progress(message, log),
    deliver: (reply, changes) => channel.deliver(reply, { ...delivery, message: { ...message, ...changes } }),
    get: () => call("GetTask", { id }),
  };
}

describe("a bad request gets the protocol's error and enqueues nothing", () => {
  const send = (...args) => rpcBody("SendMessage", sending(...args));
  const oldSend = (part) => rpcBody("message/send", { message: { messageId: "m", role: "user", parts: [part] } });
  const pushed = { ...sending("Hi"), configuration: { taskPushNotificationConfig: { url: ORIGIN } } };

  test.each([
    ["broken JSON", -32700, "{"],
    ["a batch", -32600, `[${send("Hi")}]`],
    ["no method", -32600, '{"jsonrpc":"2.0","id":1}'],
    ["over 1 MB", -32600, send("x".repeat(1_000_000))],
    ["an unknown method", -32601, rpcBody("Dance", {})],
    ["a v1.0 method with no version", -32601, send("Hi"), ""],
    ["an unknown version", -32009, send("Hi"), "2.0"],
    ["no message", -32602, rpcBody("SendMessage", {})],
    ["no message in v0.3", -32602, rpcBody("message/send", {}), ""],
    ["no messageId", -32602, send("Hi", { messageId: "" })],
    ["the agent's role", -32602, send("Hi", { role: "ROLE_AGENT" })],
    ["a long contextId", -32602, send("Hi", { contextId: "é".repeat(129) })],
    ["blank text", -32602, send(" ")],
    ["an empty part", -32602, send([{ text: "Hi" }, {}])],
    ["text that is an object", -32602, send([{ text: {} }])],
    ["bytes that are not base64", -32602, send([{ raw: "100% text!" }])],
    ["101 parts", -32602, send(Array(101).fill({ text: "a" }))],
    ["deep data", -32602, send([{ data: "here" }]).replace('"here"', "[".repeat(50_000) + "]".repeat(50_000))],
    ["a file part with no file", -32602, oldSend({ kind: "file" }), ""],
    ["a text part with no text", -32602, oldSend({ kind: "text" }), ""],
    ["a data part with no data", -32602, oldSend({ kind: "data" }), ""],
    ["no task id", -32602, rpcBody("GetTask", {})],
    ["a path for a task id", -32001, rpcBody("GetTask", { id: "../reports" })],
    ["a follow-up to no task", -32001, send("approve", { taskId: "nope" })],
    ["a page of 0", -32602, rpcBody("ListTasks", { pageSize: 0 })],
    ["an invented page", -32602, rpcBody("ListTasks", { pageToken: "x" })],
    ["an unknown state", -32602, rpcBody("ListTasks", { status: "busy" })],
    ["a time that is none", -32602, rpcBody("ListTasks", { statusTimestampAfter: "soon" })],
    ["streaming", -32004, rpcBody("SendStreamingMessage", sending("Hi"))],
    ["streaming in v0.3", -32004, rpcBody("message/stream", {}), ""],
    ["/stop", -32004, send("/stop")],
    ["push", -32003, rpcBody("CreateTaskPushNotificationConfig", { taskId: "t" })],
    ["push with a send", -32003, rpcBody("SendMessage", pushed)],
  ])("%s: %i", async (_name, code, body, version) => {
    expect(await post(body, version)).toMatchObject({ jsonrpc: "2.0", error: { code } });
    expect(queued).toEqual([]);
  });
});

test("a fault of ours is a 503 that keeps its cause to the log", async () => {
  const app = server({ submit: () => Promise.reject(new Error("queue 123456789012 is down")) });
  const response = await app.fetch(rpcRequest(ORIGIN, rpcBody("SendMessage", sending("Hi"))));
  const error = { code: -32603, message: expect.not.stringContaining("123456789012") };
  expect([response.status, await response.json()]).toMatchObject([503, { id: 7, error }]);
});

test("a blocking send returns the task as it stands when its wait, or the function's time, is up", async () => {
  const waited = await call("SendMessage", sending("Hi"), server({ settings: { wait_seconds: 0.2 } }));
  const lambdaContext = { getRemainingTimeInMillis: () => 5200 };
  const response = await server().fetch(rpcRequest(ORIGIN, rpcBody("SendMessage", sending("Hi"))), { lambdaContext });
  expect([waited, (await response.json()).result.task].map(stateOf)).toEqual(["submitted", "submitted"]);
});

test("a task's id keeps its format, and opens under a new token once it has a record", async () => {
  const kept = await call("SendMessage", sending("Hi", { messageId: "m-1", contextId: "café/1", wait: false }));
  expect(kept.id).toMatchInlineSnapshot(`"task_120fcc4b168888ec47bce74f2b16240e77cf316490714089Y2Fmw6kvMQ"`);
  const task = await begin();
  await task.progress.begin();
  const request = rpcRequest(ORIGIN, rpcBody("GetTask", { id: task.id }));
  request.headers.set("authorization", `bearer new-${TOKEN}`);
  const response = await server({ env: { LEDE_A2A_TOKEN: `new-${TOKEN}` } }).fetch(request);
  expect(stateOf((await response.json()).result)).toBe("working");
});

test.each([
  ["answered", "completed"],
  ["refused", "rejected"],
  ["stopped", "canceled"],
  ["failed", "failed"],
])("a reply that is %s leaves its task %s, whatever comes late", async (outcome, state) => {
  const task = await begin();
  await task.progress.edit("status", "Searching…");
  expect(textOf(await task.get())).toBe("Searching…");
  await task.deliver(notice("answered", "Nothing was running."), { command: "stop" });
  await task.deliver(notice("refused", "Already answered."), { decision: {} });
  await task.deliver(notice(outcome, "The end."));
  await task.progress.begin();
  await task.progress.edit("status", "Late…");
  await channel.approvals.close({ id: "apr_1" }, "", "Late.", task.delivery);
  await task.deliver(notice("failed", "Late."));
  const ended = await task.get();
  expect([stateOf(ended), textOf(ended)]).toEqual([state, "The end."]);
});

test("an operator's replay, which is another turn, replaces the answer", async () => {
  const task = await begin();
  await task.deliver(notice("answered", "First."));
  await task.deliver(notice("failed", "Sorry."), { id: "turn_2" });
  expect(textOf(await task.get())).toBe("First.");
  await task.deliver(notice("answered", "Again."), { id: "turn_3" });
  expect(textOf(await task.get())).toBe("Again.");
});

test("/forget empties earlier tasks, even unfinished or damaged ones, but not one that is queued behind it", async () => {
  const context = randomUUID();
  const [unfinished, damaged] = [await begin(context), await begin(context)];
  await bucket.put(taskKey(placeOf(damaged.delivery.message.address)), "{", { contentType: "application/json" });
  const forget = await begin(context);
  const later = await begin(context);
  await forget.deliver(notice("answered", "Deleted."), { command: "forget" });
  expect([await unfinished.get(), await damaged.get()]).toMatchObject([{ code: -32001 }, { code: -32001 }]);
  expect(stateOf(await later.get())).toBe("submitted");
});

test("a queued command is never reported as canceled, since it runs regardless", async () => {
  const { id } = await call("SendMessage", sending("/forget", { wait: false }));
  expect([await call("CancelTask", { id }), queued.length]).toMatchObject([{ code: -32002 }, 1]);
});

test("an inline answer that is too long for a response becomes a preview and a report", async () => {
  const task = await begin();
  const text = longReport(250_000);
  await task.deliver(notice("answered", text));
  const { metadata, artifacts } = await task.get();
  const { bytes } = await task.delivery.files.read(artifacts[0].artifactId);
  expect([metadata.kind, Buffer.from(bytes).toString()]).toEqual(["preview", text]);
});

test("a file that is gone is named as gone, and has no artifact", async () => {
  const task = await begin();
  const report = { id: `rep_${"0".repeat(24)}`, name: "a.md", mediaType: "text/markdown", size: 1, attach: true };
  await task.deliver({ ...notice("answered", "In short."), kind: "summary", report });
  const { status, artifacts } = await task.get();
  expect([status.message.parts[1].text, artifacts]).toEqual(["a.md is no longer stored.", undefined]);
});

test("tasks are listed by their latest change, with filters and in pages", async () => {
  const contextId = randomUUID();
  const [a, b, c, other] = [await begin(contextId), await begin(contextId), await begin(contextId), await begin()];
  for (const task of [a, b, c]) await task.progress.begin();
  for (const task of [b, a, other]) await task.deliver(notice("answered", "Done."));
  const ids = async (params) => (await call("ListTasks", params)).tasks.map(({ id }) => id);

  const first = await call("ListTasks", { contextId, pageSize: 2 });
  expect(first).toMatchObject({ totalSize: 3, tasks: [{ id: a.id }, { id: b.id }] });
  expect(first.tasks[0].artifacts).toBeUndefined();
  const second = await call("ListTasks", { contextId, pageSize: 2, pageToken: first.nextPageToken });
  expect(second).toMatchObject({ nextPageToken: "", tasks: [{ id: c.id }] });
  expect(await ids({ contextId, status: "TASK_STATE_WORKING" })).toEqual([c.id]);
  expect(await ids({ statusTimestampAfter: first.tasks[0].status.timestamp })).toEqual([other.id, a.id]);
});

test("a page of long answers ends early, and the next one goes on from there", async () => {
  const contextId = randomUUID();
  for (let n = 0; n < 3; n++) await (await begin(contextId)).deliver(notice("answered", "語".repeat(200_000)));
  const first = await call("ListTasks", { contextId, includeArtifacts: true });
  const second = await call("ListTasks", { contextId, pageToken: first.nextPageToken });
  expect([first.tasks.length, second.tasks.length]).toEqual([2, 1]);
});

test("the card names the configured endpoint, and is absent while the channel is off", async () => {
  const url = "https://agent.example/a2a";
  const card = (changes) => server(changes).request("/.well-known/agent-card.json");
  expect(await (await card({ settings: { url } })).json()).toMatchObject({
    url,
    supportedInterfaces: [{ url }, { url }],
  });
  expect((await card({ env: {} })).status).toBe(404);
});

test("the card can be revalidated, in each version apart", async () => {
  const app = server();
  const card = (headers) => app.request("/.well-known/agent-card.json", { headers });
  const { headers } = await card({});
  expect(headers.get("last-modified")).toMatch(/^\w{3}, \d\d \w{3} \d{4} [\d:]{8} GMT$/);
  const known = { "if-none-match": headers.get("etag") };
  expect([(await card(known)).status, (await card({ ...known, "a2a-version": "1.0" })).status]).toEqual([304, 200]);
});

test("a body of another type is refused as such, unless it is JSON all the same", async () => {
  const typed = async (body) => {
    const request = rpcRequest(ORIGIN, body);
    request.headers.set("content-type", "application/x-www-form-urlencoded");
    return (await server().fetch(request)).json();
  };
  expect((await typed("a=1")).error.code).toBe(-32005);
  expect(stateOf((await typed(rpcBody("SendMessage", sending("Hi", { wait: false })))).result.task)).toBe("submitted");
});

test("a message that the queue can never take is a 413, and makes no task", async () => {
  const tooLarge = new Failure("The message is too large.", { kind: "permanent", code: "queue.too_large" });
  const app = server({ submit: () => Promise.reject(tooLarge) });
  const response = await app.fetch(rpcRequest(ORIGIN, rpcBody("SendMessage", sending("Hi"))));
  expect([response.status, (await response.json()).error.code]).toEqual([413, -32602]);
});

test("v0.3 takes a message with no id, and parts that are tagged with type", async () => {
  const parts = [
    { type: "text", text: "Hi" },
    { type: "file", file: { name: "a.txt", bytes: "YQ==" } },
  ];
  const body = rpcBody("message/send", { message: { role: "user", parts }, configuration: { blocking: false } });
  const ids = [(await post(body, "")).result.id, (await post(body, "")).result.id];
  expect(new Set(ids).size).toBe(2);
  expect(queued[0]).toMatchObject({ text: "Hi", files: [{ name: "a.txt", ref: "YQ==" }] });
});

test.each([
  ["summary", "In short."],
  ["preview", undefined],
])("with a %s, metadata.summary is %s", async (kind, summary) => {
  const task = await begin();
  await task.deliver({ ...notice("answered", "In short."), kind });
  const { metadata, status } = await task.get();
  expect([metadata.summary, status.message.metadata.summary]).toEqual([summary, summary]);
});

describe("a message to a task that is open", () => {
  const said = ({ history = [] }) => history.map(({ role, parts }) => `${role}: ${parts[0].text}`);

  async function followUp(task, fields, app) {
    const sent = await call("SendMessage", sending("And?", { taskId: task.id, wait: false, ...fields }), app);
    const message = queued.at(-1);
    return { sent, message, deliver: (reply) => task.deliver(reply, message) };
  }

  test("keeps it open until that message is answered, and the first answer is in its history", async () => {
    const task = await begin();
    const second = await followUp(task, { messageId: "m-2" });
    expect([second.sent.id, second.message.conversation]).toEqual([task.id, task.delivery.message.conversation]);
    for (const _try of [1, 2]) await task.deliver(notice("answered", "First."));
    expect(stateOf(await task.get())).toBe("working");
    await second.deliver(notice("answered", "Second."));
    const ended = await task.get();
    expect([stateOf(ended), textOf(ended)]).toEqual(["completed", "Second."]);
    expect(said(ended)).toEqual(["ROLE_USER: Hi", "ROLE_USER: And?", "ROLE_AGENT: First."]);
    expect(said(await call("GetTask", { id: task.id, historyLength: 1 }))).toEqual(["ROLE_AGENT: First."]);
    expect(said(await call("GetTask", { id: task.id, historyLength: 0 }))).toEqual([]);

    expect(textOf((await followUp(task, { messageId: "m-2" })).sent)).toBe("Second.");
    expect(queued).toHaveLength(2);
  });

  test.each([1, 2])("loses no answer if %i of them arrive while it is being queued", async (answers) => {
    const task = await begin();
    async function submit(message) {
      queued.push(message);
      await task.deliver(notice("answered", "First."));
      if (answers === 2) await task.deliver(notice("answered", "Second."), message);
    }
    const second = await followUp(task, {}, server({ submit }));
    expect(stateOf(second.sent)).toBe(answers === 1 ? "working" : "completed");
    await second.deliver(notice("answered", "Second."));
    const ended = await task.get();
    expect([textOf(ended), said(ended).filter((line) => line.includes("AGENT"))]).toEqual([
      "Second.",
      ["ROLE_AGENT: First."],
    ]);
  });

  test("leaves it ended if the worker refuses the message before it is recorded", async () => {
    const task = await begin();
    async function submit(message) {
      await task.deliver(notice("answered", "First."));
      await task.deliver(notice("refused", "Too many."), message);
    }
    await followUp(task, {}, server({ submit }));
    const ended = await task.get();
    expect([stateOf(ended), textOf(ended)]).toEqual(["completed", "First."]);
    expect(said(ended)).toContain("ROLE_AGENT: Too many.");
  });

  test("shows its request for approval, even if that came before the message was recorded", async () => {
    const task = await begin();
    async function submit(message) {
      const request = { id: "apr_1", tool: "pay", arguments: "{}", expiresAt: 0 };
      await channel.approvals.ask(request, { ...task.delivery, message });
      await task.deliver(notice("answered", "First."));
    }
    expect(stateOf((await followUp(task, {}, server({ submit }))).sent)).toBe("input_required");
  });

  test("that needs approval too waits behind the open request", async () => {
    const task = await begin();
    const second = await followUp(task);
    const request = (id) => ({ id, tool: "pay", arguments: "{}", expiresAt: 0 });
    const shown = async () => (await task.get()).status.message.parts[1]?.data.approval;
    await channel.approvals.ask(request("apr_1"), task.delivery);
    await channel.approvals.ask(request("apr_2"), { ...task.delivery, message: second.message });
    expect(await shown()).toBe("apr_1");
    await channel.approvals.close(request("apr_1"), "", "Approved.", task.delivery);
    await task.deliver(notice("answered", "Paid."));
    expect(await shown()).toBe("apr_2");
  });

  test("keeps the first answer when a failure of that turn comes late", async () => {
    const task = await begin();
    await followUp(task);
    await task.deliver(notice("answered", "First."));
    await task.deliver(notice("failed", "Late."));
    expect(said(await task.get()).at(-1)).toBe("ROLE_AGENT: First.");
  });

  test.each([false, true])("keeps its answer when the failed first turn is replayed (approval: %s)", async (asks) => {
    const task = await begin();
    const second = await followUp(task);
    await task.deliver(notice("failed", "Sorry."));
    await second.deliver(notice("answered", "Second."));
    if (asks) {
      const request = { id: "apr_1", tool: "pay", arguments: "{}", expiresAt: 0 };
      await channel.approvals.ask(request, task.delivery);
      await channel.approvals.close(request, "", "Approved.", task.delivery);
    }
    await task.deliver(notice("answered", "First."));
    const ended = await task.get();
    const answers = [...said(ended).filter((line) => line.includes("AGENT")), `ROLE_AGENT: ${textOf(ended)}`];
    expect([stateOf(ended), answers.sort()]).toEqual(["completed", ["ROLE_AGENT: First.", "ROLE_AGENT: Second."]]);
  });

  test("does not bring back a task that was forgotten while it waited", async () => {
    const context = randomUUID();
    const [task, forget] = [await begin(context), await begin(context)];
    await task.progress.begin();
    const second = await followUp(task);
    await forget.deliver(notice("answered", "Deleted."), { command: "forget" });
    const request = { id: "apr_1", tool: "pay", arguments: "{}", expiresAt: 0 };
    await channel.approvals.ask(request, { ...task.delivery, message: second.message });
    await second.deliver(notice("answered", "Second."));
    expect(await task.get()).toMatchObject({ code: -32001 });
  });

  test("is canceled with it, even before a worker has begun either", async () => {
    const task = await begin();
    const second = await followUp(task);
    const request = rpcRequest(ORIGIN, rpcBody("CancelTask", { id: task.id }));
    const response = await server().fetch(request, { lambdaContext: { getRemainingTimeInMillis: () => 5100 } });
    expect(stateOf((await response.json()).result)).toBe("canceled");
    expect(queued.slice(2).map(({ stops }) => stops)).toEqual([second.message.id, task.delivery.message.id]);
    await task.deliver(notice("answered", "Late."));
    await second.deliver(notice("answered", "Later."));
    expect(stateOf(await task.get())).toBe("canceled");
  });

  test.each(["approve", "/new"])("is refused if it is %s", async (text) => {
    const { id } = await begin();
    expect(await call("SendMessage", sending(text, { taskId: id }))).toMatchObject({ code: -32004 });
  });
});
