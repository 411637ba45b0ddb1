import { text as bodyOf } from "node:stream/consumers";
import { expect, test } from "vitest";
import { findHost, resolveHosts } from "../../src/tools/built-in/http-request.ts";
import { SECRET, serve, useToolbox } from "./harness.ts";

const open = useToolbox();
// biome-ignore lint/suspicious/noTemplateCurlyInString: agent.yaml names variables so.
const withToken = (host) => ({ host, headers: { Authorization: "Bearer ${API_TOKEN}" } });
const openFor = (hosts, allow_private = ["127.0.0.1"]) =>
  open({ env: { API_TOKEN: SECRET }, settings: { tools: { http_request: { hosts, allow_private } } } });
const echo = async (request, response) =>
  response.end(`${request.method} ${request.headers.authorization} ${await bodyOf(request)}`);
const redirecting = (status, location) =>
  serve((request, response) =>
    request.url === "/" ? response.writeHead(status, { location }).end() : echo(request, response),
  );

test("it is offered only with hosts, is not read-only, and shows the model no header", async () => {
  expect(JSON.stringify((await openFor([])).toolbox.specs)).not.toContain("http_request");
  const { toolbox } = await openFor([withToken("api.test")]);
  expect(JSON.stringify(toolbox.specs)).toContain("https://api.test");
  expect(JSON.stringify(toolbox.specs)).not.toMatch(/Bearer|API_TOKEN/);
  expect(toolbox.isReadOnly("http_request")).toBe(false);
});

test("an entry covers its scheme, name and port, and nothing else", () => {
  const hosts = resolveHosts(["API.test", "*.corp.test", "http://wiki.test:8080"], {});
  const covered = (url) => findHost(hosts, new URL(url)) !== undefined;
  const inside = ["https://api.test:443/x", "https://a.b.corp.test", "http://wiki.test:8080"];
  const outside = `http://api.test https://api.test:8443 https://x.api.test https://api.test.other.test
    https://corp.test https://xcorp.test http://a.corp.test https://api.test@other.test`.split(/\s+/);
  expect([...inside, ...outside].filter(covered)).toEqual(inside);
});

test("a wrong entry or a missing variable stops start-up", () => {
  for (const host of ["*", "a.test/v1", "ftp://a.test", "u:p@a.test", "a.*.test", ""]) {
    expect(() => resolveHosts([host], {})).toThrow("hosts[0]: must be like");
  }
  expect(() => resolveHosts([withToken("a.test")], {})).toThrow("API_TOKEN is not set");
});

test("the owner's header wins over the model's, and is masked when it comes back", async () => {
  const { url, requests } = await serve(echo);
  const { call } = await openFor([withToken(url)]);
  const { text } = await call("http_request", { url, method: "POST", headers: { AUTHORIZATION: "mine" }, body: "{}" });
  expect(text).toBe("HTTP 200 OK\n\nPOST Bearer [secret] {}");
  expect(requests[0].headers).toMatchObject({ authorization: `Bearer ${SECRET}`, "content-type": "application/json" });
  expect((await call("http_request", { url, headers: { Host: "other.test" } })).isError).toBe(true);
  expect(requests).toHaveLength(1);
});

test("an error's body is shown, and cookies are not", async () => {
  const headers = { "set-cookie": "id=1", "retry-after": "3" };
  const { url, requests } = await serve((_, response) => response.writeHead(503, headers).end("Busy"));
  const { text } = await (await openFor([url])).call("http_request", { url, method: "DELETE" });
  expect(text).toBe("HTTP 503 Service Unavailable\nretry-after: 3\n\nBusy");
  expect(requests).toHaveLength(1);
});

test("an unlisted host is never dialled, directly or by a redirect", async () => {
  const other = await serve(echo);
  const { url } = await redirecting(302, other.url);
  const { call } = await openFor([url]);
  expect((await call("http_request", { url: other.url, method: "POST" })).text).toMatch(
    /^Refused .* lists only [^ ]+$/,
  );
  expect((await call("http_request", { url })).text).toContain("was not followed");
  expect(other.requests).toEqual([]);
});

test("headers follow a redirect within their host, and never to another", async () => {
  const other = await serve(echo);
  const [within, away] = [await redirecting(303, "/next"), await redirecting(307, other.url)];
  const { call } = await openFor([within, away, other].map(({ url }) => withToken(url)));
  const post = async ({ url }) => (await call("http_request", { url, method: "POST", body: "x" })).text;
  expect(await post(within)).toMatch(/GET Bearer \[secret\] $/);
  expect(await post(away)).toMatch(/POST undefined x$/);
});

test("a listed host at a private address still needs allow_private", async () => {
  const { url, requests } = await serve(echo);
  const { text } = await (await openFor([url], [])).call("http_request", { url, method: "POST" });
  expect(text).toMatch(/tools\.http_request\.allow_private in agent\.yaml\.$/);
  expect(requests).toEqual([]);
});

test("a write that gets no answer is sent once, and its outcome is called unknown", async () => {
  const { url, requests } = await serve((request) => request.socket.destroy());
  expect((await (await openFor([url])).call("http_request", { url, method: "PUT" })).text).toContain(
    "outcome is unknown",
  );
  expect(requests).toHaveLength(1);
});
