// biome-ignore-all lint/suspicious/noTemplateCurlyInString: agent.yaml names variables this way.
import { randomUUID } from "node:crypto";
import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect, test } from "vitest";
import { SetupError } from "../../src/runtime/failure.ts";
import { withNames } from "../../src/tools/mcp/names.ts";
import { memorySteps } from "../fakes/steps.ts";
import { idIn, logOf, SECRET, serve, useToolbox } from "./harness.ts";

const open = useToolbox();
const saying = (text) => ({ content: [{ type: "text", text }] });
const TOOLS = {
  echo: ({ word }) => saying(word),
  "logs.tail": () => saying(logOf(200_000)),
  broken: () => ({ ...saying(`No access for ${SECRET}`), isError: true }),
  chart: () => ({ content: [{ type: "image", data: "AAAA", mimeType: "image/png" }], structuredContent: { n: 1 } }),
  slow: () => new Promise(() => {}),
};

/** A server on the SDK that keeps sessions and lists two tools a page. */
async function mcpServer() {
  const sessions = new Map();
  const tools = Object.keys(TOOLS).map((name) => ({
    name,
    inputSchema: { type: "object" },
    annotations: { readOnlyHint: name === "echo" },
  }));
  async function connect() {
    const server = new Server({ name: "docs", version: "1" }, { capabilities: { tools: {} } });
    server.setRequestHandler(ListToolsRequestSchema, ({ params }) => {
      const from = Number(params?.cursor ?? 0);
      return { tools: tools.slice(from, from + 2), nextCursor: from + 2 < tools.length ? `${from + 2}` : undefined };
    });
    server.setRequestHandler(CallToolRequestSchema, ({ params }) => TOOLS[params.name](params.arguments));
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => void sessions.set(id, transport),
      onsessionclosed: (id) => void sessions.delete(id),
    });
    await server.connect(transport);
    return transport;
  }
  const site = await serve(async (request, response) => {
    if (request.url === "/mcp") return response.writeHead(307, { location: "/mcp/" }).end();
    await (sessions.get(request.headers["mcp-session-id"]) ?? (await connect())).handleRequest(request, response);
  });
  return { ...site, url: `${site.url}/mcp`, sessions };
}

const withServers = (mcp_servers, more = {}) => open({ settings: { mcp_servers }, ...more });
const remoteNames = ({ specs }) => specs.map(({ name }) => name).filter((name) => name.startsWith("mcp__"));

test("lists every page, sends the headers, applies the budget and leaves no session open", async () => {
  const { url, requests, sessions } = await mcpServer();
  const docs = { url, headers: { Authorization: "Bearer ${DOCS_TOKEN}" } };
  const { toolbox, call } = await withServers({ docs }, { env: { DOCS_TOKEN: SECRET } });
  expect(remoteNames(toolbox)).toEqual(
    ["broken", "chart", "echo", "logs_tail", "slow"].map((name) => `mcp__docs__${name}`),
  );
  expect(await call("mcp__docs__echo", { word: "hi" })).toEqual({ text: "hi", isError: false, files: [] });
  expect(await call("mcp__docs__broken")).toMatchObject({ text: "No access for [secret]", isError: true });
  expect((await call("mcp__docs__chart")).text).toBe(
    '[This file (image/png, 3 bytes) could not be read: it is damaged, or in a format that I do not know.]\n{"n":1}',
  );
  expect(idIn(await call("mcp__docs__logs_tail"))).toBeDefined();
  expect(new Set(requests.map(({ headers }) => headers.authorization))).toEqual(new Set([`Bearer ${SECRET}`]));
  expect(sessions.size).toBe(0);
});

test.each([
  [{ tools: { deny: ["mcp__docs__logs.tail", "*__broken", "*__slow"] } }, ["chart", "echo"]],
  [{ safety: "safe" }, ["echo"]],
])("the policy %j leaves %j", async (policy, names) => {
  const docs = { url: (await mcpServer()).url, trust_hints: true };
  const { toolbox, steps } = await open({ settings: { ...policy, mcp_servers: { docs } } });
  expect(remoteNames(toolbox)).toEqual(names.map((name) => `mcp__docs__${name}`));
  // The journal holds what counts towards the cap.
  expect(steps.journal.values.get("tools/mcp").tools).toHaveLength(names.length);
});

