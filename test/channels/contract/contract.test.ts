import { randomUUID } from "node:crypto";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { queueJson } from "../../../src/aws/sender.ts";
import { channelDefinitions } from "../../../src/channels/registry.ts";
import { longReport } from "../../fakes/system.ts";
import type { Adapter, Received } from "./adapter.ts";
import { a2a } from "./adapters/a2a.ts";
import { slack, telegram } from "./adapters/chats.ts";
import { relay } from "./adapters/relay.ts";
import { webhook } from "./adapters/webhook.ts";
import { startRig } from "./rig.ts";

const ADAPTERS: Adapter[] = [slack, telegram, a2a, webhook, relay];

const REPORT = longReport();
const SUMMARY = "Go with vendor B.";
const TABLE = "city,visits\nZürich,3\n";
const EXPORT_TOOL = `import { defineTool, z } from "lede";
export default defineTool({
  name: "export_table",
  description: "Sends the table.",
  input: z.object({}),
  readOnly: true,
  run(_input, { attach }) {
    attach({ name: "visits.csv", content: ${JSON.stringify(TABLE)} });
    return "Sent.";
  },
});`;

async function filesOf(received: Received[]) {
  const read = async (file) => new TextDecoder().decode(file.bytes ?? (await (await fetch(file.url)).bytes()));
  const files = received.flatMap((each) => each.files);
  return Promise.all(files.map(async (file) => [file.name, await read(file)]));
}

const textsOf = (received: Received[]) => received.map(({ text }) => text).filter(Boolean);

function withHeader(request: Request, name: string, value: string | undefined) {
  const copy = request.clone();
  if (value === undefined) copy.headers.delete(name);
  else copy.headers.set(name, value);
  return copy;
}

test.each(channelDefinitions)("the registered channel $name has an adapter", ({ name }) => {
  expect(ADAPTERS.map((adapter) => adapter.name)).toContain(name);
});

