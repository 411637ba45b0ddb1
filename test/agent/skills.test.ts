import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { systemPrompt } from "../../src/agent/prompt.ts";
import { openLibrary } from "../../src/agent/skills/library.ts";
import { listSkills } from "../../src/agent/skills/list.ts";
import { configSchema } from "../../src/config/config.ts";
import { folderOf } from "./whole-agent.ts";

const skill = (front = "", body = "Do it well.") =>
  `---\nname: tides\ndescription: Tide tables.\n${front}\n---\n${body}`;
const list = (dir, yaml = {}, env = {}) => listSkills(dir, configSchema({}).parse(yaml), env);
const one = (text, ...rest) => list(folderOf({ "skills/tides/SKILL.md": text }), ...rest)[0];

function libraryOf(dir, yaml) {
  const sections = openLibrary(dir, list(dir, yaml));
  const tools = sections.flatMap(({ tool }) => tool ?? []);
  const call = async (name, input) =>
    tools.find((tool) => tool.name === name).run(input, { signal: new AbortController().signal });
  return { tools, call, prompt: (offered = tools) => systemPrompt("", sections, offered) };
}

test.each([
  "metadata:\n  openclaw:\n    requires:\n      env: [TIDE_KEY]",
  'metadata: {"nanobot":{"emoji":"🌊","requires":{"env":["TIDE_KEY"]}}}',
  `metadata: '{"clawdbot":{"requires":{"env":["TIDE_KEY"]}}}'`,
  'metadata:\n  {\n    "openclaw":\n      { "requires": { "env": ["TIDE_KEY"], }, },\n  }',
  'metadata: {\n  "openclaw": { "requires": { "env": ["TIDE_KEY"] } }\n}',
  `metadata:\n  version: "1.0"\n  nanobot: '{"requires":{"env":"TIDE_KEY"}}'`,
  "requires:\n  env: [TIDE_KEY]",
  'metadata:\n{\n  "openclaw": { "requires": { "env": ["TIDE_KEY"] } }\n}',
  "requires: { env: [{ name: TIDE_KEY, required: true }, { name: MOON_KEY, required: false }] }",
  "argument-hint: [port] [day]\nallowed-tools: Bash(jq:*) Read\nrequires:\n  env: [TIDE_KEY]",
])("a required variable is found in %j", (front) => {
  expect(one(skill(front), {}, { TIDE_KEY: " " })).toMatchObject({ status: "unmet", reason: "TIDE_KEY is not set" });
  expect(one(skill(front), {}, { TIDE_KEY: "k" })).toMatchObject({
    status: "available",
    warning: expect.stringContaining("secrets"),
  });
  expect(one(skill(front), { secrets: ["TIDE_KEY"] }, { TIDE_KEY: "k" }).warning).toBeUndefined();
});

test.each([
  ["requires: { bins: [jq], anyBins: [gh, grep] }", {}, undefined],
  ['metadata: {"openclaw":{"requires":["moon","charts"]}}', {}, undefined],
  ["requires: charts 2 or later", {}, undefined],
  ["requires: { bins: [jq] }", { tools: { deny: ["bash"] } }, "program jq"],
  ["requires: { bins: [node] }", {}, "program node"],
  ["requires: { anyBins: [gh, glab] }", {}, "gh or glab"],
  ["metadata: { openclaw: { os: [darwin] } }", {}, "only for darwin"],
  ["disable-model-invocation: true", {}, "disable-model-invocation"],
  ["", { skills: { allow: ["res*"] } }, "skills.allow"],
  ["requires: { env: 4 }", {}, "requires.env must be a list"],
  ["metadata: { a: [", {}, "not valid YAML"],
])("%j with %j gives the reason %j", (front, yaml, reason) => {
  expect(one(skill(front), yaml).reason).toEqual(reason && expect.stringContaining(reason));
});

