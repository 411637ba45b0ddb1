import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test } from "vitest";
import { webhook as definition } from "../../../src/channels/webhook/index.ts";
import { inspectTurn } from "../../../src/turn/inspect.ts";
import { createSubmit } from "../../../src/turn/submit.ts";
import { LEDGER_TOOL, payments } from "../../fakes/ledger-tool.ts";
import { newMessage } from "../../fakes/messages.ts";
import { longReport } from "../../fakes/system.ts";
import { testSystem } from "../../fakes/test-system.ts";
import { startCaller, webhook } from "../contract/adapters/webhook.ts";
import { startRig } from "../contract/rig.ts";

const REPORT = longReport();
let rig;

function answer({ items }) {
  const { role, text } = items.at(-1);
  if (role === "tool") return `Result: ${text}`;
  if (text.includes("Pay")) return { calls: [{ name: "pay", arguments: { to: "acme" } }] };
  return text.includes("report") ? REPORT : "Hello.";
}

beforeAll(async () => {
  const response = { link_full_report: false, attach_full_report: false };
  const adapter = {
    ...webhook,
    async start() {
      const caller = await startCaller();
      return { ...caller, settings: { ...caller.settings, timeout_seconds: 3, response } };
    },
  };
  rig = await startRig(adapter, { answer, files: LEDGER_TOOL });
});
afterAll(() => rig?.stop());
beforeEach(() => {
  for (const list of ["tries", "events", "faults"]) rig.peer[list].length = 0;
  rig.system.model.requests.length = 0;
});

/** Sends an event, and waits until every turn is over. */
async function send(fields, id = randomUUID()) {
  const body = JSON.stringify({ sender: "u1", chat_id: id, ...fields });
  const { turn } = await (await fetch(rig.peer.authentic(rig.system, body, { id }))).json();
  await rig.settled({});
  return { turn, view: await inspectTurn(rig.worker.bucket, turn) };
}

const status = (code, headers) => () => new Response(null, { status: code, headers });
const idsOf = (tries) => tries.map(({ headers }) => headers["webhook-id"]);

test("a reply goes only to the configured URL, and names its chat, message and turn", async () => {
  const { turn } = await send({ chat_id: 42, text: "Hi", callback_url: `${rig.peer.url}/elsewhere` }, "m1");
  expect(rig.peer.tries).toMatchObject([{ path: "/replies", headers: { "content-type": "application/json" } }]);
  const reply = { outcome: "answered", kind: "whole", text: "Hello.", report: null, files: [] };
  expect(rig.peer.events).toEqual([{ type: "reply", chat_id: 42, in_reply_to: "m1", turn, ...reply }]);
});

test("what could not be read is named before the answer", async () => {
  const address = { chat: "lossy" };
  const message = newMessage({ channel: "webhook", address, text: "Hi", unread: ["I could not read page 2."] });
  await rig.worker.queue.send({ body: JSON.stringify({ v: 1, message }), group: "lossy", deduplication: message.id });
  await rig.settled({});
  expect(rig.peer.events).toMatchObject([{ text: "I could not read page 2.\n\nHello." }]);
});

test("a report has signed URLs even when links and attachments are off", async () => {
  await send({ text: "A report" });
  const [{ kind, report }] = rig.peer.events;
  expect([kind, report.media_type, report.size]).toEqual(["summary", "text/markdown", Buffer.byteLength(REPORT)]);
  expect(await (await fetch(report.url)).text()).toBe(REPORT);
  expect((await fetch(report.page_url)).headers.get("content-type")).toContain("text/html");
  expect((Date.parse(report.expires_at) - Date.now()) / 86_400_000).toBeCloseTo(7, 1);
});

test("passing failures are retried, in place and through the queue, with one webhook-id", async () => {
  const neverAnswers = () => new Promise(() => {});
  rig.peer.faults.push(status(500), status(429, { "retry-after": "0" }), status(408), neverAnswers);
  await send({ text: "Hi" });
  expect(rig.system.model.requests).toHaveLength(1);
  await send({ text: "Hi" });
  const ids = idsOf(rig.peer.tries);
  expect(ids.map((id) => id === ids[0])).toEqual([true, true, true, true, true, false]);
  expect(rig.peer.events).toHaveLength(2);
});

