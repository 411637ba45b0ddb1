import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { testSystem } from "../fakes/test-system.ts";
import { idIn, logOf, serve } from "../tools/harness.ts";

test("one line in the middle of a 10 MB log is found with no model request over 30,000 characters", async () => {
  const half = "2026-01-01 INFO request served in 12 ms, nothing to see\n".repeat(89_000);
  const log = `${half}2026-01-01 INFO the deploy code is HERON-7431\n${half}`;
  const site = createServer((_request, response) => response.writeHead(200, { "content-type": "text/plain" }).end(log));
  await once(site.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => site.close());

  const answer = ({ items }) => {
    const { role, text } = items.at(-1);
    if (role === "user")
      return { calls: [{ name: "web_fetch", arguments: { url: `http://127.0.0.1:${site.address().port}/` } }] };
    const code = /HERON-\d+/.exec(text);
    return code
      ? `It is ${code[0]}.`
      : {
          calls: [{ name: "search_result", arguments: { result_id: /res_\w+/.exec(text)[0], pattern: "deploy code" } }],
        };
  };
  const system = await testSystem({ answer, settings: { tools: { web_fetch: { allow_private: ["127.0.0.1"] } } } });
  const { posts } = await system.ask("telegram", "What is the deploy code?");

  expect(log.length).toBeGreaterThan(9_900_000);
  expect(posts).toMatchObject([{ text: "It is HERON-7431." }]);
  const sizes = system.model.requests.map(({ body }) => JSON.stringify(body).length);
  expect(sizes).toHaveLength(3);
  expect(Math.max(...sizes)).toBeLessThanOrEqual(30_000);
});

test.each([
  ["a log", logOf(40_000)],
  ["Chinese", "潮汐表已经核对过了。\n".repeat(1300)],
])("%s that is read page by page in an 8,000-token window arrives whole", async (_, output) => {
  const site = await serve((_request, response) => response.end(output));
  const pages = [];
  let result_id;
  const answer = ({ items }) => {
    const { role, text } = items.at(-1);
    if (role === "user") return { calls: [{ name: "web_fetch", arguments: { url: site.url } }] };
    if (result_id) pages.push(text.slice(text.indexOf("\n") + 1));
    result_id ??= idIn({ text });
    if (text.includes("This is the end.")) return "Read.";
    const offset = Number(/Next: offset=(\d+)/.exec(text)?.[1] ?? 0);
    return { calls: [{ name: "read_result", arguments: { result_id, offset } }] };
  };
  const settings = { tools: { web_fetch: { allow_private: ["127.0.0.1"] } } };
  const system = await testSystem({ answer, settings, window: 8000 });
  expect((await system.ask("telegram", "Read it all.")).posts.at(-1).text).toBe("Read.");
  expect(pages.join("") === output).toBe(true);
  expect(Math.max(...system.model.requests.map(({ tokens }) => tokens))).toBeLessThan(8000);
});
