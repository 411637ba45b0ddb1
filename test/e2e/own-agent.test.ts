import { execFile } from "node:child_process";
import { resolve } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { callsThenEchoes } from "../agent/whole-agent.ts";
import { PLATFORMS, startSystem } from "../fakes/system.ts";
import { testSystem } from "../fakes/test-system.ts";
import { HOOKS, TOKEN, toolNamed } from "./own-code.ts";

test("the model is told of a skill, and loads it through the output budget", async () => {
  const body = `Greet in Welsh.\n${"More advice.\n".repeat(2000)}`;
  const files = { "skills/greet/SKILL.md": `---\nname: greet\ndescription: How to greet.\n---\n${body}` };
  const system = await testSystem({ files, answer: callsThenEchoes("load_skill", { name: "greet" }) });
  const { posts } = await system.ask("slack", "Hello");
  expect(system.model.requests[0].system).toContain("- greet: How to greet.");
  expect(system.model.requests[0].system).not.toContain("Welsh");
  expect(JSON.stringify(posts)).toMatch(/Stored as res_.*Greet in Welsh/);
});

test("own tools and hooks work on each platform, secrets are masked, and `lede audit` lists the calls", async () => {
  const system = await testSystem({
    files: { "tools/customer.ts": toolNamed("customer"), "hooks.ts": HOOKS },
    settings: { secrets: ["CRM"] },
    env: { CRM: TOKEN },
    answer: callsThenEchoes("customer", { id: 7 }),
  });
  for (const platform of PLATFORMS) {
    expect(JSON.stringify((await system.ask(platform, "Who?")).posts)).toContain("7 is Ana, says [secret] (checked)");
  }
  expect(JSON.stringify((await system.ask("slack", "Her salary?")).posts)).toContain("Ask HR.");

  const options = { env: system.stack.env, cwd: system.dir };
  const audit = async (...flags) =>
    (await promisify(execFile)(process.execPath, [resolve("src/cli/main.ts"), "audit", ...flags], options)).stdout;
  expect(await audit("--since", "1h")).toMatch(/telegram:\S+ +call.started +customer +\{"id":7\}/);
  expect(JSON.parse(await audit("--json")).at(-1)).toMatchObject({ hook: "message", outcome: "denied" });
  expect(await audit("--since", "2999-01-01")).toContain("No records");
});

test.each(["web_fetch", "delegate"])("a tool that takes the name %s stops start-up, with its place", async (name) => {
  await expect(startSystem({ files: { "tools/a.ts": toolNamed(name) } })).rejects.toThrow(/a\.ts:3: .*Rename it/);
});
