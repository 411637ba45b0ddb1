import * as fc from "fast-check";
import { expect, test } from "vitest";
import { openContext } from "../../src/agent/context.ts";
import { NOTICES } from "../../src/agent/ending.ts";
import { openPast } from "../../src/agent/past.ts";
import { itemsTokens } from "../../src/models/tokens.ts";
import { inTurn, result, said, user } from "../models/setup.ts";
import { agentOn, calls, exchange, isCompaction, prose, resultsOf } from "./setup.ts";

const turns = (count, length) => Array.from({ length: count }, (_, n) => exchange(`t${n}`, `Q${n}`, prose(length)));
const refusals = (requests) => requests.flatMap(({ refusal }) => refusal ?? []);

function round(name, outputs) {
  const made = outputs.map((_, n) => ({ id: `${name}_${n}`, name: "read", arguments: "{}" }));
  return [said("", made), ...outputs.map((output, n) => result(made[n].id, output))];
}

test("each request starts with the one before it", async () => {
  const { ask, requests } = await agentOn(inTurn(calls("a"), calls("b"), "Done."), {
    tools: { a: () => "1", b: () => "2" },
  });
  await ask("Go", { history: { summary: "Earlier.", exchanges: turns(5, 200) } });
  for (const step of [1, 2]) {
    const before = requests[step - 1].body;
    expect({ ...requests[step].body, messages: requests[step].body.messages.slice(0, before.messages.length) }).toEqual(
      before,
    );
  }
});

test("context_budget_tokens trims history from the second step on, and never the turn", async () => {
  const history = { exchanges: turns(20, 600) };
  const setup = { tools: { read: () => prose(9000) }, yaml: { context_budget_tokens: 500 } };
  const { ask, requests } = await agentOn(inTurn(calls("read"), "Done."), setup);
  const answer = await ask("Go", { history });

  expect(requests[0].items).toHaveLength(41);
  expect(requests[1].items.filter(({ role }) => role === "user")).toEqual([user("Q18"), user("Q19"), user("Go")]);
  expect(resultsOf(requests[1])).toEqual([prose(9000)]);
  expect([answer.compaction, history.exchanges]).toEqual([undefined, turns(20, 600)]);
});

test("a past turn with 40 large results keeps its question and answer", async () => {
  const items = [user("Read them all"), ...round("old", Array(40).fill(prose(11_900))), said("All 40 agree.")];
  const script = (request) => (isCompaction(request) ? { status: 500 } : "Good.");
  const { ask, requests } = await agentOn(script, { window: 8000 });
  await ask("ok", { history: { exchanges: [{ turn: "t1", items }] } });
  expect(requests.at(-1).items.map(({ text }) => text)).toEqual(["Read them all", "All 40 agree.", "ok"]);
  expect(refusals(requests)).toEqual([]);
});

test("40 large results of one step share the window, and each keeps its start and end", async () => {
  const many = { calls: Array.from({ length: 40 }, (_, n) => ({ name: "read", arguments: { n } })) };
  const tools = { read: ({ n }) => `start${n} ${prose(11_900)} end${n}` };
  const { ask, requests } = await agentOn(inTurn(many, "Done."), { tools, window: 8000 });
  const answer = await ask("Go");

  expect(resultsOf(requests[1]).map((text) => text.match(/^start(\d+) .*cut to fit.* end\1$/s)?.[1])).toEqual(
    many.calls.map((_, n) => `${n}`),
  );
  expect(resultsOf(answer)[0]).toContain(prose(11_900));
  expect(refusals(requests)).toEqual([]);
});

