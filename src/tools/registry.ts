import type { Bucket } from "../aws/bucket.ts";
import type { Settings } from "../config/config.ts";
import type { Environment } from "../config/environment.ts";
import { bash, bashWrite } from "./built-in/bash.ts";
import type { BuiltIn, BuiltInSetup } from "./built-in/built-in.ts";
import { extractFromResult } from "./built-in/extract.ts";
import { attachFile, editFile, readFile, writeFile } from "./built-in/files.ts";
import { httpRequest } from "./built-in/http-request.ts";
import { readReport } from "./built-in/read-report.ts";
import { attachResult, readResult, searchResult } from "./built-in/results.ts";
import { webFetch } from "./built-in/web-fetch.ts";
import { webSearch } from "./built-in/web-search.ts";
import { callTool } from "./call.ts";
import type { Tool } from "./define-tool.ts";
import { offerDelegate } from "./delegate.ts";
import { mcpOffers } from "./mcp/offers.ts";
import { resolveServers } from "./mcp/servers.ts";
import { DELEGATE, indexByName, type Offers, offer, offerCustom } from "./offer.ts";
import { openOutputStore } from "./output/store.ts";
import { createSummarize } from "./output/summarize.ts";
import type { Oversight } from "./oversight.ts";
import { createPolicy, idlePatterns } from "./policy.ts";
import { resolveAgents } from "./remote/agents.ts";
import { remoteOffers } from "./remote/offers.ts";
import type { OpenToolbox, Toolbox } from "./toolbox.ts";

const BUILT_INS: readonly BuiltIn[] = [
  webFetch,
  readReport,
  readResult,
  searchResult,
  extractFromResult,
  attachResult,
  webSearch,
  httpRequest,
  readFile,
  writeFile,
  editFile,
  attachFile,
  bash,
  bashWrite,
];

export type ToolboxOptions = BuiltInSetup & {
  settings: Settings;
  env: Environment;
  bucket: Bucket;
  /** The agent's own tools, made with `defineTool`. */
  tools?: readonly Tool[];
};

/** Every tool but those of MCP servers, before the policy applies. Throws a `SetupError` if two share a name. */
export function localOffers(options: ToolboxOptions): Offers {
  const { settings, env, tools = [] } = options;
  const builtIns = BUILT_INS.flatMap((create) => create(options) ?? []);
  const remote = remoteOffers(resolveAgents(settings, env), options);
  return indexByName([...builtIns.map(offer), ...remote, ...tools.map(offerCustom)]);
}

/** Does no I/O. Throws a `SetupError` for a tool or an MCP server that is wrongly declared. */
export function createToolboxOpener(options: ToolboxOptions): OpenToolbox {
  const { settings, env, bucket, summarizer, mask } = options;
  const agents = resolveAgents(settings, env);
  const own = localOffers(options);
  const allows = createPolicy(settings);
  const local = [...own].filter(([name, { tool }]) => allows([name], tool.readOnly === true));
  const idle = idlePatterns(settings, [...own.keys()]);
  const servers = resolveServers(settings, env);

  return async (scope, opening) => {
    if (idle.length > 0) scope.log.warn("tools.allow or tools.deny names no tool", { patterns: idle.splice(0) });
    const remote = await mcpOffers(servers, allows, opening, scope.log);
    const offered = new Map([...local, ...remote.map((one) => [one.spec.name, one] as const)]);
    // Made anew, so that each reports its agent's status to this turn.
    for (const one of remoteOffers(agents, options, scope.oversight.onStart)) {
      if (offered.has(one.spec.name)) offered.set(one.spec.name, one);
    }
    const outputs = openOutputStore(bucket, scope.conversation);
    const turn = {
      ...scope,
      settings,
      bucket,
      mask,
      outputs,
      summarize: createSummarize(summarizer, outputs, scope.log),
    };
    const toolboxOf = (offers: Offers, oversight: Oversight): Toolbox => ({
      specs: [...offers.values()].map(({ spec }) => spec),
      isReadOnly: (name) => offers.get(name)?.tool.readOnly === true && !offers.get(name)?.nests,
      call: (call, steps) => callTool(call, offers, { ...turn, oversight }, steps),
    });
    const { subAgent, oversight } = scope;
    if (!subAgent || !allows([DELEGATE], true)) return toolboxOf(offered, oversight);
    const delegate = offerDelegate(offered, (task, given, steps) =>
      subAgent.run(task, toolboxOf(given, subAgent.oversight), steps),
    );
    return toolboxOf(new Map([...offered, [DELEGATE, delegate]]), oversight);
  };
}
