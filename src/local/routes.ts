import { Hono } from "hono";
import { createHandler as createReports } from "../../functions/reports.ts";
import type { Host } from "../aws/lambda.ts";
import { channelFunction } from "../build/channel-function.ts";
import { FUNCTIONS } from "../build/functions.ts";
import type { Inbound } from "../channels/channel.ts";
import { channelDefinitions, channelShapes } from "../channels/registry.ts";
import { loadConfig } from "../config/config.ts";
import { agentDir } from "../config/environment.ts";
import { functionUrl } from "./function-url.ts";

/** Deployed, each function that has a route has a URL of its own. Locally they share a port. */
export async function functionRoutes(host: Host): Promise<Hono> {
  const app = new Hono({ strict: false });
  const serve = (name: string, handler: Parameters<typeof functionUrl>[0]): void => {
    const fetch = functionUrl(handler);
    for (const path of FUNCTIONS[name]?.paths ?? []) app.all(path, (c) => fetch(c.req.raw));
  };
  const config = loadConfig(agentDir(host.env), channelShapes);
  for (const { name, inbound } of channelDefinitions) {
    const loaded: { inbound: Inbound } = await import(inbound.module.href);
    serve(
      name,
      await channelFunction(loaded.inbound).createHandler(host, inbound.profile?.(config, host.env, "local")),
    );
  }
  serve("reports", await createReports(host));
  return app;
}
