import { afterAll, afterEach, beforeAll, expect, test, vi } from "vitest";
import * as z from "zod";
import { openBucket } from "../../src/aws/bucket.ts";
import { startEmulator } from "../../src/local/emulator.ts";
import { Failure } from "../../src/runtime/failure.ts";
import { createMask } from "../../src/runtime/mask.ts";
import { sleep } from "../../src/runtime/retry.ts";
import { claimTurn, eraseJournal } from "../../src/turn/journal/journal.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { journalSteps } from "../../src/turn/journal/steps.ts";
import { newMessage } from "../fakes/messages.ts";

const LEASE = 60_000;
const realNow = Date.now;
let emulator;
let bucket;

beforeAll(async () => {
  emulator = await startEmulator();
  bucket = openBucket(emulator.env);
});
afterAll(() => emulator.stop());
afterEach(() => vi.restoreAllMocks());

const skipAhead = (ms) => vi.spyOn(Date, "now").mockImplementation(() => realNow() + ms);
const reset = () => new Failure("reset", { kind: "passing", code: "reset", retryAfterMs: 0 });

async function claimed(message, { store = bucket, lease = LEASE, lastStartAt = Infinity } = {}) {
  const { journal } = await claimTurn(store, message, lease);
  const steps = journalSteps(journal, { mask: createMask(["hunter2hunter2"]), signal: journal.signal, lastStartAt });
  return { journal, steps };
}

test("of many workers that claim at once, one gets the turn", async () => {
  const message = newMessage();
  const claims = await Promise.all(Array.from({ length: 8 }, () => claimTurn(bucket, message, LEASE)));
  expect(claims.map(({ kind }) => kind).sort()).toEqual([...Array(7).fill("busy"), "claimed"]);
  await claims.find(({ journal }) => journal).journal.release({ status: "done" });
  skipAhead(LEASE * 1000);
  expect(await claimTurn(bucket, message, LEASE)).toEqual({ kind: "done" });
});

test("a worker that lost its lease can neither write nor send", async () => {
  const message = newMessage();
  const old = await claimed(message);
  await old.steps.run("a", z.string(), async () => "first");
  skipAhead(LEASE + 1);
  const heir = await claimed(message);
  const send = vi.fn(async () => "sent");

  await expect(old.steps.once("send", z.string(), { run: send })).rejects.toMatchObject({ reason: "lease-lost" });
  await expect(old.journal.release({ status: "done" })).rejects.toMatchObject({ reason: "lease-lost" });
  expect(send).not.toHaveBeenCalled();
  expect(await heir.steps.run("a", z.string(), async () => "second")).toBe("first");
  expect(await readState(bucket, message.id)).toMatchObject({ status: "running", crashed: true, failures: 1 });
});

test.each([
  ["has finished", () => {}],
  ["has finished, and the turn was forgotten", (turn) => eraseJournal(bucket, turn)],
])("a worker that wakes after its heir %s begins no step of any kind", async (_, afterwards) => {
  for (const kind of ["note", "run", "once"]) {
    const message = newMessage();
    skipAhead(0);
    const old = await claimed(message);
    skipAhead(LEASE + 1);
    await (await claimed(message)).journal.release({ status: "done" });
    await afterwards(message.id);
    const run = vi.fn(async () => null);
    const step = old.steps[kind]("a", z.null(), kind === "once" ? { run } : run);
    await expect(step).rejects.toMatchObject({ reason: "lease-lost" });
    expect(run).not.toHaveBeenCalled();
  }
});

test("a worker that wakes after its lease with no heir renews it and goes on", async () => {
  const { journal, steps } = await claimed(newMessage());
  skipAhead(LEASE + 1);
  expect(await steps.once("send", z.string(), { run: async () => "sent" })).toBe("sent");
  await journal.release({ status: "done" });
});

