import { loadOwnCode, type OwnCode } from "../agent/own/load.ts";
import { readPersona } from "../agent/prompt.ts";
import { openLibrary } from "../agent/skills/library.ts";
import { listSkills, type Skill } from "../agent/skills/list.ts";
import type { Config } from "../config/config.ts";
import type { Environment } from "../config/environment.ts";
import { check, type Finding, ok, warning } from "../runtime/finding.ts";
import type { Tool } from "../tools/define-tool.ts";

/** `tools` holds those that the folder adds, as far as they could be loaded. */
export type FolderReport = { findings: Finding[]; tools: Tool[]; complete: boolean };

/** Checks what the agent folder holds besides agent.yaml. It imports the owner's code, as the worker does. */
export async function checkFolder(dir: string, config: Config, env: Environment): Promise<FolderReport> {
  const tools: Tool[] = [];
  let skills: Skill[] = [];
  const findings = [
    ...(await check("SOUL.md", () => {
      readPersona(dir);
      return [];
    })),
    ...(await check("skills", () => {
      skills = listSkills(dir, config, env);
      return skills.map(describeSkill);
    })),
    ...(await check("agent folder", () => {
      tools.push(...openLibrary(dir, skills).flatMap(({ tool }) => tool ?? []));
      return [];
    })),
    ...(await check("own code", async () => {
      const own = await loadOwnCode(dir);
      tools.push(...own.tools);
      return describeCode(own);
    })),
  ];
  return { findings, tools, complete: findings.every(({ level }) => level !== "error") };
}

/** The worker runs without a faulty skill, so none is an error. */
function describeSkill({ name, folder, status, reason, warning: caveat }: Skill): Finding {
  const subject = `skill ${name}`;
  const why = reason?.replace(/\.$/, "");
  switch (status) {
    case "available":
      return caveat ? warning(subject, `It works here, but ${caveat}.`) : ok(subject, "It is available.");
    case "off":
      return ok(subject, `It is off: ${why}.`);
    case "unmet":
      return warning(subject, `It is unavailable: ${why}. Provide that, or leave the skill out of skills.allow.`);
    case "invalid":
      return warning(subject, `It is left out: ${why}. Mend or remove ${folder}.`);
  }
}

function describeCode({ tools, hooks }: OwnCode): Finding[] {
  const hookNames = Object.entries(hooks).flatMap(([name, hook]) => (typeof hook === "function" ? name : []));
  return [
    ...(tools.length > 0 ? [ok("own tools", `Loaded: ${tools.map(({ name }) => name).join(", ")}.`)] : []),
    ...(hookNames.length > 0 ? [ok("hooks", `Loaded: ${hookNames.join(", ")}.`)] : []),
  ];
}
