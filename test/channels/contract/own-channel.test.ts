import { globSync, readFileSync } from "node:fs";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { relay } from "../../../docs/examples/relay/index.ts";
import { channelDefinitions, shapesOf } from "../../../src/channels/registry.ts";
import { configSchema } from "../../../src/config/config.ts";
import { secretValues } from "../../../src/config/environment.ts";
import { parseYaml } from "../../../src/config/yaml-file.ts";

const load = (yaml, definitions) => parseYaml(yaml, "agent.yaml", configSchema(shapesOf(definitions)));

test.each(["relay/index.ts", "relay/inbound.ts"])("docs/channels.md shows %s as it is", (name) => {
  const code = readFileSync(`docs/examples/${name}`, "utf8");
  expect(readFileSync("docs/channels.md", "utf8")).toContain(`\`\`\`ts\n${code}\`\`\``);
});

test("a channel's section is checked by its own schema, and takes `response`", () => {
  expect(load("channels: { relay: { response: { link_ttl_days: 1 } } }", [relay]).channels.relay).toEqual({
    api_url: "https://relay.example/posts",
    response: { link_ttl_days: 1 },
  });
  expect(() => load("channels:\n  relay:\n    api_url: nowhere", [relay])).toThrow(
    "agent.yaml:3: channels.relay.api_url: must be a URL",
  );
  expect(() => load("channels:\n  relay:\n    api_uri: x", [relay])).toThrow('Did you mean "api_url"?');
});

test("a channel that is not registered is an error in agent.yaml", () => {
  expect(() => load("channels:\n  pigeon: {}", channelDefinitions)).toThrow(
    "agent.yaml:2: channels.pigeon: unknown key",
  );
});

test.each(channelDefinitions.flatMap(({ secrets }) => secrets))("$name is named so that logs mask it", ({ name }) => {
  expect(secretValues({ [name]: "hunter2" })).toEqual(["hunter2"]);
});

test("the build, deploying, infra, doctor and the local stack name no channel", () => {
  // Every channel has a webhook, so that word names the generic one only as a key, a path or part of a variable.
  const spellings = channelDefinitions.map(({ name }) => (name === "webhook" ? `["'./_]${name}\\b|${name}[_:]` : name));
  const names = new RegExp(`.*(${spellings.join("|")}).*`, "gi");
  // The playground and its simulators imitate Slack and Telegram.
  const files = globSync(["src/{build,deploy,doctor,local}/**/*.ts", "infra/*.ts", "sst.config.ts"], {
    exclude: ["src/local/playground/**", "src/local/simulator/**"],
  });
  const found = files.flatMap((file) => {
    // A comment may give a platform's rule as a reason, and doctor speaks of the protocol of remote agents.
    const { code } = transformSync(readFileSync(file, "utf8"), { loader: "ts", minifyWhitespace: true, lineLimit: 80 });
    const lines = code.replaceAll("\\\n", "").replace("Its card offers A2A", "").match(names) ?? [];
    return lines.map((line) => `${file}: ${line}`);
  });
  expect(files.length).toBeGreaterThan(30);
  expect(found).toEqual([]);
});
