import { readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { parse } from "yaml";
import * as z from "zod";
import { type Config, referencedVariables } from "../../config/config.ts";
import { type Environment, optional } from "../../config/environment.ts";
import { readTextFile } from "../../config/text-file.ts";
import { clip } from "../../runtime/characters.ts";
import { describeError } from "../../runtime/failure.ts";
import { matchesAny } from "../../runtime/wildcard.ts";
import { createPolicy } from "../../tools/policy.ts";
import { PRIVATE_NAME, realPathWithin } from "./folder.ts";

/** The format's own limits. */
const LONGEST_DESCRIPTION = 1024;
const SKILL_NAME = /^[\p{L}\p{N}][\p{L}\p{N}._-]{0,63}$/u;

/** What the simulated shell has of the programs that skills ask for. No other program can ever be run. */
const SHELL_PROGRAMS = (
  "awk base64 basename bash cat comm cp cut date diff dirname echo find grep head join jq ls mkdir mv od paste " +
  "printf rg rm sed seq sh sha256sum sort tail tee touch tr uniq wc xargs"
).split(" ");

/** The keys of `metadata` under which other agents keep their settings. */
const VENDORS = ["lede", "nanobot", "openclaw", "clawdbot", "clawdis", "moltbot"];

/** Some skills describe each name, and some of those are optional. */
const entry = z.union([
  z.string().transform((name) => [name]),
  z
    .object({ name: z.string(), required: z.boolean().optional(), optional: z.boolean().optional() })
    .transform(({ name, required, optional }) => (required === false || optional ? [] : [name])),
]);
const names = z.union(
  [
    z.array(entry).transform((entries) => entries.flat()),
    z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean)),
  ],
  { error: "must be a list of names" },
);
const requiresSchema = z.object({
  env: names.nullish(),
  bins: names.nullish(),
  anyBins: names.nullish(),
  config: names.nullish(),
});
/** The format wants every value of `metadata` to be a string. */
const flag = z.union([z.boolean(), z.stringbool()], { error: "must be true or false" });
const needsSchema = z.object({
  always: flag.nullish(),
  os: names.nullish(),
  // As a list or a sentence it names other skills, tools or anything else, and nothing can be checked.
  requires: z.preprocess(
    (value) => (Array.isArray(value) || typeof value === "string" ? undefined : value),
    requiresSchema.nullish(),
  ),
});
const nested = <T>(schema: z.ZodType<T>): z.ZodType<T | null | undefined> =>
  z.preprocess((value) => (typeof value === "string" ? parseFields(value) : value), schema.nullish());

const frontSchema = needsSchema.extend({
  name: z.union([z.string(), z.number().transform(String)]).nullish(),
  description: z.string("is missing: say what the skill does and when to use it").trim().min(1, "is blank"),
  "disable-model-invocation": flag.nullish(),
  metadata: nested(z.looseObject(needsSchema.shape)),
});
const vendorsSchema = z.object(Object.fromEntries(VENDORS.map((vendor) => [vendor, nested(needsSchema)])));

type Needs = z.infer<typeof needsSchema>;
type SkillFile = { name: string; description: string; manual: boolean; needs: Needs[]; body: string };

export type Skill = {
  name: string;
  description: string;
  folder: string;
  /** The instructions, without the front matter. */
  body: string;
  /** Its body is in every prompt. */
  always: boolean;
  /** `unmet` lacks something that it requires; `off` is not allowed; `invalid` cannot be read. */
  status: "available" | "unmet" | "off" | "invalid";
  /** Why it is not available. */
  reason?: string | undefined;
  /** It works here, but will not once it is deployed. */
  warning?: string | undefined;
};

/** Every skill in the agent folder, by its folder's name. A faulty one is listed with the reason, and stops nothing. */
export function listSkills(dir: string, config: Config, env: Environment): Skill[] {
  const skills: Skill[] = [];
  for (const folder of subfolders(join(dir, "skills"))) {
    const skill = readSkill(folder, config, env);
    const twin = skills.find(({ name, status }) => name === skill.name && status !== "invalid");
    skills.push(twin ? { ...skill, status: "invalid", reason: `${basename(twin.folder)} has the same name` } : skill);
  }
  return skills;
}

function subfolders(root: string): string[] {
  const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
  const names = isFolder(root) ? readdirSync(root).sort() : [];
  return names.flatMap((name) => (PRIVATE_NAME.test(name) ? [] : join(root, name))).filter(isFolder);
}

