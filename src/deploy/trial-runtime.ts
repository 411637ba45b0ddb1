// Stands in for Lambda's runtime in a trial start. trial-start.ts runs it as a script, so it can import only Node's modules.
import dgram from "node:dgram";
import dns from "node:dns";
import { syncBuiltinESMExports } from "node:module";
import net from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { TrialEvent } from "./trial-start.ts";

const tell = (event: TrialEvent, then?: () => void): void => void process.send?.(event, () => then?.());

function fail(error: unknown): void {
  tell({ kind: "failed", text: error instanceof Error ? error.message : String(error) }, () => process.exit(1));
}

/** Node 24's permissions do not cover the network. Every client of Node's, `fetch` included, ends in these calls. */
function closeNetwork(): void {
  function refuse(): never {
    tell({ kind: "network" });
    throw new Error("A trial start has no network");
  }
  net.Socket.prototype.connect = refuse;
  Object.assign(dgram.Socket.prototype, { bind: refuse, connect: refuse, send: refuse });
  for (const owner of [dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype]) {
    const queries = Object.getOwnPropertyNames(owner).filter((key) => /^(lookup|resolve|reverse)/.test(key));
    for (const key of queries) Object.assign(owner, { [key]: refuse });
  }
  syncBuiltinESMExports();
}

/** Reports each variable that the agent's own code looks for and does not find. */
function watchVariables(): void {
  const ownCode = pathToFileURL(join(process.cwd(), "agent/")).href;
  process.env = new Proxy(process.env, {
    get(variables, name): string | undefined {
      if (typeof name !== "string") return undefined;
      const value = variables[name];
      // The first two lines of the stack are its heading and this function.
      const reader = value === undefined ? new Error().stack?.split("\n")[2] : undefined;
      if (reader?.includes(ownCode)) tell({ kind: "unset", text: name });
      return value;
    },
    set: (variables, name, value): boolean => Reflect.set(variables, name, value),
  });
}

process.on("uncaughtException", fail);
process.on("disconnect", () => process.exit(1));
closeNetwork();
watchVariables();
tell({ kind: "loading" });
try {
  const { createHandler } = await import(pathToFileURL(`${process.argv[1]}.mjs`).href);
  await createHandler({ env: { ...process.env }, sink() {} });
  tell({ kind: "started" }, () => process.exit(0));
} catch (error) {
  fail(error);
}
