import { join } from "node:path";
import { loadOwnCode, type OwnCode } from "../agent/own/load.ts";
import { readPersona } from "../agent/prompt.ts";
import { openLibrary } from "../agent/skills/library.ts";
import { listSkills, type Skill } from "../agent/skills/list.ts";
import { type Bucket, openBucket } from "../aws/bucket.ts";
import type { ChannelDefinition } from "../channels/channel.ts";
import {
  channelDefinitions,
  channelShapes,
  channelsNamed,
  hasAnySecret,
  setupOf,
  unsetSecrets,
} from "../channels/registry.ts";
import { type Config, configSchema, loadConfig, referencedVariables } from "../config/config.ts";
import { agentDir, type Environment, optional, secretValues } from "../config/environment.ts";
import { openModels } from "../models/open.ts";
import { defaultReference, resolveTarget } from "../models/target.ts";
import { check, errorsOf, type Finding, hasErrors, ok, presentable, warning } from "../runtime/finding.ts";
import { createMask } from "../runtime/mask.ts";
import { loadSchedules } from "../schedules/load.ts";
import type { Tool } from "../tools/define-tool.ts";
import { resolveServers } from "../tools/mcp/servers.ts";
import { idlePatterns } from "../tools/policy.ts";
import { localOffers, type ToolboxOptions } from "../tools/registry.ts";
import { resolveAgents } from "../tools/remote/agents.ts";
import { openWorker } from "../turn/worker.ts";

/** The worker's parts need these to be set, and call none of them until a turn runs. */
const UNUSED_STORES = { LEDE_BUCKET: "unused", LEDE_QUEUE_URL: "unused", LEDE_PUBLIC_URL: "http://127.0.0.1" };

/** Checks the agent folder against `env`, with no network I/O. It never throws, and no finding holds a secret. */
export async function validateAgent(env: Environment): Promise<Finding[]> {
  const dir = agentDir(env);
  let config: Config;
  try {
    config = loadConfig(dir, channelShapes);
  } catch (thrown) {
    const findings = [...errorsOf("agent.yaml", thrown), ...(await checkWithoutSettings(dir, env))];
    return presentable(findings, createMask(secretValues(env)));
  }
  const mask = createMask(secretValues(env, referencedVariables(config)));
  const withStores = { ...env, ...UNUSED_STORES };
  const bucket = openBucket(withStores);
  const folder = await checkFolder(dir, config, env);
  const models = await checkModels(config, env);
  // One built-in tool exists only with a summarizer.
  const summarizer = hasErrors(models) ? undefined : openModels(config, env).summarizer;
  const toolbox = { settings: config, env, bucket, mask, summarizer, tools: folder.tools };
  const findings = [
    ok("agent.yaml", `${join(dir, "agent.yaml")} is valid.`),
    ...models,
    ...folder.findings,
    ...(await checkServers(config, env)),
    ...(await check("tools", () => checkTools(toolbox, folder.complete && !hasErrors(models)))),
    ...(await checkChannels({ config, env, bucket })),
    ...(await check("schedules", () => checkSchedules({ config, env, bucket }))),
    ...checkSecrets(config, env),
  ];
  // The checks above are the worker's own, run apart so that none hides another. This catches any that they miss.
  if (!hasErrors(findings)) {
    findings.push(...(await check("worker", () => openWorker({ env: withStores, sink: () => {} }).then(() => []))));
  }
  return presentable(findings, mask);
}

/** Only errors count here, since the rest depends on the settings that could not be read. */
async function checkWithoutSettings(dir: string, env: Environment): Promise<Finding[]> {
  const { findings } = await checkFolder(dir, configSchema(channelShapes).parse({}), env);
  return [
    ...findings.filter(({ level }) => level === "error"),
    warning("agent.yaml", "Models, skills, tools, channels and schedules were not checked. Mend it, and check again."),
  ];
}

/** The chat models that agent.yaml uses, each with the key of `model` that names it. */
export function modelsInUse(config: Config, env: Environment): { setting: string; id: string }[] {
  const { preferred = defaultReference(config, env), fallback, summarizer } = config.model;
  return [
    { setting: "model.preferred", id: preferred },
    ...fallback.map((id) => ({ setting: "model.fallback", id })),
    { setting: "model.summarizer", id: summarizer === "none" ? undefined : summarizer },
  ].flatMap(({ setting, id }, at, all) => (id && all.findIndex((one) => one.id === id) === at ? { setting, id } : []));
}