test("a refused reply is not retried, and a notice of the failure follows under an id of its own", async () => {
  rig.peer.faults.push(status(422));
  const { view } = await send({ text: "Hi" });
  expect(rig.peer.tries.map(({ event }) => event.outcome)).toEqual(["answered", "failed"]);
  expect([view.status, new Set(idsOf(rig.peer.tries)).size]).toEqual(["failed", 2]);
});

test.each([307, 410])("after a %i nothing more is sent, and the turn waits for a replay", async (code) => {
  rig.peer.faults.push(status(code, { location: `${rig.peer.url}/elsewhere` }));
  const { view } = await send({ text: "Hi" });
  expect(rig.peer.tries.map(({ path }) => path)).toEqual(["/replies"]);
  expect(view).toMatchObject({ status: "failed", error: { message: expect.stringContaining("callback_url") } });
});

test("a call runs once its asker approves, and none of Lede's events is taken back as a message", async () => {
  const chat_id = "approvals";
  await send({ chat_id, text: "Pay them" }, "asks");
  const [asked] = rig.peer.events;
  expect(asked).toMatchObject({ type: "approval.requested", tool: "pay", in_reply_to: "asks" });
  expect(JSON.parse(asked.arguments)).toEqual({ to: "acme" });

  const decision = { type: "decision", chat_id, approval_id: asked.approval_id, approved: true };
  await send({ ...decision, sender: "u2" });
  expect([rig.peer.events[1].outcome, payments(rig.system.dir)]).toEqual(["refused", []]);
  await send(decision);
  expect(rig.peer.events.slice(2)).toMatchObject([
    { type: "approval.closed", approval_id: asked.approval_id, text: "Approved by u1." },
    { type: "reply", in_reply_to: "asks", text: "Result: Paid acme" },
  ]);
  expect([payments(rig.system.dir), new Set(idsOf(rig.peer.tries)).size]).toEqual([["acme"], 4]);

  for (const { headers, body } of rig.peer.tries) {
    const signed = Object.entries(headers).filter(([name]) => name.startsWith("webhook-"));
    const echo = await fetch(`${rig.system.url}/webhook`, { method: "POST", headers: signed, body });
    expect([echo.status, (await echo.json()).field]).toEqual([400, "type"]);
  }
});

test("commands are answered without a model", async () => {
  await send({ text: "/help" });
  expect([rig.peer.events[0].text, rig.system.model.requests]).toEqual([expect.stringContaining("`/new`"), []]);
});

test("a reply to a schedule's destination answers no message", async () => {
  const message = newMessage({ channel: "webhook", ...definition.destination({ chat: "daily" }) });
  await createSubmit(rig.system.env, rig.worker.log)(message);
  await rig.settled({});
  expect(rig.peer.events).toMatchObject([{ chat_id: "daily", in_reply_to: null, text: "Hello." }]);
});

test("the local stack serves the channel", async () => {
  const caller = await startCaller();
  onTestFinished(caller.stop);
  const { stack } = await testSystem({ env: caller.env, settings: { channels: { webhook: caller.settings } } });
  await fetch(caller.write(stack, { chat: "a", text: "Hi" }).request);
  await expect.poll(() => caller.events).toMatchObject([{ text: "Hello." }]);
});

test.each([
  [undefined, /callback_url: it is missing. Set it.*or unset LEDE_WEBHOOK_SECRET/],
  [`\${UNSET}/replies`, /callback_url: UNSET is not set/],
  ["ftp://app.example/hush", /callback_url: must be a URL(?!.*hush)/],
  ["https://me:hush@app.example", /no user name or password(?!.*hush)/],
])("the callback URL %s stops start-up, unless the channel is off", (callback_url, problem) => {
  expect(() => definition.open({ env: rig.peer.env, settings: { callback_url } })).toThrow(problem);
  expect(definition.open({ env: {}, settings: { callback_url } })).toBeUndefined();
});
