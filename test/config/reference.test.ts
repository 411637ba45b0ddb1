import { globSync, readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { relay } from "../../docs/examples/relay/index.ts";
import { agentJsonSchema } from "../../src/build/config-schema.ts";
import { FUNCTIONS } from "../../src/build/functions.ts";
import { channelDefinitions, channelShapes, shapesOf } from "../../src/channels/registry.ts";
import { configSchema } from "../../src/config/config.ts";
import { parseYaml } from "../../src/config/yaml-file.ts";
import { PROVIDERS } from "../../src/models/providers.ts";
import { SEARCH_PROVIDERS } from "../../src/tools/web/search-providers.ts";

const read = (path) => readFileSync(path, "utf8");
const schema = JSON.parse(read("agent.schema.json"));
const editorAccepts = new Ajv({ validateFormats: false, allowUnionTypes: true }).compile(schema);
const reference = read("docs/configuration.md");
const pages = ["README.md", ...globSync("docs/**/*.md")];

/** Every key under `node`, as `{ path, key, node }`. */
function keysOf(node, path = "") {
  const own = Object.entries(node.properties ?? {}).flatMap(([key, child]) => [
    { path: `${path}.${key}`, key, node: child },
    ...keysOf(child, `${path}.${key}`),
  ]);
  const inner = [node.items, node.additionalProperties, node.anyOf].flat().filter((one) => one instanceof Object);
  return [...own, ...inner.flatMap((one) => keysOf(one, path))];
}
const keys = keysOf(schema);

const examples = pages
  .flatMap((page) => [...read(page).matchAll(/^ *```ya?ml\n(.*?)^ *```/gms)].map(([, text]) => ({ page, text })))
  // Slack's app manifest is YAML too.
  .filter(({ text }) => !text.includes("display_information:"));

test('agent.schema.json is current ("npm run schema" writes it)', () => {
  expect(schema).toEqual(agentJsonSchema());
});

test("every key has a description, and the defaults are the loader's", () => {
  expect(keys.length).toBeGreaterThan(100);
  expect(keys.filter(({ node }) => !node.description).map(({ path }) => path)).toEqual([]);
  const defaults = Object.fromEntries(keys.map(({ path, node }) => [path, node.default]));
  expect(defaults).toMatchObject({
    ".worker.lease_seconds": 60,
    ".channels.response.inline_max_chars": 4096,
    ".channels.slack.response.inline_max_chars": undefined,
  });
});

test.each([
  ["", true],
  [read("agent/agent.yaml"), true],
  ["model:\nsafety:\nchannels:\n  slack:\n    allow_from:\n", true],
  ["channels: { telegram: { allow_from: [12, '@a'] } }", true],
  ["tools: { web_fetch: { allow_private: [10.0.0.0/8, '::1', wiki] } }", true],
  ["deploy: { log_days: 7, alarm_email: ops@example.com }", true],
  ["safty: full", false],
  ["safety: none", false],
  ["channels: { slack: { response: { max_part: 1 } } }", false],
  ["mcp_servers: { docs: { url: } }", false],
  ["worker: { lease_seconds: 0 }", false],
])("an editor and the loader agree on example %#", (text, valid) => {
  const load = () => parseYaml(text, "agent.yaml", configSchema(channelShapes));
  if (valid) load();
  else expect(load).toThrow("agent.yaml:1");
  expect(editorAccepts(parse(text))).toBe(valid);
});

test.each(examples)("the example in $page is accepted", ({ page, text }) => {
  const addsChannel = page.endsWith("channels.md");
  const shapes = addsChannel ? shapesOf([...channelDefinitions, relay]) : channelShapes;
  expect(() => parseYaml(text, page, configSchema(shapes))).not.toThrow();
  if (!addsChannel) expect(editorAccepts(parse(text)) || editorAccepts.errors).toBe(true);
});

test("every key is named, as code, on some page", () => {
  const code = pages.slice(1).flatMap((page) => read(page).match(/```.*?```|`[^`]+`/gs) ?? []);
  const words = new Set(code.join(" ").match(/\w+/g));
  expect(keys.filter(({ key }) => !words.has(key)).map(({ path }) => path)).toEqual([]);
});

test("the reference has every top-level key and every variable", () => {
  const sources = globSync(["src/**/*.ts", "functions/*.ts"]).map(read).join("\n");
  const names = [
    ...Object.keys(schema.properties),
    ...[...sources.matchAll(/\b(?:optional|required)\(\w+, "(\w+)"\)/g)].map(([, name]) => name),
    ...[...PROVIDERS, ...SEARCH_PROVIDERS].flatMap(({ keyEnv, urlEnv }) => [keyEnv, urlEnv]),
    ...Object.values(FUNCTIONS)
      .flatMap((row) => [row, row.worker ?? {}])
      .flatMap(({ secrets = [], variables = [] }) => [...secrets, ...variables]),
    ...read(".env.example").match(/\b[A-Z]+_\w+/g),
  ];
  expect(names.filter((name) => !reference.includes(`\`${name}\``))).toEqual([]);
});
