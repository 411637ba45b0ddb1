import * as z from "zod";
import { clip } from "../../runtime/characters.ts";
import { describeError, rethrowInterruption } from "../../runtime/failure.ts";
import type { Log } from "../../runtime/log.ts";
import type { Steps } from "../../runtime/steps.ts";
import { defineBuiltIn } from "../built-in/built-in.ts";
import { CONVERSION_SECONDS } from "../file-output.ts";
import { MCP_PREFIX, type Offer, UNKNOWN_OUTCOME } from "../offer.ts";
import type { Policy } from "../policy.ts";
import { plainName, withNames } from "./names.ts";
import type { McpServer } from "./servers.ts";

/** Providers refuse a request with more than 128 tools, and Lede has its own. */
const MOST_TOOLS = 100;
const LONGEST_DESCRIPTION = 1_000;
const LONGEST_SCHEMA = 20_000;
/** Beyond the call's own limit, for ending its session. */
const GRACE_SECONDS = 5;

const jsonObject = z.record(z.string(), z.unknown());
const listedSchema = z.object({
  server: z.string(),
  tool: z.string(),
  description: z.string(),
  parameters: jsonObject,
  readOnlyHint: z.boolean(),
});
type ListedTool = z.infer<typeof listedSchema>;
const namedSchema = listedSchema.extend({ name: z.string() });
type NamedTool = z.infer<typeof namedSchema>;

/** The servers' tools. The list is a step, so that a resumed turn has the same ones. With no server, it does nothing. */
export async function mcpOffers(
  servers: readonly McpServer[],
  allows: Policy,
  steps: Steps,
  log: Log,
): Promise<Offer[]> {
  if (servers.length === 0) return [];
  const permitted = (tools: readonly NamedTool[]): (NamedTool & { host: McpServer })[] =>
    tools.flatMap((listed) => {
      const host = servers.find(({ name }) => name === listed.server);
      // A name that had to be shortened or respelled must not slip past a rule on the one that the owner knows.
      const names = [listed.name, plainName(listed), `${MCP_PREFIX}${listed.server}__${listed.tool}`];
      return host && allows(names, isReadOnly(listed, host)) ? { ...listed, host } : [];
    });
  const { tools } = await steps.note("mcp", z.object({ tools: z.array(namedSchema) }), async () => {
    const lists = await Promise.all(servers.map((server) => list(server, steps.signal, log)));
    const all = permitted(withNames(lists.flat()));
    if (all.length > MOST_TOOLS) log.warn(`Only the first ${MOST_TOOLS} MCP tools are offered`, { listed: all.length });
    return { tools: all.slice(0, MOST_TOOLS).map(({ host: _host, ...listed }) => listed) };
  });
  return permitted(tools).map((listed) => offerListed(listed, listed.host));
}

function isReadOnly({ tool, readOnlyHint }: ListedTool, { read_only, trust_hints }: McpServer): boolean {
  return read_only.includes(tool) || read_only.includes("*") || (trust_hints && readOnlyHint);
}

async function list(server: McpServer, signal: AbortSignal, log: Log): Promise<ListedTool[]> {
  try {
    const { listTools } = await import("./client.ts");
    const tools = (await listTools(server, signal)).sort((a, b) => (a.name < b.name ? -1 : 1));
    return tools.flatMap(({ name, description = "", inputSchema, annotations }) => {
      if (JSON.stringify(inputSchema).length > LONGEST_SCHEMA) {
        log.warn(`An MCP tool is left out: its schema is over ${LONGEST_SCHEMA} characters`, { tool: name });
        return [];
      }
      return {
        server: server.name,
        tool: name,
        description: clip(description, LONGEST_DESCRIPTION),
        parameters: inputSchema,
        readOnlyHint: annotations?.readOnlyHint === true,
      };
    });
  } catch (error) {
    rethrowInterruption(error, signal);
    const reason = clip(describeError(error), 300);
    log.warn("An MCP server is down, so this turn goes without its tools", { server: server.name, error: reason });
    return [];
  }
}

function offerListed(listed: NamedTool, server: McpServer): Offer {
  const { name, description, parameters } = listed;
  const readOnly = isReadOnly(listed, server);
  const tool = defineBuiltIn({
    name,
    description,
    // The server checks the rest: its schema could hold a pattern that takes for ever to match here.
    input: jsonObject,
    readOnly,
    timeoutSeconds: server.timeout_seconds + GRACE_SECONDS + CONVERSION_SECONDS,
    async run(input, { signal }) {
      const { callTool } = await import("./client.ts");
      return callTool(server, { name: listed.tool, arguments: input }, signal, readOnly ? "" : UNKNOWN_OUTCOME);
    },
  });
  return { tool, spec: { name, description, parameters } };
}
