import { describe, expect, test } from "vitest";
import { testSystem } from "../fakes/test-system.ts";
import { serve } from "../tools/harness.ts";
import { PNG } from "../uploads/samples.ts";
import { zipOf } from "./containers.ts";

const ZIP = zipOf({ "costs.csv": "city,cost\nOslo,4\n", "shot.png": PNG, "a.bin": "\0\x01\x02\x03\x04" });
const IMAGE = `data:image/png;base64,${PNG.toString("base64")}`;
const settings = { tools: { web_fetch: { allow_private: ["127.0.0.1"] } } };

/** Makes each step's calls in turn, and then answers. */
const calling =
  (...steps) =>
  ({ items }) => {
    const calls = steps[items.filter(({ role }) => role === "assistant").length];
    return calls ? { calls: calls.map(([name, input]) => ({ name, arguments: input })) } : "Done.";
  };

async function wayIn(way) {
  if (way === "an upload") return { file: { name: "all.zip", mediaType: "application/zip", bytes: ZIP }, steps: [] };
  if (way === "knowledge") return { steps: [[["read_knowledge", { file: "all.zip" }]]] };
  const headers = { "content-type": "binary/octet-stream", "content-disposition": 'attachment; filename="all.zip"' };
  const { url } = await serve((_, response) => response.writeHead(200, headers).end(ZIP));
  return { steps: [[["web_fetch", { url: `${url}/download?id=7` }]]] };
}

async function ask(way, modelEntry) {
  const { file, steps } = await wayIn(way);
  const answer = calling(...steps, [["read_file", { path: "/uploads/costs.csv" }]]);
  const system = await testSystem({ answer, settings, modelEntry, files: { "knowledge/all.zip": ZIP } });
  const { posts } = await system.ask("telegram", { text: "What is in it?", file });
  const { items } = system.model.requests.at(-1);
  return { items, sent: items.map(({ text }) => text).join("\n"), reply: posts.map(({ text }) => text).join("\n") };
}

describe.each(["an upload", "a URL", "knowledge"])("from %s", (way) => {
  test.each(["chat", "responses"])("images, tables and losses all arrive, on the %s API", async (api) => {
    const { items, sent, reply } = await ask(way, { api });
    expect(items.flatMap(({ images = [] }) => images)).toEqual([IMAGE]);
    expect(sent).toContain('"/uploads/costs.csv"');
    expect(items.at(-1).text).toContain("]\ncity,cost\nOslo,4\n");
    expect(sent).toContain("I could not read all of `all.zip`. `a.bin` was not read: it is a binary file.");
    expect(reply).toMatch(/^I could not read all of all.zip. a.bin was not read: it is a binary file.\s+Done/);
  });

  test("a model that cannot see is told so, and so is the person", async () => {
    const { items, sent, reply } = await ask(way, { vision: false });
    expect(items.flatMap(({ images = [] }) => images)).toEqual([]);
    expect(sent).toContain("I did not see `shot.png`: my model cannot see images.");
    expect(reply).toContain("I did not see shot.png: my model cannot see images.");
  });
});

test("the images of one step's calls share the room of a request, and the rest are named", async () => {
  const six = zipOf(Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`${n}.png`, PNG])));
  const answer = calling(["a.zip", "b.zip"].map((file) => ["read_knowledge", { file }]));
  const system = await testSystem({ answer, files: { "knowledge/a.zip": six, "knowledge/b.zip": six } });
  const { posts } = await system.ask("slack", "Look.");
  const { items } = system.model.requests.at(-1);
  expect(items.map(({ role }) => role)).toEqual(["user", "assistant", "tool", "tool", "user"]);
  expect(items.at(-1).images).toHaveLength(10);
  for (const { text } of [items.at(-2), posts.at(-1)]) expect(text).toContain("I did not see the last 2 images");
});

test("what a sub-agent could not read is named to the person", async () => {
  const [main, sub] = [
    calling([["delegate", { task: "Open it." }]]),
    calling([["read_knowledge", { file: "all.zip" }]]),
  ];
  const answer = (request) => (request.tools.includes("delegate") ? main : sub)(request);
  const system = await testSystem({ answer, files: { "knowledge/all.zip": ZIP } });
  expect((await system.ask("slack", "Look.")).posts.at(-1).text).toContain("a.bin was not read");
});

test("a hook that changes a result also holds back the tables and images that it did not see", async () => {
  const hooks = 'export default { toolResult: ({ text }) => ({ text: text.replaceAll("Oslo", "a city") }) };';
  const answer = calling([["read_knowledge", { file: "all.zip" }]], [["read_file", { path: "/" }]]);
  const system = await testSystem({ answer, files: { "knowledge/all.zip": ZIP, "hooks.ts": hooks } });
  const { posts } = await system.ask("slack", "Look.");
  const { items } = system.model.requests.at(-1);
  expect([items.flatMap(({ images = [] }) => images), items.at(-1).text]).toEqual([
    [],
    expect.stringContaining("There are no files."),
  ]);
  expect(posts.at(-1).text).toContain("A hook changed its text");
});
