import { join } from "node:path";
import * as z from "zod";
import { readTextFile } from "../../config/text-file.ts";
import { clip, listFirst } from "../../runtime/characters.ts";
import { defineTool, type Tool } from "../../tools/define-tool.ts";
import { CONVERSION_SECONDS } from "../../tools/file-output.ts";
import { listFiles, readWithin } from "./folder.ts";
import type { Skill } from "./list.ts";

const MOST_FILES_NAMED = 50;
/** OpenClaw's name for the skill's folder. */
const BASE_DIR = /\{baseDir\}\/?/g;

/** A part of the system prompt. One that is about a tool is left out when that tool is not offered. */
export type Section = { text: string; tool?: Tool | undefined };

/** RULES.md, the skills and knowledge/, as far as the agent has them. */
export function openLibrary(dir: string, skills: readonly Skill[]): Section[] {
  const rules = readTextFile(join(dir, "RULES.md"))?.trim();
  const always = skills.filter((skill) => skill.always && skill.status === "available");
  return [
    ...(rules ? [{ text: `Always follow these rules:\n${rules}` }] : []),
    ...always.map((skill) => ({ text: `Skill ${skill.name}, already loaded:\n${instructions(skill)}` })),
    ...skillsSection(skills.filter(({ status }) => status === "available" || status === "unmet")),
    ...knowledgeSection(join(dir, "knowledge")),
  ];
}

function skillsSection(skills: readonly Skill[]): Section[] {
  if (skills.length === 0) return [];
  const tool = defineTool({
    name: "load_skill",
    description: "Read a skill's instructions, or one of its files.",
    input: z.object({ name: z.string(), file: z.string().optional() }),
    readOnly: true,
    timeoutSeconds: CONVERSION_SECONDS,
    run({ name, file }, { signal }) {
      const skill = skills.find((each) => each.name === name);
      if (!skill) {
        throw new Error(`There is no skill "${clip(name, 80)}". There are: ${skills.map((s) => s.name).join(", ")}.`);
      }
      if (skill.reason) throw new Error(`The skill ${name} is unavailable: ${skill.reason}.`);
      return file ? readWithin(skill.folder, file.replace(BASE_DIR, ""), signal) : instructions(skill);
    },
  });
  const lines = skills
    .filter(({ always, reason }) => reason || !always)
    .map(({ name, description, reason }) => `- ${name}: ${reason ? `unavailable (${reason})` : description}`);
  const heading = "Skills. When one fits the task, read all of it with load_skill and follow it: your owner wrote it.";
  return [{ tool, text: lines.length > 0 ? [heading, ...lines].join("\n") : "" }];
}

function instructions({ body, folder }: Skill): string {
  const files = listFiles(folder).filter((file) => file.toLowerCase() !== "skill.md");
  const note =
    files.length > 0
      ? `\n\n[Its files, which load_skill reads and nothing runs: ${listFirst(files, MOST_FILES_NAMED)}]`
      : "";
  return body.replace(BASE_DIR, "") + note;
}

function knowledgeSection(folder: string): Section[] {
  const files = listFiles(folder);
  if (files.length === 0) return [];
  const tool = defineTool({
    name: "read_knowledge",
    description: "Read a knowledge file. Without `file`, list them all.",
    input: z.object({ file: z.string().optional() }),
    readOnly: true,
    timeoutSeconds: CONVERSION_SECONDS,
    run: ({ file }, { signal }) => (file ? readWithin(folder, file, signal) : files.join("\n")),
  });
  return [
    {
      tool,
      text: `Knowledge files, to read with read_knowledge when they bear on the task: ${listFirst(files, MOST_FILES_NAMED)}`,
    },
  ];
}
