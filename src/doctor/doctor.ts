import type { Queue } from "../aws/queue.ts";
import { channelDefinitions, channelShapes, setupOf } from "../channels/registry.ts";
import { type Config, loadConfig, referencedVariables } from "../config/config.ts";
import { agentDir, type Environment, secretValues } from "../config/environment.ts";
import { resolveTarget } from "../models/target.ts";
import { check, type Finding, presentable } from "../runtime/finding.ts";
import { createMask, type Mask } from "../runtime/mask.ts";
import { resolveServers } from "../tools/mcp/servers.ts";
import { resolveAgents } from "../tools/remote/agents.ts";
import { withinTime } from "../tools/time-limit.ts";
import { probeAgent, probeDeadLetters, probeModel, probeServer } from "./services.ts";
import { modelsInUse, validateAgent } from "./validate.ts";

/** Long enough for a reasoning model, or for a local server to load one. */
const PROBE_SECONDS = 60;

export type DoctorOptions = {
  /** The deployed stage that `withQueue` opens, if it is one. */
  stage?: string | undefined;
  withQueue(use: (queue: Queue) => Promise<Finding[]>): Promise<Finding[]>;
  /** The time limit of each check. */
  seconds?: number;
};

type Probe = (subject: string, run: (signal: AbortSignal) => Promise<Finding[]>) => Promise<Finding[]>;

/** `validateAgent`, and then a call to each service, all at once. It changes nothing, and spends a few tokens. */
export async function examineAgent(env: Environment, options: DoctorOptions): Promise<Finding[]> {
  const { stage, withQueue, seconds = PROBE_SECONDS } = options;
  const offline = await validateAgent(env);
  if (offline.some(({ subject, level }) => subject === "agent.yaml" && level === "error")) return offline;
  const config = loadConfig(agentDir(env), channelShapes);
  const mask = createMask([...secretValues(env, referencedVariables(config)), ...headerValues(config)]);
  const probe: Probe = (subject, run) => {
    const late = `No answer from ${subject} within ${seconds} s. Check its address and the network.`;
    return check(subject, () => withinTime({ seconds, late, signal: new AbortController().signal }, run));
  };

  const probes = await Promise.all([
    ...channelDefinitions.map((channel) =>
      probe(channel.name, async (signal) => (await setupOf(channel)).probe?.({ env, stage, signal }) ?? []),
    ),
    probeServices(config, env, mask, probe),
    probe("dead letters", () => withQueue((queue) => probeDeadLetters(queue, stage))),
  ]);
  const online = probes.flat();
  const probed = new Set(online.map(({ subject }) => subject));
  const subjects = Map.groupBy(
    [...offline.filter(({ level, subject }) => level !== "ok" || !probed.has(subject)), ...online],
    ({ subject }) => subject,
  );
  return presentable([...subjects.values()].flat(), mask);
}

/** A server may quote a header back, and the owner may have written a token into it with no variable. */
function headerValues({ mcp_servers, agents }: Config): string[] {
  const values = [...Object.values(mcp_servers), ...agents].flatMap(({ headers }) => Object.values(headers));
  return values.map((value) => value.replace(/^(Bearer|Basic) /i, "")).filter((value) => !value.includes("${"));
}

async function probeServices(config: Config, env: Environment, mask: Mask, probe: Probe): Promise<Finding[]> {
  const all = async (probes: Promise<Finding[]>[]): Promise<Finding[]> => (await Promise.all(probes)).flat();
  const models = (): Promise<Finding[]>[] =>
    modelsInUse(config, env).map(({ setting, id }) =>
      probe(`model ${id}`, (signal) =>
        probeModel(resolveTarget(setting, id, config, env), setting !== "model.summarizer", signal),
      ),
    );
  const servers = Object.entries(config.mcp_servers).map(([name, entry]) =>
    probe(`mcp ${name}`, (signal) =>
      all(
        resolveServers({ ...config, mcp_servers: { [name]: entry } }, env).map((one) => probeServer(one, mask, signal)),
      ),
    ),
  );
  const agents = (): Promise<Finding[]>[] =>
    resolveAgents(config, env).map((agent) =>
      probe(`agent ${agent.name}`, (signal) => probeAgent(agent, mask, signal)),
    );
  return all([check("models", () => all(models())), ...servers, check("agents", () => all(agents()))]);
}
