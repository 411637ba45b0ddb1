import { expect, test } from "vitest";
import { blockOf, shortenBlock, stubOf } from "../../src/agent/shorten.ts";
import { emitting, idIn, logOf, useToolbox } from "../tools/harness.ts";
import { agentOn, calls, resultsOf } from "./setup.ts";

const openTools = useToolbox();

async function withRealTools(output, script, setup = {}) {
  const { toolbox } = await openTools({ tools: [emitting(output, { readOnly: true })] });
  return agentOn(script, { openToolbox: async () => toolbox, ...setup });
}

/** Calls `emit` `count` times, one a step. */
function emitter(count) {
  let step = 0;
  return () => (++step <= count ? calls("emit", { step }) : "Done.");
}

test("a line in the middle of a 10 MB log is found with no request over 30,000 characters", async () => {
  const { ask, requests } = await withRealTools(logOf(10_000_000, "the door code is 4417"), (request) => {
    const [view, found] = resultsOf(request);
    if (!view) return calls("emit");
    return (
      found?.match(/code is \d+/)[0] ?? calls("search_result", { result_id: idIn({ text: view }), pattern: "door" })
    );
  });
  expect((await ask("What is the door code?")).text).toBe("code is 4417");
  const largest = Math.max(...requests.map(({ body }) => JSON.stringify(body).length));
  expect(largest).toBeLessThan(30_000);
});

test("ten steps with 200 KB outputs cost at most 5% of sending them whole", async () => {
  const output = logOf(200_000);
  const whole = await agentOn(emitter(10), {
    tools: { emit: () => output },
    window: 10_000_000,
    yaml: { limits: { turn_tokens: 0 } },
  });
  const bounded = await withRealTools(output, emitter(10));
  await Promise.all([whole.ask("Go"), bounded.ask("Go")]);

  const spent = ({ requests }) => requests.reduce((sum, { tokens }) => sum + tokens, 0);
  expect([whole.requests.length, bounded.requests.length]).toEqual([11, 11]);
  expect(spent(bounded) / spent(whole)).toBeLessThan(0.05);
});

test("a result that had to give way still names its stored output", async () => {
  const { ask, requests } = await withRealTools("潮汐表已经核对过了。\n".repeat(5000), emitter(8), { window: 8000 });
  await ask("Go");
  const results = resultsOf(requests.at(-1));
  expect(results[0].length).toBeLessThan(400);
  expect(new Set(results.flatMap((text) => idIn({ text }) ?? [])).size).toBe(8);
});

test("a result's images give way before the context overflows, and the cut is named", () => {
  const images = ["a", "b", "c"].map((key) => ({ key, mediaType: "image/png" }));
  const whole = blockOf([{ role: "tool", callId: "1", text: "Three pages.", isError: false, images }]);
  const { items, tokens } = shortenBlock(whole, stubOf(whole), 4000);
  expect(items[0].images).toEqual(images.slice(0, 1));
  expect(items[0].text).toMatch(/^Three pages\.\n\[Images cut to fit the context window: the last 2\./);
  expect(tokens).toBeLessThan(4000);
});
