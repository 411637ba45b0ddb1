import type { Queue } from "../aws/queue.ts";
import { channelDefinitions, channelShapes, setupOf } from "../channels/registry.ts";
import { type Config, loadConfig, referencedVariables } from "../config/config.ts";
import { agentDir, type Environment, secretValues } from "../config/environment.ts";
import { createClient } from "../models/client.ts";
import { resolveTarget, type Target } from "../models/target.ts";
import { clip } from "../runtime/characters.ts";
import { describeError, Failure } from "../runtime/failure.ts";
import { check, counted, error, type Finding, ok, presentable, warning } from "../runtime/finding.ts";
import { createMask, type Mask } from "../runtime/mask.ts";
import { totalTokens } from "../runtime/usage.ts";
import { listTools } from "../tools/mcp/client.ts";
import { type McpServer, resolveServers } from "../tools/mcp/servers.ts";
import { type RemoteAgent, resolveAgents } from "../tools/remote/agents.ts";
import { readEndpoint } from "../tools/remote/card.ts";
import { withinTime } from "../tools/time-limit.ts";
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

/** An MCP error can quote a whole web page. */
const LONGEST_REASON = 300;

const PING = {
  name: "ping",
  description: "Shows that tools work.",
  parameters: { type: "object", properties: { word: { type: "string" } }, required: ["word"] },
};

/** For the failures whose own message gives no fix. */
const MODEL_FIXES: Readonly<Record<string, string>> = {
  "model.rate_limited": "Check the account's credit and rate limits.",
  "model.unreachable": "Check its base URL, and that the server is running.",
  "model.timeout": "Check the server, or raise model.timeout_seconds.",
  "model.unavailable": "Try again later, or add a model.fallback.",
  "model.refused": "Check that it takes tools, and its params under `models`.",
};

/** One request, with no retry and no fallback. A summarizer is never given tools, so it is not asked to call one. */
async function probeModel(target: Target, needsTools: boolean, signal: AbortSignal): Promise<Finding[]> {
  const subject = `model ${target.id}`;
  const items = [{ role: "user", text: needsTools ? 'Call ping with the word "hi".' : 'Say "hi".' }] as const;
  try {
    const request = { system: "Be brief.", items, tools: needsTools ? [PING] : [], signal };
    const { item, usage } = await createClient(target, undefined).complete(request);
    const cost = counted(totalTokens(usage), "token");
    if (!needsTools) return [ok(subject, `It answered (${cost}).`)];
    if (item.calls.some(({ name }) => name === PING.name)) return [ok(subject, `It called a tool (${cost}).`)];
    return [
      warning(subject, `It answered, but called no tool (${cost}). Choose a model and server that support tools.`),
    ];
  } catch (thrown) {
    if (!(thrown instanceof Failure)) throw thrown;
    return [error(subject, `${thrown.message} ${MODEL_FIXES[thrown.code] ?? ""}`.trim())];
  }
}

async function probeServer(server: McpServer, mask: Mask, signal: AbortSignal): Promise<Finding[]> {
  const [subject, key] = [`mcp ${server.name}`, `mcp_servers.${server.name}`];
  try {
    const names = (await listTools(server, signal)).map(({ name }) => name);
    const unknown = server.read_only.filter((name) => name !== "*" && !names.includes(name));
    return [
      ok(subject, `It lists ${counted(names.length, "tool")}.`),
      ...unknown.map((name) => warning(subject, `It has no tool "${name}". Mend ${key}.read_only.`)),
    ];
  } catch (thrown) {
    return [error(subject, `${reasonOf(thrown, mask)}. Check that it is running, and the url and headers of ${key}.`)];
  }
}

async function probeAgent(agent: RemoteAgent, mask: Mask, signal: AbortSignal): Promise<Finding[]> {
  const subject = `agent ${agent.name}`;
  try {
    const { protocolVersion } = await readEndpoint(agent, signal);
    return [ok(subject, `Its card offers A2A v${protocolVersion}.`)];
  } catch (thrown) {
    const fix = `Check that ${agent.name} is running, and its url under agents.`;
    return [error(subject, `Its card cannot be used. ${reasonOf(thrown, mask)}. ${fix}`)];
  }
}

/** Masked first, since a secret that is cut in two would no longer be recognized. */
function reasonOf(thrown: unknown, mask: Mask): string {
  return clip(mask(describeError(thrown)).replace(/\s+/g, " "), LONGEST_REASON).replace(/[.:]? ?$/, "");
}

async function probeDeadLetters(queue: Queue, stage: string | undefined): Promise<Finding[]> {
  const subject = "dead letters";
  const redrive = await queue.redrive();
  if (!redrive) return [warning(subject, "The queue has no dead-letter queue, so a failed turn is lost. Give it one.")];
  const count = await redrive.deadLetters.count();
  if (count === 0) return [ok(subject, `There are none in ${stage ? `stage ${stage}` : "the local stack's queue"}.`)];
  const flag = stage ? ` --stage ${stage}` : "";
  const fix = `Find the cause with "lede turns list${flag}", mend it, and run "lede replay --dead-letters${flag}".`;
  return [warning(subject, `${counted(count, "message")} went unanswered. ${fix}`)];
}
