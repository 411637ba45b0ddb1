import { posix } from "node:path";
import {
  type CallToolResult,
  CallToolResultSchema,
  type ContentBlock,
  ErrorCode,
  ListToolsResultSchema,
  McpError,
  type Tool,
} from "@modelcontextprotocol/sdk/types.js";
import { describeError, Failure } from "../../runtime/failure.ts";
import { fileOutput, joinOutputs, type ToolOutput } from "../file-output.ts";
import type { McpServer } from "./servers.ts";
import { inSession } from "./session.ts";

/** Every turn waits for the lists before its first model call. */
const LIST_TIMEOUT_SECONDS = 10;
const MOST_PAGES = 100;

/** This file loads the MCP SDK, so import it on first use. */
export function listTools(server: McpServer, signal: AbortSignal): Promise<Tool[]> {
  const seconds = Math.min(LIST_TIMEOUT_SECONDS, server.timeout_seconds);
  return inSession(server, { seconds, signal }, async (client, options) => {
    const byName = new Map<string, Tool>();
    const cursors = new Set<string | undefined>();
    for (let cursor: string | undefined; !cursors.has(cursor) && cursors.size < MOST_PAGES; ) {
      cursors.add(cursor);
      // Not `client.listTools`, which compiles each output schema, and fails the whole list for one bad one.
      const page = await client.request({ method: "tools/list", params: { cursor } }, ListToolsResultSchema, options);
      for (const tool of page.tools) byName.set(tool.name, tool);
      cursor = page.nextCursor || undefined;
    }
    return [...byName.values()];
  });
}

export type McpCall = { name: string; arguments: Record<string, unknown> };

/** Gives the output, or throws the tool's error. `ifUnanswered` is added when the call may have run. */
export async function callTool(
  server: McpServer,
  params: McpCall,
  signal: AbortSignal,
  ifUnanswered: string,
): Promise<ToolOutput> {
  let sent = false;
  let result: CallToolResult;
  try {
    result = await inSession(server, { seconds: server.timeout_seconds, signal }, (client, options) => {
      sent = true;
      return client.request({ method: "tools/call", params }, CallToolResultSchema, options);
    });
  } catch (error) {
    if (!(error instanceof Failure) || !sent || wasRefused(error.cause)) throw error;
    throw new Failure(`${describeError(error)}. ${ifUnanswered}`.trim(), { kind: "passing", code: "mcp.unanswered" });
  }
  const output = await outputOf(result, params.name, signal);
  if (!result.isError) return output;
  throw new Error((typeof output === "string" ? output : output.text) || "The tool failed and gave no reason.");
}

function wasRefused(error: unknown): boolean {
  return error instanceof McpError && [ErrorCode.InvalidParams, ErrorCode.MethodNotFound].includes(error.code);
}

async function outputOf(result: CallToolResult, tool: string, signal: AbortSignal): Promise<ToolOutput> {
  const { content, structuredContent } = result;
  const outputs: ToolOutput[] = [];
  // One at a time, because each file may take a thread.
  for (const block of content) outputs.push(await outputOfBlock(block, tool, signal));
  if (structuredContent && !content.some(({ type }) => type === "text"))
    outputs.push(JSON.stringify(structuredContent));
  return joinOutputs(outputs, "\n");
}

async function outputOfBlock(block: ContentBlock, tool: string, signal: AbortSignal): Promise<ToolOutput> {
  const read = (base64: string, name: string, mediaType: string | undefined): Promise<ToolOutput> =>
    fileOutput(Buffer.from(base64, "base64"), { name, mediaType }, signal);
  if (block.type === "text") return block.text;
  if (block.type === "resource_link") return `${block.name}: ${block.uri}`;
  if (block.type !== "resource") return read(block.data, tool, block.mimeType);
  const { resource } = block;
  return "text" in resource ? resource.text : read(resource.blob, posix.basename(resource.uri), resource.mimeType);
}
