import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate as tick } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { Interruption } from "../../src/runtime/failure.ts";
import { memorySteps } from "../fakes/steps.ts";
import { APIS, inTurn, user } from "../models/setup.ts";
import { agentOn, calls, exchange, resultsOf } from "./setup.ts";

describe.each(APIS)("over %s", (api) => {
  test("runs a tool, answers, and hands back the turn for history", async () => {
    const tools = { lookup: ({ q }) => `high ${q} at noon` };
    const { ask, requests } = await agentOn(inTurn(calls("lookup", { q: "tide" }), "Noon."), { tools, entry: { api } });
    const answer = await ask("When?", { history: { exchanges: [exchange("t1", "Hi", "Hello")] } });

    expect(answer).toMatchObject({ text: "Noon.", files: [], compaction: undefined });
    expect(answer.items).toMatchObject([user("When?"), { calls: [{ name: "lookup" }] }, { text: "high tide at noon" }]);
    expect(requests[1].items.map((item) => item.text)).toEqual(["Hi", "Hello", "When?", "", "high tide at noon"]);
  });

  test.each([undefined, "same"])("runs every call when each has the id %s", async (id) => {
    const twice = (n) => ({ calls: [n, n + 1].map((value) => ({ id, name: "echo", arguments: { value } })) });
    const tools = { echo: ({ value }) => `${value}` };
    const { ask, requests } = await agentOn(inTurn(twice(1), twice(3), "Done."), { tools, entry: { api } });
    await ask("Go");
    expect(resultsOf(requests[2])).toEqual(["1", "2", "3", "4"]);
  });

  test("lets the model mend a call with a bad name or bad arguments", async () => {
    const script = inTurn(calls("functions.echo", {}), calls("echo", '{"value": '), calls("echo"), "Done.");
    const { ask, requests } = await agentOn(script, { tools: { echo: () => "ok" }, entry: { api } });
    expect((await ask("Go")).text).toBe("Done.");
    expect(requests[3].items.flatMap((item) => item.isError ?? [])).toEqual([true, true, false]);
  });
});

test("a short answer costs one journal write", async () => {
  const { ask } = await agentOn(() => "Hi.");
  const steps = memorySteps();
  const written = [];
  const run = (name, ...rest) => written.push(name) && steps.run(name, ...rest);
  await ask("Hello", { steps: { ...steps, run } });
  expect(written).toEqual(["model/1"]);
  expect(steps.usage().inputTokens).toBeGreaterThan(0);
});

test("reads SOUL.md once, as a Windows editor saves it, and has a persona without one", async () => {
  const dir = mkdtempSync(join(tmpdir(), "lede-soul-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const plain = await agentOn(() => "Hi.", { dir });
  writeFileSync(join(dir, "SOUL.md"), Buffer.from("\ufeffYou are a pirate.\r\nSay ahoy.", "utf16le"));
  const pirate = await agentOn(() => "Ahoy.", { dir, yaml: { name: "Polly" } });
  await Promise.all([plain.ask("Hello"), pirate.ask("Hello")]);

  expect(plain.requests[0].system).toContain("careful, direct assistant");
  expect(pirate.requests[0].system).toMatch(/^Your name is Polly.\nYou are a pirate.\nSay ahoy.\n/);
  expect(pirate.requests[0].system).not.toMatch(/\d{4}-\d\d-\d\d|UTC/);
});

test("runs read-only neighbours together, and any other tool alone and in order", async () => {
  const events = [];
  const tool = async ({ n }) => {
    events.push(`+${n}`);
    await tick();
    events.push(`-${n}`);
    return n;
  };
  const names = ["read", "read", "write", "write", "read"];
  const script = inTurn({ calls: names.map((name, n) => ({ name, arguments: { n: `${n}` } })) }, "Done.");
  const { ask, requests } = await agentOn(script, { tools: { read: tool, write: tool } });
  await ask("Go");
  expect(events.join(" ")).toBe("+0 +1 -0 -1 +2 -2 +3 -3 +4 -4");
  expect(resultsOf(requests[1])).toEqual(["0", "1", "2", "3", "4"]);
});

test("an interruption waits for the calls in flight and starts no more", async () => {
  const finished = [];
  const tools = {
    leave: () => Promise.reject(new Interruption("waiting")),
    slow: () => tick().then(() => `${finished.push("slow")}`),
    write: () => `${finished.push("write")}`,
  };
  const { ask } = await agentOn(() => ({ calls: ["slow", "leave", "write"].map((name) => ({ name })) }), { tools });
  await expect(ask("Go")).rejects.toBeInstanceOf(Interruption);
  expect(finished).toEqual(["slow"]);
});

test("hands on each file of the tools once", async () => {
  const file = { id: "rep_1", name: "a.csv", mediaType: "text/csv", size: 3 };
  const tools = { draw: () => ({ text: "attached", files: [file] }) };
  const { ask } = await agentOn(inTurn(calls("draw"), calls("draw"), "Here."), { tools });
  expect((await ask("Go")).files).toEqual([file]);
});

test("throws a passing failure, and the next try repeats no finished step", async () => {
  let runs = 0;
  const busy = { status: 429, headers: { "retry-after": "30" } };
  const { ask, requests } = await agentOn(inTurn(calls("write"), busy, "Done."), {
    tools: { write: () => `${++runs}` },
  });
  const steps = memorySteps();
  await expect(ask("Go", { steps })).rejects.toMatchObject({ kind: "passing", retryAfterMs: 30_000 });
  expect((await ask("Go", { steps })).text).toBe("Done.");
  expect([runs, requests.length]).toEqual([1, 3]);
});

test("a resumed turn follows its journal, though usage, limits and history have changed", async () => {
  let n = 0;
  const script = ({ tools }) => ({ ...(tools.length ? calls("count") : { text: "Three." }), usage: { input: 1000 } });
  const tools = { count: () => `${++n}` };
  const steps = memorySteps();
  const first = await (await agentOn(script, { tools, yaml: { max_steps: 3 } })).ask("Count", { steps });

  const later = await agentOn(script, { tools, window: 2000, yaml: { max_steps: 1, limits: { turn_tokens: 1500 } } });
  const exchanges = Array.from({ length: 200 }, (_, turn) => exchange(`t${turn}`, "And then?", "Then more."));
  expect(await later.ask("Count", { steps, history: { exchanges } })).toEqual(first);
  expect([n, later.requests.length]).toEqual([3, 0]);
});