test.each([
  [`\ufeff${skill().replaceAll("\n", "\r\n")}`, "Tide tables."],
  [Buffer.from(`\ufeff${skill()}`, "utf16le"), "Tide tables."],
  ["---\ndescription: Use when: tides matter\n---\nDo it well.", "Use when: tides matter"],
  ["---\nname: Tide Tables\ndescription: >\n  Two\n  lines.\n--- \n\nDo it well.\n", "Two lines."],
])("a skill is read however it was saved (%#)", (text, description) => {
  expect(one(text)).toMatchObject({ name: "tides", description, body: "Do it well.", status: "available" });
});

test("faulty skills are listed with the reason, and the rest work", () => {
  const files = {
    "a/SKILL.md": "# No front matter",
    "b/SKILL.md": "---\nname: b\n---",
    "c/notes.md": "",
    "d/skill.md": skill(),
    "e/SKILL.md": skill(),
  };
  const dir = folderOf(Object.fromEntries(Object.entries(files).map(([name, text]) => [`skills/${name}`, text])));
  expect(list(dir).map(({ reason }) => reason)).toEqual([
    expect.stringContaining("between two lines of ---"),
    expect.stringContaining("description is missing"),
    expect.stringContaining("no such file"),
    undefined,
    "d has the same name",
  ]);
});

test("no path, link or private name leads out of a skill", async () => {
  const dir = folderOf({
    "skills/tides/SKILL.md": skill("", "See {baseDir}/refs/a.md."),
    "skills/tides/refs/a.md": "High at six.",
    "skills/tides/.env": "private",
    "skills/tides-2/b.md": "private",
    "outside.md": skill(),
  });
  symlinkSync(join(dir, "outside.md"), join(dir, "skills/tides/out.md"));
  symlinkSync(join(dir, "outside.md"), join(dir, "skills/tides-2/SKILL.md"));
  symlinkSync(dir, join(dir, "skills/tides/up"));
  symlinkSync("..", join(dir, "skills/tides/refs/loop"));
  const { call } = libraryOf(dir);
  expect(await call("load_skill", { name: "tides" })).toMatch(/^See refs\/a.md.\n\n\[.*: refs\/a.md\]$/);
  expect(await call("load_skill", { name: "tides", file: ".\\refs\\a.md" })).toBe("High at six.");
  for (const file of [
    "../../outside.md",
    "../tides-2/b.md",
    join(dir, "outside.md"),
    "out.md",
    "up/outside.md",
    ".env",
    "refs",
    "a\0",
  ]) {
    await expect(call("load_skill", { name: "tides", file })).rejects.toThrow("There is no file");
  }
  expect(list(dir)[1].reason).toContain("leads out");
});

test("an agent with no skills, rules or knowledge gets no tool and no text", () => {
  expect(openLibrary(folderOf({}), [])).toEqual([]);
  expect(libraryOf("agent", { skills: { allow: [] } }).tools).toEqual([]);
});

test("the prompt holds rules, `always` bodies and lists, and no list for a tool that is not offered", async () => {
  const { prompt, call } = libraryOf(
    folderOf({
      "RULES.md": "No prices.",
      "knowledge/hr/leave.md": "25 days.",
      "skills/tides/SKILL.md": skill(),
      "skills/tone/SKILL.md": '---\ndescription: Tone.\nmetadata: {"nanobot":{"always":true}}\n---\nBe warm.',
      "skills/gh/SKILL.md": "---\ndescription: GitHub.\nalways: true\nrequires: { bins: [gh] }\n---\nRun gh.",
    }),
  );
  expect(prompt()).toMatch(/No prices.*Be warm.*- gh: unavailable \(it needs.*- tides: Tide tables.*hr\/leave.md/s);
  expect(prompt()).not.toMatch(/Do it well|Run gh|25 days/);
  expect(prompt([])).not.toMatch(/tides|leave/);
  expect(await call("read_knowledge", { file: "hr/leave.md" })).toBe("25 days.");
  await expect(call("load_skill", { name: "gh" })).rejects.toThrow("unavailable: it needs the program gh");
});

test("the research skill that ships is available", () => {
  expect(list("agent")).toMatchObject([{ name: "research", status: "available" }]);
});
