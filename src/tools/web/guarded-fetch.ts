import type { LookupAddress } from "node:dns";
import { lookup } from "node:dns/promises";
import { isIP, type LookupFunction } from "node:net";
import ipaddr from "ipaddr.js";
import { Agent, buildConnector, fetch, type Response } from "undici";
import type { ToolSettings } from "../../config/tool-settings.ts";
import { readUpTo } from "../../runtime/body.ts";
import { describeError, Failure, kindOfStatus, parseRetryAfter } from "../../runtime/failure.ts";
import { withinTime } from "../time-limit.ts";

export type FetchOptions = ToolSettings["tools"]["web_fetch"] & {
  signal: AbortSignal;
  /** Defaults to the system's DNS. */
  resolve?: (host: string) => Promise<LookupAddress[]>;
};

export type WebRequest = {
  url: string;
  method: string;
  body?: string | undefined;
  /** The tool whose `allow_private` applies. */
  tool: "web_fetch" | "http_request";
  /** Called with the URL and with each redirect's target, before it is dialled. Throws to refuse it. */
  headersFor(url: URL): Record<string, string>;
};

/** `url` is where the last redirect led. */
export type Fetched = { url: string; contentType: string; disposition?: string; bytes: Uint8Array };

type Read<T> = (response: Response, url: URL) => Promise<T>;
type IpAddress = ipaddr.IPv4 | ipaddr.IPv6;

const NAT64 = ipaddr.IPv6.parseCIDR("64:ff9b::/96");
const SIX_TO_FOUR = ipaddr.IPv6.parseCIDR("2002::/16");
const GLOBAL_UNICAST = ipaddr.IPv6.parseCIDR("2000::/3");
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const USER_AGENT = "Mozilla/5.0 (compatible; Lede)";
const PAGE_HEADERS = { accept: "text/markdown, text/html;q=0.9, */*;q=0.8" };

/** GETs a URL that someone untrusted chose. This file loads undici, so import it on first use. */
export function guardedFetch(url: string, options: FetchOptions): Promise<Fetched> {
  const request: WebRequest = { url, method: "GET", tool: "web_fetch", headersFor: () => PAGE_HEADERS };
  return guardedRequest(request, options, async (response, last) => {
    if (response.ok) return readBody(response, last, options.max_bytes);
    throw new Failure(`${last.host} answered ${statusOf(response)}.`, {
      kind: kindOfStatus(response.status),
      code: "web.status",
      retryAfterMs: parseRetryAfter(response.headers.get("retry-after")),
    });
  });
}

/** Follows redirects, and gives the last response to `read`, whatever its status. */
export async function guardedRequest<T>(request: WebRequest, options: FetchOptions, read: Read<T>): Promise<T> {
  const { timeout_seconds: seconds } = options;
  const dispatcher = new Agent({ connect: guardedConnector(options, request.tool) });
  try {
    const late = `The page did not arrive within ${seconds} s.`;
    return await withinTime({ seconds, late, signal: options.signal }, async (signal) =>
      read(...(await follow(request, dispatcher, { ...options, signal }))),
    );
  } catch (cause) {
    options.signal.throwIfAborted();
    if (cause instanceof Failure) throw cause;
    if (cause instanceof Error && cause.cause instanceof Failure) throw cause.cause;
    throw new Failure(`The page could not be fetched: ${describeError(cause)}`, {
      kind: "passing",
      code: "web.network",
    });
  } finally {
    await dispatcher.destroy();
  }
}

export function statusOf({ status, statusText }: Response): string {
  return `${status} ${statusText}`.trim();
}

async function follow(request: WebRequest, dispatcher: Agent, options: FetchOptions): Promise<[Response, URL]> {
  let url = parseUrl(request.url);
  let { method, body } = request;
  for (let redirects = 0; redirects <= options.max_redirects; redirects++) {
    const headers = { "user-agent": USER_AGENT, ...request.headersFor(url) };
    const response = await fetch(url, {
      dispatcher,
      method,
      headers,
      body,
      redirect: "manual",
      signal: options.signal,
    });
    const location = response.headers.get("location");
    if (location === null || !REDIRECTS.has(response.status)) return [response, url];
    await response.body?.cancel();
    // As browsers do.
    const becomesGet = response.status === 303 ? method !== "HEAD" : response.status < 303 && method === "POST";
    if (becomesGet) [method, body] = ["GET", undefined];
    // Headers are read as Latin-1, and servers write this one in UTF-8.
    url = parseUrl(Buffer.from(location, "latin1").toString(), url);
  }
  throw refusal("redirects", `The page redirected more than ${options.max_redirects} times.`);
}