async function checkModels(config: Config, env: Environment): Promise<Finding[]> {
  const each = await check("models", async () => {
    const checks = modelsInUse(config, env).map(({ setting, id }) =>
      check(`model ${id}`, () => {
        const { baseUrl } = resolveTarget(setting, id, config, env);
        return [ok(`model ${id}`, `It is ${setting}, at ${new URL(baseUrl).host}.`)];
      }),
    );
    return (await Promise.all(checks)).flat();
  });
  if (hasErrors(each)) return each;
  const whole = await check("models", () => {
    if (openModels(config, env).main || config.agents.some(({ role }) => role === "main")) return [];
    return [warning("models", "There is none, so Lede can only turn files into reports. Put OPENAI_API_KEY in .env.")];
  });
  return [...each, ...whole];
}

async function checkServers(config: Config, env: Environment): Promise<Finding[]> {
  const servers = Object.entries(config.mcp_servers).map(([name, server]) =>
    check(`mcp ${name}`, () =>
      resolveServers({ ...config, mcp_servers: { [name]: server } }, env).map(() => ok(`mcp ${name}`, "It is set up.")),
    ),
  );
  const agents = check("agents", () =>
    resolveAgents(config, env).map(({ name }) => ok(`agent ${name}`, "It is set up.")),
  );
  return (await Promise.all([...servers, agents])).flat();
}

/** Unless the tools are `complete`, a pattern may be meant for one that failed to load. */
function checkTools(toolbox: ToolboxOptions, complete: boolean): Finding[] {
  const names = [...localOffers(toolbox).keys()];
  const fix = `Mend or remove it. The tools here are ${names.join(", ")}.`;
  return (complete ? idlePatterns(toolbox.settings, names) : []).map((pattern) =>
    warning("tools", `"${pattern}" in tools.allow or tools.deny matches no tool. ${fix}`),
  );
}

function checkSecrets({ secrets }: Config, env: Environment): Finding[] {
  return secrets
    .filter((name) => !optional(env, name))
    .map((name) => warning("secrets", `${name} is listed in agent.yaml, but not set. Put it in .env.`));
}

type CheckedAgent = { config: Config; env: Environment; bucket: Bucket };

async function checkChannels(setup: CheckedAgent): Promise<Finding[]> {
  const found = await Promise.all(channelDefinitions.map((one) => check(one.name, () => checkChannel(one, setup))));
  if (found.flat().length > 0) return found.flat();
  return [ok("channels", 'None is set up, so only "lede ask" and the playground reach the agent.')];
}

async function checkChannel(channel: ChannelDefinition, { config, env, bucket }: CheckedAgent): Promise<Finding[]> {
  const { name } = channel;
  const settings = config.channels[name];
  if (!channel.open({ env, settings, bucket }) && !hasAnySecret(channel, env)) return [];

  // Not an error: some secrets exist only once the platform's app does, and a deployed one need not be on this machine.
  const unset = unsetSecrets(channel, env).map(
    (secret) => `It is half set up, and answers nobody. Put ${secret.name} in .env (${secret.source}).`,
  );
  const problems = [...unset, ...((await setupOf(channel)).review?.({ env, settings }) ?? [])];
  return problems.length > 0 ? problems.map((problem) => warning(name, problem)) : [ok(name, "It is set up.")];
}

function checkSchedules({ config, env }: CheckedAgent): Finding[] {
  return loadSchedules({ env, channels: channelDefinitions, limits: config.limits }).map(({ job }) => {
    const missing = channelsNamed([job.channel]).flatMap((channel) =>
      unsetSecrets(channel, env).map(({ name }) => name),
    );
    return missing.length > 0
      ? warning(
          `schedule ${job.name}`,
          `It posts to ${job.channel}, which is not set up. Set ${missing.join(" and ")}.`,
        )
      : ok(`schedule ${job.name}`, `It posts to ${job.channel}.`);
  });
}

/** `tools` holds those that the folder adds, as far as they could be loaded. */
type FolderReport = { findings: Finding[]; tools: Tool[]; complete: boolean };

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
