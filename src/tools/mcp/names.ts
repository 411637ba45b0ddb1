import { deriveId } from "../../runtime/ids.ts";
import { MCP_PREFIX, TOOL_NAME } from "../offer.ts";

type ServerTool = { server: string; tool: string };

const LONGEST_NAME = 64;
const LONGEST_SERVER = 20;
const HASH_LENGTH = 8;

/**
 * Gives each tool the name `mcp__<server>__<tool>`, in characters that providers accept. One that is too long, or
 * that two tools would share, ends in a hash. No name depends on the order of the list.
 */
export function withNames<T extends ServerTool>(tools: readonly T[]): (T & { name: string })[] {
  const sharers = Map.groupBy(tools, plainName);
  return tools.map((entry) => {
    const name = plainName(entry);
    return { ...entry, name: TOOL_NAME.test(name) && sharers.get(name)?.length === 1 ? name : hashedName(entry) };
  });
}

export function plainName({ server, tool }: ServerTool): string {
  return `${MCP_PREFIX}${server}__${tool}`.replace(/[^\w-]/g, "_");
}

function hashedName({ server, tool }: ServerTool): string {
  const hash = deriveId("", server, tool).slice(0, HASH_LENGTH + 1);
  return plainName({ server: server.slice(0, LONGEST_SERVER), tool }).slice(0, LONGEST_NAME - hash.length) + hash;
}
