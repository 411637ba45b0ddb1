import { join } from "node:path";
import { openAudit } from "../agent/audit.ts";
import { createHooks } from "../agent/hooks.ts";
import { createAgent } from "../agent/loop.ts";
import { loadOwnCode } from "../agent/own/load.ts";
import { chooseAgent } from "../agent/remote/agent.ts";
import { openLibrary } from "../agent/skills/library.ts";
import { listSkills } from "../agent/skills/list.ts";
import { type Bucket, openBucket } from "../aws/bucket.ts";
import type { Host } from "../aws/lambda.ts";
import { openQueue } from "../aws/queue.ts";
import type { ChannelDefinition } from "../channels/channel.ts";
import { channelDefinitions, shapesOf } from "../channels/registry.ts";
import { type Config, loadConfig, referencedVariables } from "../config/config.ts";
import { agentDir, type Environment, optional, required, secretValues } from "../config/environment.ts";
import { openModels } from "../models/open.ts";
import { describeError, Failure } from "../runtime/failure.ts";
import { createLog } from "../runtime/log.ts";
import { createMask } from "../runtime/mask.ts";
import { createToolboxOpener } from "../tools/registry.ts";
import { resolveAgents } from "../tools/remote/agents.ts";
import { createUploadReader } from "../uploads/read.ts";
import { salvageConfig } from "./salvage.ts";
import { START_UP, type StartingWorker, type Worker, type WorkerBase } from "./turn.ts";

/** Reads the agent folder and the environment. Anything wrong in them is a `SetupError` here, not a failed turn. */
export async function openWorker(
  host: Host,
  definitions: readonly ChannelDefinition[] = channelDefinitions,
): Promise<Worker> {
  const { base, problems } = openBase(host, definitions);
  return withAgent(base, problems, host.env);
}

/**
 * For Lambda, where nobody would see that error. It opens whatever it can, and leaves the rest to `start`, which throws
 * a `Failure`. It throws by itself only if it is not told its queue.
 */
export function openStartingWorker(host: Host, onStarted: (worker: Worker) => void): StartingWorker {
  const { base, problems } = openBase(host, channelDefinitions);
  async function start(): Promise<Worker> {
    try {
      const worker = await withAgent(base, problems, host.env);
      onStarted(worker);
      return worker;
    } catch (error) {
      // Temporary, because own code may call a service as it loads, and a deploy may come between two tries.
      const cause = base.mask(`The worker cannot start: ${describeError(error)}`);
      throw new Failure(cause, { kind: "passing", code: START_UP });
    }
  }
  let starting: Promise<Worker> | undefined;
  return { ...base, start: () => (starting ??= start()) };
}

/** `problems` holds what was thrown by the parts that it had to do without. */
function openBase(
  { env, sink }: Host,
  definitions: readonly ChannelDefinition[],
): { base: WorkerBase; problems: unknown[] } {
  const problems: unknown[] = [];
  function attempt<T>(open: () => T): T | undefined {
    try {
      return open();
    } catch (error) {
      problems.push(error);
      return undefined;
    }
  }

  const [dir, shapes] = [agentDir(env), shapesOf(definitions)];
  const loaded: Config | undefined = attempt(() => loadConfig(dir, shapes));
  const { config, variables } = loaded
    ? { config: loaded, variables: referencedVariables(loaded) }
    : salvageConfig(join(dir, "agent.yaml"), shapes);
  const mask = createMask(secretValues(env, variables));
  const bucket = attempt(() => openBucket(env)) ?? missingBucket(problems.at(-1));
  const channels = definitions.flatMap(({ name, open }) => {
    const channel = attempt(() => open({ env, settings: config.channels[name], bucket }));
    return channel ? [[name, channel] as const] : [];
  });
  const base = {
    config,
    bucket,
    queue: openQueue(env),
    channels: new Map(channels),
    publicUrl: optional(env, "LEDE_PUBLIC_URL"),
    stage: optional(env, "LEDE_STAGE") ?? "local",
    mask,
    log: createLog(mask, sink),
  };
  return { base, problems };
}

/** With no journal to count its failures, a message is given up at once. */
function missingBucket(problem: unknown): Bucket {
  const fail = (): Promise<never> =>
    Promise.reject(new Failure(describeError(problem), { kind: "permanent", code: START_UP }));
  return { get: fail, put: fail, list: fail, delete: fail, presign: fail };
}

async function withAgent(base: WorkerBase, problems: readonly unknown[], env: Environment): Promise<Worker> {
  if (problems.length > 0) throw problems[0];
  const { config, bucket, mask, log } = base;
  const dir = agentDir(env);
  const audit = openAudit(bucket, mask);
  const own = await loadOwnCode(dir);
  const hooks = createHooks(own.hooks, { audit, log });
  const skills = listSkills(dir, config, env);
  for (const { name, status, reason } of skills) {
    if (status === "unmet" || status === "invalid") log.warn("A skill is unavailable", { skill: name, reason });
  }
  const library = openLibrary(dir, skills);
  const tools = [...library.flatMap(({ tool }) => tool ?? []), ...own.tools];
  const models = openModels(config, env, bucket);
  const { main: model, summarizer } = models;
  const openToolbox = createToolboxOpener({ settings: config, env, bucket, summarizer, mask, tools });
  const loop = model && createAgent({ settings: config, dir, model, summarizer, openToolbox, library, hooks, audit });
  const remoteAgents = resolveAgents(config, env);
  return {
    ...base,
    agent: chooseAgent(remoteAgents, loop, { bucket, mask }),
    remoteAgents,
    hooks,
    audit,
    model,
    summarizer,
    uploads: createUploadReader({ settings: config, bucket, models, mask }),
    publicUrl: required(env, "LEDE_PUBLIC_URL"),
  };
}
