import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { settingsSchema } from "../../src/config/config.ts";
import { decodeText } from "../../src/documents/decode.ts";
import { guardedFetch, mayDial } from "../../src/tools/web/guarded-fetch.ts";
import { serve, useToolbox } from "./harness.ts";

const open = useToolbox();

describe("classifying addresses, with no connection", () => {
  const refused =
    `127.0.0.1 127.9.9.9 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 198.18.0.1 224.0.0.1
    255.255.255.255 :: ::1 fe80::1 fe80::1%eth0 fc00::1 fd00::2 fec0::1 ff02::1 ::ffff:127.0.0.1 ::ffff:a00:1 ::7f00:1
    64:ff9b::a00:1 64:ff9b:1::1 2002:7f00:1:: 2001::1 nonsense`.split(/\s+/);

  test.each(refused)("%s is refused", (address) => expect(mayDial("a.test", address, [])).toBe(false));

  test.each(["93.184.215.14", "172.32.0.1", "2606:2800::1", "::ffff:93.184.215.14", "64:ff9b::5db8:d70e"])(
    "%s is public",
    (address) => expect(mayDial("a.test", address, [])).toBe(true),
  );

  test("an allowance covers its name, address or range, and nothing else", () => {
    const allowed = ["Wiki.test", "192.168.1.5", "10.1.0.0/16", "fd00::/8"];
    const may = (host, address) => mayDial(host, address, allowed);
    expect([
      may("wiki.test.", "10.9.9.9"),
      may("a", "192.168.1.5"),
      may("a", "10.1.2.3"),
      may("a", "fd00::2"),
    ]).not.toContain(false);
    expect([
      may("x.wiki.test", "10.9.9.9"),
      may("a", "192.168.1.6"),
      may("a", "10.2.0.1"),
      may("a", "::1"),
    ]).not.toContain(true);
  });
});

describe("the guarded fetch", () => {
  const get = (url, web_fetch = {}) =>
    guardedFetch(url, {
      ...settingsSchema.parse({ tools: { web_fetch: { allow_private: ["ours.test"], ...web_fetch } } }).tools.web_fetch,
      signal: new AbortController().signal,
      resolve: async () => [{ address: "127.0.0.1", family: 4 }],
    });

  test.each(["127.0.0.1", "127.1", "2130706433", "0x7f.0.0.1", "0177.0.0.1", "[::ffff:127.0.0.1]", "other.test"])(
    "refuses our loopback server as %s, directly and after a redirect",
    async (host) => {
      const site = await serve((_, response) =>
        response.writeHead(302, { location: `http://${host}:${site.port}/b` }).end(),
      );
      await expect(get(`http://${host}:${site.port}/b`)).rejects.toMatchObject({ code: "web.private_address" });
      await expect(get(`http://ours.test:${site.port}/a`)).rejects.toMatchObject({ code: "web.private_address" });
      expect(site.requests.map(({ url }) => url)).toEqual(["/a"]);
    },
  );

  test("follows redirects up to the limit", async () => {
    const { port } = await serve(({ url }, response) => {
      const left = Number(url.slice(1));
      response.writeHead(left ? 301 : 200, { location: `/${left - 1}` }).end("here");
    });
    expect((await get(`http://ours.test:${port}/5`)).url).toBe(`http://ours.test:${port}/0`);
    await expect(get(`http://ours.test:${port}/6`)).rejects.toMatchObject({ code: "web.redirects" });
  });

  test("counts the size after decompression", async () => {
    const body = gzipSync("a".repeat(100_000));
    const { port } = await serve((_, response) => response.writeHead(200, { "content-encoding": "gzip" }).end(body));
    expect((await get(`http://ours.test:${port}`, { max_bytes: 100_000 })).bytes).toHaveLength(100_000);
    await expect(get(`http://ours.test:${port}`, { max_bytes: 99_999 })).rejects.toMatchObject({
      code: "web.too_large",
    });
  });

  test("gives up on a body that never ends", async () => {
    const { port } = await serve((_, response) => response.write("start"));
    await expect(get(`http://ours.test:${port}`, { timeout_seconds: 0.2 })).rejects.toThrow("within 0.2 s");
  });

  test.each(["data:text/plain,hi", "ours.test/a", "http://me:pw@ours.test/"])("refuses the URL %s", (url) =>
    expect(get(url)).rejects.toMatchObject({ code: "web.url" }),
  );
});

test.each([
  ["the header", Buffer.from("\x93caf\xe9\x94 \x80", "latin1"), "text/plain; charset=ISO-8859-1", "“café” €"],
  ["a mark, over the header", Buffer.from("\ufeff晴れ", "utf16le"), "text/html; charset=utf-8", "晴れ"],
  ["a meta tag", Buffer.from("<meta charset='gbk'>\xd6\xd0", "latin1"), "text/html", "<meta charset='gbk'>中"],
  ["UTF-8 when the label is unknown", Buffer.from("Погода"), "text/html; charset=none", "Погода"],
  ["a guess", Buffer.from("Le caf\xe9 est tr\xe8s bon en \xe9t\xe9.", "latin1"), "", "Le café est très bon en été."],
])("the charset comes from %s", async (_, bytes, mediaType, text) =>
  expect((await decodeText(bytes, { name: "", mediaType, url: "https://a.test/" })).text).toBe(text),
);

describe("web_fetch", () => {
  const settings = { tools: { web_fetch: { allow_private: ["127.0.0.1"] } } };

  test("refuses loopback by default and names the setting", async () => {
    const site = await serve((_, response) => response.end("hello"));
    const result = await (await open()).call("web_fetch", { url: site.url });
    expect(result).toMatchObject({ isError: true, text: expect.stringContaining("tools.web_fetch.allow_private") });
    expect(site.requests).toEqual([]);
  });

  test.each([
    [200, "text/html", "<h1>Hi</h1><p>a <b>b</b>", "# Hi\n\na **b**"],
    [200, "application/json", '{"a":"<b>"}', '{"a":"<b>"}'],
    [200, "application/octet-stream", "a log", "a log"],
    [200, "text/plain", "<html><b>source</b>", "<html><b>source</b>"],
    [200, "text/html", `${" ".repeat(5000)}<h1>Late</h1>`, "# Late"],
    [200, "text/html", "", "[The response (text/html) is empty.]"],
    [200, "image/png", "Not found", "Not found"],
    [404, "text/html", "gone", expect.stringContaining("answered 404 Not Found.")],
  ])("reads a %s of %s", async (status, type, body, text) => {
    const { url } = await serve((_, response) => response.writeHead(status, { "content-type": type }).end(body));
    const result = await (await open({ settings })).call("web_fetch", { url });
    expect(result).toEqual({ text, isError: status !== 200, files: [] });
  });

  test.each([
    ["text/html", "<script>draw()</script>", "the page has no text until its scripts run."],
    ["video/mp4", "\0\0\0\x18ftypmp42", "it is a video."],
  ])("names the type and the cause when a %s cannot be read, with no advice for a sender", async (type, body, why) => {
    const { url } = await serve((_, response) => response.writeHead(200, { "content-type": type }).end(body));
    const { text, losses } = await (await open({ settings })).call("web_fetch", { url: `${url}/tour` });
    expect(text).toBe(`[This file (${type}, ${body.length} bytes) could not be read: ${why}]`);
    expect(losses).toEqual([expect.stringMatching(`^I could not read \`.*tour/?\`: ${why}$`)]);
  });
});