/** Also turns every spelling of an IP address (`0x7f.1`, `2130706433`) into the one that the guard checks. */
function parseUrl(written: string, base?: URL): URL {
  const url = URL.parse(written, base?.href);
  if (url?.protocol !== "https:" && url?.protocol !== "http:") {
    throw refusal(
      "url",
      `${base ? "The redirect's target" : "The URL"} must be valid and start with https:// or http://.`,
    );
  }
  if (url.username || url.password) throw refusal("url", "A URL with a user name or password is not fetched.");
  return url;
}

export async function readBody(response: Response, url: URL, maxBytes: number): Promise<Fetched> {
  const bytes = await readUpTo(response.body, maxBytes);
  if (!bytes) throw refusal("too_large", `The page is over the limit of ${maxBytes} bytes.`);
  const disposition = response.headers.get("content-disposition");
  const contentType = response.headers.get("content-type") ?? "";
  return { url: url.href, contentType, ...(disposition && { disposition }), bytes };
}

/** The socket dials the very addresses that were checked, so DNS cannot answer differently in between. */
function guardedConnector(
  { allow_private: allowed, resolve = resolveByDns }: FetchOptions,
  tool: string,
): buildConnector.connector {
  const checkedLookup: LookupFunction = (host, _options, done) => {
    resolve(host).then(
      (found) => {
        const passes = found.length > 0 && found.every(({ address }) => mayDial(host, address, allowed));
        done(passes ? null : privateAddress(host, tool), found);
      },
      (error) => done(error, []),
    );
  };
  // With `autoSelectFamily`, Node asks for all of a host's addresses at once.
  const connect = buildConnector({ lookup: checkedLookup, autoSelectFamily: true });
  return (target, done) => {
    const { hostname } = target;
    // Node looks nothing up for an IP address.
    if (isIP(hostname) && !mayDial(hostname, hostname, allowed)) done(privateAddress(hostname, tool), null);
    else connect(target, done);
  };
}

/**
 * Whether `host`, which is at `address`, may be dialled: it is on the public internet, or `allowed` has its name, its
 * address or a range that holds it.
 */
export function mayDial(host: string, address: string, allowed: readonly string[]): boolean {
  if (!ipaddr.isValid(address)) return false;
  const parsed = ipaddr.process(address);
  return isPublic(parsed) || allowed.some((entry) => covers(entry, host, parsed));
}

function isPublic(address: IpAddress): boolean {
  if (address instanceof ipaddr.IPv4) return address.range() === "unicast";
  // A gateway hands these on to the IPv4 address inside them.
  if (address.match(NAT64)) return isPublic(new ipaddr.IPv4(address.toByteArray().slice(12)));
  if (address.match(SIX_TO_FOUR)) return isPublic(new ipaddr.IPv4(address.toByteArray().slice(2, 6)));
  return address.match(GLOBAL_UNICAST) && address.range() === "unicast";
}

function covers(entry: string, host: string, address: IpAddress): boolean {
  if (ipaddr.isValid(entry)) return ipaddr.process(entry).toString() === address.toString();
  if (!ipaddr.isValidCIDR(entry)) return plainName(entry) === plainName(host);
  const [base, bits] = ipaddr.parseCIDR(entry);
  return base.kind() === address.kind() && address.match(base, bits);
}

function plainName(host: string): string {
  return host.toLowerCase().replace(/\.$/, "");
}

function resolveByDns(host: string): Promise<LookupAddress[]> {
  return lookup(host, { all: true });
}

function privateAddress(host: string, tool: string): Failure {
  const fix = `The owner can allow it under tools.${tool}.allow_private in agent.yaml.`;
  return refusal("private_address", `Refused: ${host} is at a private, loopback or link-local address. ${fix}`);
}

function refusal(code: string, message: string): Failure {
  return new Failure(message, { kind: "permanent", code: `web.${code}` });
}
