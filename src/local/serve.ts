import { once } from "node:events";
import { createServer } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { SetupError } from "../runtime/failure.ts";
import type { RequestHandler } from "./function-url.ts";

export type Served = {
  url: string;
  /** Until this is called, every request gets 503. */
  use(fetch: RequestHandler): void;
  stop(): Promise<void>;
};

/** Listens on loopback only. Port 0 takes any free one. */
export async function serveOnLoopback(port: number): Promise<Served> {
  let current: RequestHandler = async () => new Response("Lede is starting.", { status: 503 });
  const server = createServer(getRequestListener((request) => current(request), { overrideGlobalObjects: false }));
  await once(server.listen(port, "127.0.0.1"), "listening").catch((error: NodeJS.ErrnoException) => {
    const cause = error.code === "EADDRINUSE" ? "is in use" : `cannot be opened (${error.code})`;
    throw new SetupError(`Port ${port} ${cause}. Stop what is using it, or set PORT to another.`);
  });
  const address = server.address();
  return {
    url: `http://127.0.0.1:${address instanceof Object ? address.port : port}`,
    use(fetch) {
      current = fetch;
    },
    async stop() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}