function readSkill(folder: string, config: Config, env: Environment): Skill {
  let file: SkillFile;
  try {
    file = parseSkillFile(skillText(folder));
  } catch (error) {
    const reason = `SKILL.md: ${describeError(error)}`;
    return { name: basename(folder), description: "", folder, body: "", always: false, status: "invalid", reason };
  }
  const { needs, body } = file;
  const name = SKILL_NAME.test(file.name) ? file.name : basename(folder);
  const description = clip(file.description, LONGEST_DESCRIPTION);
  const skill = { name, description, folder, body, always: needs.some(({ always }) => always) };
  if (!matchesAny(config.skills.allow, name)) return { ...skill, status: "off", reason: "it is not in skills.allow" };
  if (file.manual) return { ...skill, status: "off", reason: "it sets disable-model-invocation" };

  const programs = createPolicy(config)(["bash"], true) ? SHELL_PROGRAMS : [];
  const unmet = [...new Set(needs.flatMap((each) => unmetNeeds(each, env, programs)))];
  if (unmet.length > 0) return { ...skill, status: "unmet", reason: unmet.join("; ") };
  const deployed = referencedVariables(config);
  const local = needs.flatMap(({ requires }) => requires?.env ?? []).filter((each) => !deployed.includes(each));
  const warning = local.length > 0 ? `add ${local.join(", ")} to secrets in agent.yaml before you deploy` : undefined;
  return { ...skill, status: "available", warning };
}

function skillText(folder: string): string {
  const name = readdirSync(folder).find((each) => each.toLowerCase() === "skill.md");
  if (!name) throw new Error("there is no such file");
  const real = realPathWithin(folder, join(folder, name));
  if (!real) throw new Error("it is a link that leads out of the skill's folder");
  return readTextFile(real) ?? "";
}

function unmetNeeds({ requires, os }: Needs, env: Environment, programs: readonly string[]): string[] {
  const anyOf = requires?.anyBins ?? [];
  const lacking = [
    ...(requires?.bins ?? []).filter((program) => !programs.includes(program)),
    ...(anyOf.length === 0 || anyOf.some((program) => programs.includes(program)) ? [] : [anyOf.join(" or ")]),
  ];
  return [
    ...(requires?.env ?? []).filter((name) => !optional(env, name)).map((name) => `${name} is not set`),
    ...lacking.map((program) => `it needs the program ${program}, which this agent cannot run`),
    ...(requires?.config ?? []).map((key) => `it needs another agent's setting ${key}`),
    ...(os?.length && !os.includes("linux") ? [`it is only for ${os.join(", ")}`] : []),
  ];
}

/** Reads the text of a SKILL.md. Throws an error that says what is wrong with it. */
function parseSkillFile(text: string): SkillFile {
  const lines = text.trimStart().split("\n");
  const end = lines.findIndex((line, at) => at > 0 && line.trimEnd() === "---");
  if (lines[0]?.trimEnd() !== "---" || end < 0) {
    throw new Error("it must start with a name and a description between two lines of ---");
  }
  const front = checked(frontSchema, parseFields(lines.slice(1, end).map(withPlainSpaces).join("\n")) ?? {});
  const vendors = Object.values(checked(vendorsSchema, front.metadata ?? {}));
  return {
    name: front.name?.trim() ?? "",
    description: front.description.replace(/\s+/g, " "),
    manual: front["disable-model-invocation"] === true,
    needs: [front, front.metadata, ...vendors].flatMap((needs) => needs ?? []),
    body: lines
      .slice(end + 1)
      .join("\n")
      .trim(),
  };
}

/** Text copied from a web page has no-break and other spaces, which YAML does not take as an indent or after a key. */
function withPlainSpaces(line: string): string {
  return line.replace(/^\s*(?:-\s+)?(?:[\w-]+:\s+)?/, (start) => start.replace(/\p{Zs}/gu, " "));
}

function checked<T>(schema: z.ZodType<T>, value: unknown): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw new Error(parsed.error.issues.map(({ path, message }) => `${path.join(".")} ${message}`.trim()).join("; "));
}

/** JSON is YAML too. */
function parseFields(text: string): unknown {
  const options = { logLevel: "error", uniqueKeys: false } as const;
  try {
    return parse(text, options);
  } catch (error) {
    try {
      return parse(text.split("\n").map(mendLine).join("\n"), options);
    } catch {
      throw new Error(`its front matter is not valid YAML: ${describeError(error).split(" at line", 1).join()}`);
    }
  }
}

/** Published skills rely on lenient readers: prose with a colon and no quotes, and JSON at the margin. */
function mendLine(line: string): string {
  const [, key = "", value = ""] = /^([\w-]+):[ \t](.*)$/.exec(line) ?? [];
  if (!key) return /^[{}\]]/.test(line) ? `  ${line}` : line;
  const prose = !["metadata", "requires", "os"].includes(key) && !/^([>|][+-]?|".*"|'.*'|)$/.test(value.trim());
  return prose ? `${key}: >-\n  ${value.trim()}` : line;
}
