import { appendFileSync, existsSync, globSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import type { Command } from "commander";
import { describeError, SetupError } from "../runtime/failure.ts";
import { print } from "./terminal.ts";

type StarterFile = { name: string; content: string; mode?: number };

const PACKAGE_DIR = resolve(import.meta.dirname, "../..");
const COPIED = ["agent/SOUL.md", "agent/skills/research/**/*"];
const IGNORED = [".env", ".env.*", "!.env.example", ".lede/", ".sst/", "sst-env.d.ts", "node_modules/"];
const SCHEMA_COMMENT = "# yaml-language-server: $schema=";

const EXAMPLE_TOOL = `// An example: each file in this folder is a tool. Change it, or delete it.
import { defineTool, z } from "lede";

const DAY_MS = 24 * 60 * 60 * 1000;

export default defineTool({
  name: "days_between",
  description: "Count the days from one date to another, and name the weekday of each.",
  input: z.object({ from: z.iso.date(), to: z.iso.date() }),
  // It changes nothing, so it needs no approval.
  readOnly: true,
  run({ from, to }) {
    return { days: (Date.parse(to) - Date.parse(from)) / DAY_MS, from: weekday(from), to: weekday(to) };
  },
});

function weekday(date: string): string {
  return new Date(date).toLocaleDateString("en", { weekday: "long", timeZone: "UTC" });
}
`;

export function initCommand(program: Command): void {
  program
    .command("init")
    .description("write an agent folder, .env and .gitignore entries, leaving what exists as it is")
    .argument("[dir]", "the project's folder", ".")
    .action(init);
}

function init(dir: string): void {
  const lede = findLede(resolve(dir));
  const files = template(relative(join(dir, "agent"), lede ?? join(dir, "node_modules", "lede")));
  try {
    for (const file of files) {
      const path = join(dir, file.name);
      print(create(path, file) ? `Wrote  ${path}` : `Kept   ${path}`);
    }
    const path = join(dir, ".gitignore");
    const added = ignore(path);
    print(added.length > 0 ? `Added  ${added.join(" ")} to ${path}` : `Kept   ${path}`);
  } catch (error) {
    throw new SetupError(`${dir} could not be set up: ${describeError(error)}\nMend that, and run this again.`);
  }
  print(nextSteps(dir, lede !== undefined));
}

/** The copy of Lede that `npx lede` runs in `dir`. */
function findLede(dir: string): string | undefined {
  if (dir === PACKAGE_DIR) return dir;
  const installed = join(dir, "node_modules", "lede");
  if (existsSync(installed)) return installed;
  return dirname(dir) === dir ? undefined : findLede(dirname(dir));
}

function template(ledeFromAgent: string): StarterFile[] {
  const read = (name: string): string => readFileSync(join(PACKAGE_DIR, name), "utf8");
  const schema = [...ledeFromAgent.split(sep), "agent.schema.json"].join("/");
  const settings = read("agent/agent.yaml")
    .split("\n")
    .filter((line) => !line.startsWith(SCHEMA_COMMENT));
  const copied = globSync(COPIED, { cwd: PACKAGE_DIR }).filter((name) => statSync(join(PACKAGE_DIR, name)).isFile());
  return [
    { name: "agent/agent.yaml", content: [SCHEMA_COMMENT + schema, ...settings].join("\n") },
    ...copied.sort().map((name) => ({ name, content: read(name) })),
    { name: "agent/tools/days-between.ts", content: EXAMPLE_TOOL },
    { name: ".env", content: read(".env.example").replace("Copy to .env and fill", "Fill"), mode: 0o600 },
  ];
}

/** False if something is there already, be it a link to nowhere. */
function create(path: string, { content, mode }: StarterFile): boolean {
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(path, content, { flag: "wx", mode });
    return true;
  } catch (error) {
    if (error instanceof Error && "code" in error && error.code === "EEXIST") return false;
    throw error;
  }
}

/** Appends the entries that are missing, and returns them. */
function ignore(path: string): string[] {
  const text = existsSync(path) ? readFileSync(path, "utf8") : "";
  const present = new Set(text.split("\n").map((line) => line.trim()));
  const missing = IGNORED.filter((entry) => !present.has(entry) && !present.has(entry.replace(/\/$/, "")));
  if (missing.length === 0) return [];
  const lines = text === "" || text.endsWith("\n") ? missing : ["", ...missing];
  appendFileSync(path, [...lines, ""].join(text.includes("\r\n") ? "\r\n" : "\n"));
  return missing;
}

function nextSteps(dir: string, installed: boolean): string {
  const steps = [
    resolve(dir) !== resolve() && `Go to ${dir}.`,
    !installed && 'Run "npm install <tarball or git URL of Lede>". The "lede" on the npm registry is another project.',
    "Put OPENAI_API_KEY in .env. With no key, Lede can only turn files into reports.",
    'Run "npx lede start" and open the address that it prints, or run: npx lede ask "your question"',
    "Make it yours in agent/SOUL.md, agent/skills/ and agent/tools/.",
  ].filter(Boolean);
  return `\nNext:\n${steps.map((step, index) => `  ${index + 1}. ${step}`).join("\n")}`;
}
