import * as z from "zod";
import type { Environment } from "../../config/environment.ts";
import type { ToolSettings } from "../../config/tool-settings.ts";
import { describeError, Failure, rethrowInterruption } from "../../runtime/failure.ts";
import { CONVERSION_SECONDS, joinOutputs } from "../file-output.ts";
import { UNKNOWN_OUTCOME } from "../offer.ts";
import { contentOf } from "../web/content.ts";
import { badSetting, fillInHeaders, HEADER_NAME, HEADER_VALUE, type HeaderValues } from "../web/variables.ts";
import { type BuiltIn, defineBuiltIn } from "./built-in.ts";

/** An entry of `tools.http_request.hosts`. `headers` may hold secrets. */
type ApiHost = { origin: URL; headers: HeaderValues };

const ANY_SUBDOMAIN = "*.";
const READING_METHODS = ["GET", "HEAD"];
/** They say where a request goes or where it ends, which only the URL and the body may. */
const RESERVED_HEADER =
  /^(host|forwarded|x-forwarded-.*|connection|upgrade|expect|keep-alive|content-length|transfer-encoding)$/i;
/** Enough to page, wait and follow up. The rest is noise, and cookies are secrets. */
const SHOWN_HEADERS = ["content-type", "location", "link", "retry-after", "etag"];

const input = z
  .object({
    url: z.string(),
    method: z.enum(["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"]).nullish(),
    headers: z.record(z.string(), z.string()).nullish(),
    body: z.string().nullish(),
  })
  .refine(({ method, body }) => !body || !READING_METHODS.includes(method ?? "GET"), "GET and HEAD take no body.")
  .refine(
    ({ headers }) => Object.entries(headers ?? {}).every(isSettable),
    "Headers are ASCII on one line. Those that route or frame a request, such as Host, cannot be set.",
  );

export const httpRequest: BuiltIn = ({ settings, env }) => {
  const options = settings.tools.http_request;
  const hosts = resolveHosts(options.hosts, env);
  if (hosts.length === 0) return undefined;
  return defineBuiltIn({
    name: "http_request",
    description: `Call an API at ${originsOf(hosts)}. Credentials are added for you.`,
    input,
    timeoutSeconds: options.timeout_seconds + CONVERSION_SECONDS,
    async run(call, { signal }) {
      const { guardedRequest, readBody, statusOf } = await import("../web/guarded-fetch.ts");
      const method = call.method ?? "GET";
      const body = call.body || undefined;
      const route = routeWithin(hosts, { ...typeOf(body), ...lowerCased(call.headers ?? {}) });
      const request = { url: call.url, method, body, tool: "http_request" as const, headersFor: route.headersFor };
      try {
        const { head, fetched } = await guardedRequest(request, { ...options, signal }, async (response, url) => {
          const shown = [...response.headers].filter(([name]) => SHOWN_HEADERS.includes(name));
          const lines = [`HTTP ${statusOf(response)}`, ...shown.map((header) => header.join(": "))];
          return { head: lines.join("\n"), fetched: await readBody(response, url, options.max_bytes) };
        });
        // The status and the headers say all there is to say about a response with no body.
        return joinOutputs([head, fetched.bytes.length > 0 ? await contentOf(fetched, signal) : ""], "\n\n");
      } catch (error) {
        rethrowInterruption(error, signal);
        const unsent = error instanceof Failure && error.code === "web.private_address" ? 1 : 0;
        if (READING_METHODS.includes(method) || route.admitted() <= unsent) throw error;
        throw new Error(`${describeError(error)} ${UNKNOWN_OUTCOME}`);
      }
    },
  });
};

export function resolveHosts(listed: ToolSettings["tools"]["http_request"]["hosts"], env: Environment): ApiHost[] {
  return listed.map((entry, index) => {
    const key = `tools.http_request.hosts[${index}]`;
    const { host, headers } = typeof entry === "string" ? { host: entry, headers: {} } : entry;
    const origin = URL.parse(host.includes("://") ? host : `https://${host}`);
    const bare = origin && /^https?:$/.test(origin.protocol) && origin.href === `${origin.origin}/`;
    if (!bare || !/^(\*\.)?[\w.:[\]-]+$/.test(origin.hostname)) {
      throw badSetting(key, "must be like api.example.com, *.example.com or http://wiki.internal:8080, with no path.");
    }
    return { origin, headers: fillInHeaders(headers, `${key}.headers`, env) };
  });
}

/** The scheme and the port must match too, or a secret could be sent in the clear or to another service. */
export function findHost(hosts: readonly ApiHost[], url: URL): ApiHost | undefined {
  const covers = ({ origin: { protocol, port, hostname } }: ApiHost): boolean =>
    protocol === url.protocol &&
    port === url.port &&
    hostname.startsWith(ANY_SUBDOMAIN) &&
    url.hostname.endsWith(hostname.slice(1));
  return hosts.find(({ origin }) => origin.origin === url.origin) ?? hosts.find(covers);
}

/** Headers go only to the host that was called. Once a redirect leaves it, nobody approved what follows. */
function routeWithin(
  hosts: readonly ApiHost[],
  own: HeaderValues,
): { headersFor(url: URL): HeaderValues; admitted(): number } {
  const origins: string[] = [];
  return {
    admitted: () => origins.length,
    headersFor(url) {
      const host = findHost(hosts, url);
      if (!host) {
        const what = origins.length > 0 ? `The redirect to ${url.origin} was not followed` : `Refused ${url.origin}`;
        const message = `${what}: tools.http_request.hosts in agent.yaml lists only ${originsOf(hosts)}.`;
        throw new Failure(message, { kind: "permanent", code: "web.host" });
      }
      origins.push(url.origin);
      return origins.every((origin) => origin === url.origin) ? { ...own, ...lowerCased(host.headers) } : {};
    },
  };
}

function originsOf(hosts: readonly ApiHost[]): string {
  return hosts.map(({ origin }) => origin.origin).join(", ");
}

function isSettable([name, value]: [string, string]): boolean {
  return HEADER_NAME.test(name) && HEADER_VALUE.test(value) && !RESERVED_HEADER.test(name);
}

/** Models often leave the type out, and most APIs then refuse JSON. */
function typeOf(body = ""): HeaderValues {
  return /^\s*[[{]/.test(body) ? { "content-type": "application/json" } : {};
}

function lowerCased(headers: HeaderValues): HeaderValues {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}
