import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { createHandler as createTicker } from "../../functions/schedule.ts";
import { createHandler as createWorker } from "../../functions/worker.ts";
import { readAudit } from "../../src/agent/audit.ts";
import { openContexts } from "../../src/tools/remote/contexts.ts";
import { arrivalsFrom } from "../../src/turn/arrivals.ts";
import { inspectTurn } from "../../src/turn/inspect.ts";
import { recentTurns } from "../../src/turn/journal/marks.ts";
import { probeKey } from "../../src/turn/probe.ts";
import { rpcBody, rpcRequest, stateOf } from "../channels/a2a/caller.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { payments } from "../fakes/ledger-tool.ts";
import { longReport } from "../fakes/system.ts";
import { AGENT, calling } from "./scenario.ts";

const folder = new URL("samples/", import.meta.url);

describe.each(readdirSync(folder))("what was stored as %s", (name) => {
  const sample = JSON.parse(readFileSync(new URL(name, folder), "utf8"));
  const messageOf = (key) => JSON.parse(sample.queued[key]).message;
  let world;
  let worker;

  beforeAll(async () => {
    const [realNow, behind] = [Date.now, Date.now() - sample.recordedAt - 60_000];
    vi.spyOn(Date, "now").mockImplementation(() => realNow() - behind);
    world = await startByHand(AGENT);
    worker = await createWorker({ env: world.env, sink: silent });
    for (const { key, contentType, text, base64 } of sample.objects) {
      await world.stores.bucket.put(key, text ?? Buffer.from(base64, "base64"), { contentType });
    }
  });
  afterAll(async () => {
    vi.restoreAllMocks();
    await world.stop();
  });

  /** Runs whatever is in the queue, and says how many model calls that took. */
  async function drain() {
    const before = world.model.requests.length;
    for (let records = [null]; records.length > 0; ) {
      records = await world.stores.queue.receive({ most: 1, waitSeconds: 0 });
      expect(await worker({ Records: records })).toEqual({ batchItemFailures: [] });
      await Promise.all(records.map(world.stores.queue.delete));
    }
    return world.model.requests.length - before;
  }

  async function enqueue(...keys) {
    for (const key of keys) {
      const group = messageOf(key).conversation;
      await world.stores.queue.send({ body: sample.queued[key], group, deduplication: randomUUID() });
    }
  }

  async function getTask(id) {
    const response = await world.webhooks.fetch(rpcRequest("http://127.0.0.1", rpcBody("GetTask", { id })));
    return (await response.json()).result;
  }

  async function deliver(...keys) {
    const { channel, address } = messageOf(keys[0]);
    await enqueue(...keys);
    const modelCalls = await drain();
    const posts = world.platforms[channel].transcript(String(address.chat ?? address.channel));
    return { modelCalls, posts: posts.map(({ text, file }) => file?.name ?? text.trim()) };
  }

  async function followUp(text, slash) {
    const said = world.write("slack", { chat: "done", text, slash });
    await world.webhooks.fetch(said.request);
    await drain();
    return world.posts(said).at(-1);
  }

  test.each([
    ["done", 0, []],
    ["forgotten", 0, []],
    ["halfDelivered", 0, ["research-report.md"]],
    ["deadLetter", 0, ["Hello."]],
    ["midAgent", 1, [expect.stringMatching(/^Result: /)]],
    ["fragment", 1, ["Hello."]],
    ["stopped", 0, ["Stopped."]],
    ["click", 1, ["Result: Paid the café"]],
  ])("the queue message %s does only what was left to do", async (key, modelCalls, posts) => {
    expect(await deliver(key)).toEqual({ modelCalls, posts });
    expect(payments(world.dir)).toEqual(key === "click" ? ["the café"] : []);
  });

  test("an issued link opens the page and the exact bytes", async () => {
    expect(await (await world.webhooks.request(sample.link)).text()).toContain("Choose B.");
    const raw = await world.webhooks.request(`${sample.link}/raw`);
    expect(await (await fetch(raw.headers.get("location"))).text()).toBe(longReport(5000));
  });

  test("a conversation goes on with its history, image, output, workspace and last report", async () => {
    await followUp("Hi");
    const { items } = world.model.requests.at(-1);
    expect(items.map(({ images = [] }) => images.length)).toEqual([0, 0, 1, 0, 0]);
    const [[result_id], [path]] = [/res_\w+/.exec(items[0].text), /\/uploads\/[\w.-]+/.exec(items[0].text)];
    expect((await followUp(calling("search_result", { result_id, pattern: "needle" }))).text).toContain("the needle");
    expect((await followUp(calling("bash", { command: `tail -n 1 ${path}` }))).text).toContain("the needle");
    expect(Buffer.from((await followUp("report", true)).file.bytes).toString()).toBe(longReport(5000));
    const peer = { name: "peer", card: new URL("https://peer.example/card") };
    expect(await openContexts(world.stores.bucket, messageOf("done").conversation).read(peer)).toEqual({
      contextId: "c-1",
    });
  });

  test("turns and the audit log can be listed, and an A2A task read", async () => {
    const { bucket } = world.stores;
    expect(await recentTurns(bucket)).toContain(messageOf("done").id);
    expect(await inspectTurn(bucket, messageOf("done").id)).toMatchObject({ status: "done", text: "Report on this" });
    expect((await readAudit(bucket, { turn: messageOf("waiting").id }))[0]).toMatchObject({
      type: "approval.asked",
      tool: "pay",
    });
    const task = await getTask(sample.task);
    expect([stateOf(task), task.artifacts[0].name]).toEqual(["completed", "research-report.md"]);
  });

  test("a schedule's event fires, and is judged against the result that was sent before", async () => {
    await (await createTicker({ env: world.env, sink: silent }))(sample.tick);
    await drain();
    expect(JSON.stringify(world.model.requests.at(-1).items).match(/Hello\./g)).toHaveLength(2);
  });

  // The first sample is from before these were stored.
  if (name !== "1.json") {
    const lastAsked = () => world.model.requests.at(-1).items;

    test.each([
      ["in the queue", ["arrival", "comment", "post"]],
      ["held", ["heldComment", "heldPost"]],
    ])("a comment and its forwarded post that were %s get one answer", async (_, keys) => {
      expect(await deliver(...keys)).toEqual({ modelCalls: 1, posts: ["Hello."] });
      expect(lastAsked()[0].text).toMatch(/Is this true\?\n\n\[Forwarded post, by News, .+\]\n> Rates are up\./);
    });

    test("a post's arrival is found by its comment", async () => {
      const { id, sender, receivedAt } = messageOf("heldPost");
      const arrivals = await arrivalsFrom(world.stores.bucket, messageOf("heldComment"));
      expect(arrivals).toEqual([{ turn: id, sender: sender.id, receivedAt }]);
    });

    test("an edit that added the mention is answered once", async () => {
      expect(await deliver("edit", "edit")).toEqual({ modelCalls: 1, posts: ["Hello."] });
      expect(lastAsked()[0].text).toContain("Dinner?");
    });

    test("a migration is finished, and the supergroup has the group's history once", async () => {
      expect(await deliver("migration")).toEqual({ modelCalls: 0, posts: [] });
      expect(await inspectTurn(world.stores.bucket, messageOf("migration").id)).toMatchObject({ status: "done" });
      const chat = String(messageOf("migration").address.chat);
      await world.webhooks.fetch(world.write("telegram", { chat, text: "Which bird?" }).request);
      await drain();
      expect(JSON.stringify(lastAsked()).match(/heron|bird/g)).toEqual(["heron", "bird"]);
    });

    test("what could not be read is named to the model and the sender", async () => {
      expect((await deliver("unread")).posts).toEqual([expect.stringMatching(/^I cannot read a story.+Hello\.$/s)]);
      expect(lastAsked()[0].text).toContain("I cannot read a story");
    });

    test("a probe is answered with no model call", async () => {
      await enqueue("probe");
      expect(await drain()).toBe(0);
      const { bytes } = await world.stores.bucket.get(probeKey(messageOf("probe")));
      const { status, problems } = JSON.parse(Buffer.from(bytes).toString());
      expect([status, problems]).toEqual(["answered", {}]);
    });

    test("an A2A task keeps its history, and ends with the answer to its follow-up", async () => {
      expect(stateOf(await getTask(sample.followedTask))).toBe("working");
      await enqueue("followUp");
      expect(await drain()).toBe(1);
      const task = await getTask(sample.followedTask);
      const history = task.history.map(({ parts }) => parts[0].text);
      expect([stateOf(task), history]).toEqual(["completed", ["Hi", "And then?", "Hello."]]);
    });
  }

  test("every JSON object and queue message carries a version", () => {
    const texts = sample.objects
      .filter(({ contentType }) => contentType === "application/json")
      .map(({ text }) => text);
    expect(new Set([...texts, ...Object.values(sample.queued)].map((text) => typeof JSON.parse(text).v))).toEqual(
      new Set(["number"]),
    );
    expect(sample.objects.some(({ contentType }) => contentType === "application/gzip")).toBe(true);
  });
});