describe.each(ADAPTERS)("the $name channel", (adapter) => {
  const { header, variable } = adapter.credential;
  let rig;
  /** The model answers once this has settled. */
  let held;

  /** A message's words say what the model does with it. */
  async function answer({ items }) {
    await held;
    const { text } = items.findLast(({ role }) => role === "user");
    if (text.includes("table") && items.at(-1).role === "user") return { calls: [{ name: "export_table" }] };
    if (text.includes("break")) return { status: 400 };
    return text.includes("report") ? REPORT : `Got ${/\S+$/.exec(text)[0]}`;
  }
  const summarize = ({ body }) => (JSON.stringify(body).includes("unsummarized") ? { status: 400 } : SUMMARY);
  const modelCalls = () => rig.system.model.requests.filter(({ model }) => model === "main");

  beforeAll(async () => {
    rig = await startRig(adapter, { answer, summarize, files: { "tools/export.ts": EXPORT_TOOL } });
  });
  afterAll(() => rig?.stop());
  beforeEach(() => {
    rig.enqueued.length = 0;
    rig.system.model.requests.length = 0;
    Object.assign(rig.faults, { queueDown: false, afterDelivery: 0 });
  });

  test("answers missing, empty or wrong credentials with 401, and enqueues nothing", async () => {
    const { request } = rig.write("hello");
    const wrong = request.headers.get(header).replace(/.{8}$/, "00000000");
    for (const value of [undefined, "", wrong]) {
      expect((await fetch(withHeader(request, header, value))).status, `${header}: ${value}`).toBe(401);
    }
    expect(rig.enqueued).toEqual([]);
  });

  test.each([undefined, " "])("with its secret set to %j, answers everything with 401", async (secret) => {
    const off = await rig.openFunction({ [variable]: secret });
    const { request } = rig.write("hello");
    for (const value of [request.headers.get(header), undefined, "", "undefined"]) {
      expect((await off(withHeader(request, header, value))).status, `${header}: ${value}`).toBe(401);
    }
    expect(rig.enqueued).toEqual([]);
  });

  test("refuses an oversized body with 413, and enqueues nothing", async () => {
    expect((await fetch(rig.write("word ".repeat(1_000_000)).request)).status).toBe(413);
    expect(rig.enqueued).toEqual([]);
  });

  test.each(["", "{", "null", "[]", "{}"])("enqueues nothing for the body %j, and asks for no retry", async (body) => {
    const { status } = await fetch(rig.peer.authentic(rig.system, body));
    expect([200, 400]).toContain(status);
    expect(rig.enqueued).toEqual([]);
  });

  test("answers 5xx when it cannot enqueue, and takes the message when it comes again", async () => {
    const said = rig.write("again");
    rig.faults.queueDown = true;
    expect((await fetch(said.request.clone())).status).toBeGreaterThanOrEqual(500);
    rig.faults.queueDown = false;
    expect(textsOf(await rig.settled(await rig.send(said)))).toEqual(["Got again"]);
  });

  test("makes one turn of a repeated message, even after the queue has forgotten it", async () => {
    const said = await rig.send(await rig.send(rig.write("once")));
    await rig.settled(said);
    await rig.send(said);
    expect(new Set(rig.enqueued.map(({ id }) => id)).size).toBe(1);
    const message = rig.enqueued.at(-1);
    const body = queueJson({ v: 1, message });
    await rig.worker.queue.send({ body, group: message.conversation, deduplication: randomUUID() });
    expect(textsOf(await rig.settled(said))).toEqual(["Got once"]);
    expect(modelCalls()).toHaveLength(1);
  });

  test("keeps a conversation's order and history, apart from any other's", async () => {
    const chat = randomUUID();
    const gate = Promise.withResolvers();
    held = gate.promise;
    let said;
    try {
      for (const text of ["one", "two", "two"]) said = await rig.send(rig.write(text, chat));
    } finally {
      gate.resolve();
    }
    expect(textsOf(await rig.settled(said))).toEqual(["Got one", "Got two", "Got two"]);
    expect(textsOf(await rig.ask("elsewhere"))).toEqual(["Got elsewhere"]);
    const seen = modelCalls().map(({ items }) => items.map(({ text }) => /(Got )?\S+$/.exec(text)[0]));
    expect(seen.slice(2)).toEqual([["one", "Got one", "two", "Got two", "two"], ["elsewhere"]]);
  });

  test("delivers a short answer whole", async () => {
    expect(await rig.ask("café☕")).toEqual([{ text: "Got café☕", preview: false, files: [] }]);
  });

  test("delivers a long answer as its summary, with the whole report", async () => {
    const received = await rig.ask("A report, please");
    expect(received[0]).toMatchObject({ text: expect.stringContaining(SUMMARY), preview: false });
    expect(textsOf(received).join()).not.toContain("was compared");
    expect(await filesOf(received)).toEqual([["research-report.md", REPORT]]);
  });

  test("labels a preview as one, with the whole report", async () => {
    const received = await rig.ask("An unsummarized report, please");
    expect(received[0]).toMatchObject({ text: expect.stringContaining("Choose vendor B"), preview: true });
    expect(await filesOf(received)).toEqual([["research-report.md", REPORT]]);
  });

  test("delivers a tool's file", async () => {
    const received = await rig.ask("The table");
    expect(received[0].text).toContain("Got table");
    expect(await filesOf(received)).toEqual([["visits.csv", TABLE]]);
  });

  test("tells the sender of a failure, with the turn's id", async () => {
    const texts = textsOf(await rig.ask("Now break"));
    expect(texts).toEqual([expect.stringMatching(new RegExp(`^Sorry.*${rig.enqueued[0].id}`))]);
  });

  test("sends nothing twice when the turn resumes", async () => {
    rig.faults.afterDelivery = 1;
    const received = await rig.ask("A report and the table");
    expect(rig.faults.afterDelivery).toBe(0);
    expect(textsOf(received)).toEqual([expect.stringContaining(SUMMARY)]);
    expect(await filesOf(received)).toEqual([
      ["research-report.md", REPORT],
      ["visits.csv", TABLE],
    ]);
    expect(modelCalls()).toHaveLength(2);
  });
});