test("in a long turn the newest result stays whole and the older ones give way", async () => {
  let n = 0;
  const tools = { read: () => `${++n} ${"潮汐表已经核对过了。".repeat(200)}` };
  const server = { countTokens: (text) => Math.ceil(Buffer.byteLength(text) / 3) };
  const script = () => (n < 60 ? calls("read") : "Done.");
  const { ask, requests } = await agentOn(script, { tools, server, window: 8000, yaml: { max_steps: 100 } });
  expect((await ask("Go", { history: { exchanges: turns(2, 100) } })).text).toBe("Done.");

  expect(refusals(requests)).toEqual([]);
  expect(resultsOf(requests.at(-1)).at(-1)).toHaveLength(2003);
  expect(requests.at(-1).items.map(({ text }) => text)).toContain("Q1");
});

test("a message larger than the window is cut, and its sender is told", async () => {
  const { ask, requests } = await agentOn(() => "Friday.", { window: 8000 });
  const answer = await ask(`Notes: ${prose(1_000_000)} What is due first?`);
  expect(answer.text).toBe(`Friday.\n\n_${NOTICES.promptCut}_`);
  expect(requests[0].items[0].text).toMatch(/^Notes: .*What is due first\?$/s);
});

test("shrinks and retries once when the true window is smaller, and stays small", async () => {
  const setup = { tools: { read: () => "ok" }, server: { window: 4000 } };
  const { ask, requests, log } = await agentOn(inTurn(calls("read"), "Done."), setup);
  expect((await ask("Go", { history: { exchanges: turns(100, 1000) } })).text).toBe("Done.");
  expect(requests.map(({ refusal }) => Boolean(refusal))).toEqual([true, false, false]);
  expect(log.lines[0].error).toContain("context_window");
});

test("gives up after a second overflow", async () => {
  const { ask, requests } = await agentOn(() => "Hi.", { server: { window: 10 } });
  await expect(ask("Go")).rejects.toMatchObject({ kind: "permanent", code: "model.context_length" });
  expect(requests).toHaveLength(2);
});

test("refuses at once when the tools alone fill the window", async () => {
  const tools = Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`tool_${n}`, () => ""]));
  const { ask, requests } = await agentOn(() => "Hi.", { tools, window: 2000 });
  await expect(ask("Go")).rejects.toThrow(/offer fewer tools/);
  expect(requests).toEqual([]);
});

test("any turn fits its room, with every call next to its result and no character cut", async () => {
  const text = fc
    .tuple(fc.constantFrom("word ", "潮汐", "👩‍👩‍👧", "9f3a7c", "{[(", "\n"), fc.nat(1500))
    .map(([unit, count]) => unit.repeat(count));
  const rounds = fc.array(fc.array(text, { minLength: 1, maxLength: 4 }), { maxLength: 6 });
  const property = fc.property(
    fc.integer({ min: 300, max: 6000 }),
    text,
    text,
    rounds,
    (room, summary, prompt, outputs) => {
      const exchanges = outputs.map((texts, n) => ({
        turn: `t${n}`,
        items: [user("Q"), ...round(`h${n}`, texts), said(texts[0])],
      }));
      const context = openContext(openPast({ summary, exchanges }), { role: "user", text: prompt });
      for (const [n, texts] of outputs.entries()) context.add(round(`r${n}`, texts));
      const { items } = context.fit(room, room, [user("Answer now.")]);

      expect(itemsTokens(items)).toBeLessThanOrEqual(room);
      expect(items.flatMap((item) => item.callId ?? [])).toEqual(
        items.flatMap((item) => item.calls ?? []).map(({ id }) => id),
      );
      expect(items.every((item) => item.text.isWellFormed())).toBe(true);
      expect(items.at(-1)).toEqual(user("Answer now."));
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 60 });
});

test("reads no more of a long history than fits", () => {
  const read = new Set();
  const exchanges = turns(5000, 400).map(({ turn, items }) => ({
    turn,
    get items() {
      read.add(turn);
      return items;
    },
  }));
  openContext(openPast({ exchanges }), { role: "user", text: "Go" }).fit(2000, 2000, []);
  expect(read.size).toBeLessThan(20);
});
