import type { Queue } from "../aws/queue.ts";
import { createClient } from "../models/client.ts";
import type { Target } from "../models/target.ts";
import { clip } from "../runtime/characters.ts";
import { describeError, Failure } from "../runtime/failure.ts";
import { counted, error, type Finding, ok, warning } from "../runtime/finding.ts";
import type { Mask } from "../runtime/mask.ts";
import { totalTokens } from "../runtime/usage.ts";
import { listTools } from "../tools/mcp/client.ts";
import type { McpServer } from "../tools/mcp/servers.ts";
import type { RemoteAgent } from "../tools/remote/agents.ts";
import { readEndpoint } from "../tools/remote/card.ts";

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
export async function probeModel(target: Target, needsTools: boolean, signal: AbortSignal): Promise<Finding[]> {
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

export async function probeServer(server: McpServer, mask: Mask, signal: AbortSignal): Promise<Finding[]> {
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

export async function probeAgent(agent: RemoteAgent, mask: Mask, signal: AbortSignal): Promise<Finding[]> {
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

export async function probeDeadLetters(queue: Queue, stage: string | undefined): Promise<Finding[]> {
  const subject = "dead letters";
  const redrive = await queue.redrive();
  if (!redrive) return [warning(subject, "The queue has no dead-letter queue, so a failed turn is lost. Give it one.")];
  const count = await redrive.deadLetters.count();
  if (count === 0) return [ok(subject, `There are none in ${stage ? `stage ${stage}` : "the local stack's queue"}.`)];
  const flag = stage ? ` --stage ${stage}` : "";
  const fix = `Find the cause with "lede turns list${flag}", mend it, and run "lede replay --dead-letters${flag}".`;
  return [warning(subject, `${counted(count, "message")} went unanswered. ${fix}`)];
}