test("a write that lands late, after S3 answered its retries with 409, has one content and costs no lease", async () => {
  let inFlight;
  let conflict = false;
  const put = (...args) => {
    if (!conflict) return bucket.put(...args);
    inFlight ??= args;
    return Promise.reject(reset());
  };
  const message = newMessage();
  const { journal, steps } = await claimed(message, { store: { ...bucket, put } });
  conflict = true;
  await expect(steps.run("a", z.number(), async () => 1)).rejects.toMatchObject({ reason: "journal-unwritable" });
  conflict = false;
  await bucket.put(...inFlight);
  await journal.release({ status: "retrying" });
  const state = await readState(bucket, message.id);
  expect([state.status, state.length, [...state.steps.keys()]]).toEqual(["retrying", 3, ["a"]]);
});

test("a send is aborted when its lease runs out because renewals fail", async () => {
  let down = false;
  const store = { ...bucket, put: (...args) => (down ? Promise.reject(reset()) : bucket.put(...args)) };
  const { steps } = await claimed(newMessage(), { store, lease: 500 });
  const run = async () => {
    down = true;
    await sleep(60_000, steps.signal);
  };
  await expect(steps.once("send", z.null(), { run })).rejects.toMatchObject({ reason: "lease-lost" });
});

test("a living worker keeps its lease through a step that outlasts it", async () => {
  const message = newMessage();
  const { journal } = await claimed(message, { lease: 3000 });
  const first = journal.state.leaseUntil;
  await sleep(first - Date.now() + 50);
  expect((await claimTurn(bucket, message, LEASE)).kind).toBe("busy");
  await journal.release({ status: "done" });
});

test("a write whose answer was lost is not mistaken for a lost lease", async () => {
  const put = async (key, ...rest) => {
    // The bucket tries such a write again, and the first try's object then refuses it.
    await bucket.put(key, ...rest);
    return bucket.put(key, ...rest);
  };
  const message = newMessage();
  const { journal, steps } = await claimed(message, { store: { ...bucket, put } });
  await Promise.all([1, 2, 3].map((n) => steps.run(`s${n}`, z.number(), async () => n)));
  await journal.release({ status: "done" });
  const state = await readState(bucket, message.id);
  expect([state.status, state.claims, [...state.steps.keys()]]).toEqual(["done", 1, ["s1", "s2", "s3"]]);
});

test("an effect that was cut off is recovered, not run again", async () => {
  const message = newMessage();
  const first = await claimed(message);
  const cut = new Error("cut");
  await expect(first.steps.once("post", z.string(), { run: () => Promise.reject(cut) })).rejects.toBe(cut);
  await first.journal.release({ status: "retrying" });

  const run = vi.fn();
  const { steps } = await claimed(message);
  expect(await steps.once("post", z.string(), { run, recover: async () => "found" })).toBe("found");
  expect(run).not.toHaveBeenCalled();
});

test("secrets are masked in what is stored and in what the turn goes on with", async () => {
  const message = newMessage();
  const { steps } = await claimed(message);
  expect(await steps.run("a", z.string(), async () => "key: hunter2hunter2")).toBe("key: [secret]");
  expect((await readState(bucket, message.id)).steps.get("a").value).toBe("key: [secret]");
});

test("hand-overs use no tries, a finished step gives the tries back, and tokens add up", async () => {
  const message = newMessage();
  const usage = { inputTokens: 7, outputTokens: 2, cachedTokens: 1 };
  for (const status of ["retrying", "handed-over", "waiting", "retrying"]) {
    await (await claimed(message)).journal.release({ status });
  }
  const { journal, steps } = await claimed(message);
  expect(journal.state.failures).toBe(2);
  for (const name of ["a", "b", "a"]) await steps.within("agent").run(name, z.any(), async () => ({ usage }));
  expect(journal.state.failures).toBe(0);
  expect(steps.usage()).toEqual({ inputTokens: 14, outputTokens: 4, cachedTokens: 2 });
});

test("near the deadline finished steps still return, and no new one begins", async () => {
  const { steps } = await claimed(newMessage(), { lastStartAt: Date.now() + 10_000 });
  await steps.run("a", z.number(), async () => 1);
  skipAhead(10_000);
  expect(await steps.run("a", z.number(), async () => 2)).toBe(1);
  await expect(steps.run("b", z.number(), async () => 2)).rejects.toMatchObject({ reason: "hand-over" });
});
