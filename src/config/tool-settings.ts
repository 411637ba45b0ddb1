import * as z from "zod";

const strategy = z
  .enum(["auto", "head", "tail", "head_tail", "salient", "summarize"])
  .describe("How the view is chosen from the output.");
export type Strategy = z.infer<typeof strategy>;

const maxChars = z.int().min(500).describe("A longer output is stored, and the model gets a view of it.");
const maxLines = z.int().min(10).optional().describe("The same, for lines.");
const viewChars = z.int().min(500).optional().describe("The size of that view. Defaults to a third of max_chars.");

const toolOutput = z.strictObject({
  max_chars: maxChars.default(12_000),
  max_lines: maxLines,
  view_chars: viewChars,
  strategy: strategy.default("auto"),
  tools: z
    .record(
      z.string(),
      z.strictObject({
        max_chars: maxChars.optional(),
        max_lines: maxLines,
        view_chars: viewChars,
        strategy: strategy.optional(),
      }),
    )
    .default({})
    .describe("Overrides, key by key, under a tool's name."),
});

const privateTarget = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6(), z.hostname()], {
  error: "must be a host name, an address or a range such as 10.0.0.0/8, with no scheme or port.",
});

const webFetch = z.strictObject({
  allow_private: z.array(privateTarget).default([]).describe("Private hosts, addresses or ranges that may be fetched."),
  max_bytes: z
    .int()
    .positive()
    .default(20 * 1024 * 1024)
    .describe("Counted after decompression."),
  max_redirects: z.int().min(0).default(5).describe("The most redirects that one request follows."),
  timeout_seconds: z.number().positive().max(600).default(30).describe("For one request."),
});

const toolPatterns = z.array(
  z.string().regex(/^[\w*./-]+$/, "must be one tool's name, in which * stands for any text."),
);

const apiHost = z.strictObject({
  host: z.string().describe("The host to allow."),
  headers: z.record(z.string(), z.string()).default({}).describe("Added to its requests. May hold variables."),
});
const httpRequest = webFetch.extend({
  hosts: z
    .array(z.union([z.string(), apiHost], { error: "must be a host, or { host, headers }." }))
    .default([])
    .describe("The hosts that http_request may call. With none, the tool is not offered."),
});

const bash = z.strictObject({
  timeout_seconds: z.number().positive().max(600).default(60).describe("For one script."),
});

const mcpServer = z.strictObject({
  url: z.string().min(1).describe("Its Streamable HTTP endpoint. May hold variables, as headers may."),
  headers: z.record(z.string(), z.string()).default({}).describe("Sent with every request to the server."),
  read_only: z.array(z.string()).default([]).describe('The server\'s tools that change nothing, or ["*"] for all.'),
  trust_hints: z.boolean().default(false).describe("Believe the server when it marks a tool as read-only."),
  timeout_seconds: z.number().positive().max(600).default(60).describe("For one call."),
});

/** The top-level keys of agent.yaml that configure tools. */
export const toolSettings = {
  tools: z
    .strictObject({
      allow: toolPatterns.default(["*"]).describe("The tools that are offered and may run. * stands for any text."),
      deny: toolPatterns.default([]).describe("Tools that are not, whatever `allow` says."),
      web_fetch: webFetch.prefault({}).describe("Limits of the tool that reads web pages."),
      http_request: httpRequest.prefault({}).describe("Hosts and limits of the tool that calls APIs."),
      bash: bash.prefault({}).describe("Limits of the simulated shell."),
    })
    .prefault({})
    .describe("Which tools are offered, and their settings."),
  tool_output: toolOutput.prefault({}).describe("How much of a tool's output the model sees at once."),
  attach_tool_output_chars: z
    .int()
    .min(0)
    .default(8_000)
    .describe("A longer output of a tool marked `attach` is sent to the user as a file."),
  mcp_servers: z
    .record(z.string(), mcpServer)
    .default({})
    .describe("MCP servers whose tools are offered, each under a name of your choice."),
};

export type ToolSettings = z.infer<z.ZodObject<typeof toolSettings>>;