test("a name that was shortened is still denied by its server's whole name", async () => {
  const server = "documentation-".repeat(4);
  const mcp_servers = { [server]: { url: (await mcpServer()).url } };
  const { toolbox } = await open({ settings: { mcp_servers, tools: { deny: [`mcp__${server}__*`] } } });
  expect(remoteNames(toolbox)).toEqual([]);
});

test.each([
  [{}, []],
  [{ trust_hints: true }, ["mcp__docs__echo"]],
  [{ read_only: ["logs.tail"] }, ["mcp__docs__logs_tail"]],
])("with %o, the read-only tools are %o", async (trust, names) => {
  const { toolbox } = await withServers({ docs: { url: (await mcpServer()).url, ...trust } });
  expect(remoteNames(toolbox).filter(toolbox.isReadOnly)).toEqual(names);
});

test("a call that gets no answer has an unknown outcome, and its session is ended", async () => {
  const { url, sessions } = await mcpServer();
  const { steps } = await withServers({ docs: { url } });
  const { call } = await withServers({ docs: { url, timeout_seconds: 1.5 } }, { steps });
  expect(await call("mcp__docs__slow")).toMatchObject({
    isError: true,
    text: expect.stringMatching(/1.5 s.*outcome is unknown/),
  });
  expect(sessions.size).toBe(0);
});

test("servers that are down or silent cost only their own tools", async () => {
  const [down, silent] = [await serve((_, response) => response.writeHead(503).end()), await serve(() => {})];
  const servers = {
    down: { url: down.url },
    silent: { url: silent.url, timeout_seconds: 0.2 },
    docs: { url: (await mcpServer()).url },
  };
  const { toolbox, log } = await withServers(servers);
  expect(remoteNames(toolbox)).toHaveLength(5);
  expect(log.lines.map(({ server }) => server).sort()).toEqual(["down", "silent"]);
});

test("a resumed turn has the same tools without asking again", async () => {
  const first = await withServers({ docs: { url: (await mcpServer()).url } });
  const down = await serve((_, response) => response.writeHead(503).end());
  const resumed = await withServers(
    { docs: { url: down.url } },
    { steps: memorySteps({ journal: first.steps.journal }) },
  );
  expect(resumed.toolbox.specs).toEqual(first.toolbox.specs);
  expect(down.requests).toEqual([]);
  expect((await resumed.call("mcp__docs__echo")).text).toMatch(/^The MCP server docs failed(?!.*unknown)/);
});

test.each([
  [{ url: "${DOCS_URL}" }, "mcp_servers.docs.url: DOCS_URL is not set"],
  [{ url: "docs.test/mcp" }, "must be a URL"],
  [{ url: "http://127.0.0.1", headers: { Key: "${KEY}" } }, "mcp_servers.docs.headers.Key: KEY is not set"],
  [{ url: "http://127.0.0.1", headers: { Key: "a\nb" } }, "on one line"],
])("%o stops start-up", async (docs, message) => {
  await expect(withServers({ docs })).rejects.toSatisfy(
    (error) => error instanceof SetupError && error.message.includes(message),
  );
});

test("names are valid and unique, whatever their order", () => {
  const tools = ["a.b", "a_b", "検索", "取得", `${"x".repeat(80)}1`, `${"x".repeat(80)}2`, "b__c"].map((tool) => ({
    server: "s",
    tool,
  }));
  tools.push({ server: "s__b", tool: "c" });
  const names = withNames(tools).map(({ name }) => name);
  expect(new Set(names).size).toBe(tools.length);
  for (const name of names) expect(name).toMatch(/^mcp__[\w-]{1,59}$/);
  expect(withNames(tools.toReversed()).map(({ name }) => name)).toEqual(names.toReversed());
});
