import { afterAll, afterEach, expect, onTestFinished, test, vi } from "vitest";
import { createHandler } from "../../functions/reports.ts";
import * as paging from "../../src/reports/page/paging.ts";
import { reportRoutes } from "../../src/reports/routes.ts";
import { memoryLog } from "../fakes/log.ts";
import { newFile, startSite } from "./site.ts";

const site = await startSite();
afterAll(site.stop);
afterEach(() => vi.useRealTimers());
const DAY = 86_400_000;
const travelTo = (now) => vi.useFakeTimers({ toFake: ["Date"], now });
const read = async (url) => (await fetch(url)).text();

test("a link and a record from the first release still open", async () => {
  // People hold links like this one. Never change these values: add a case for a new version.
  const folder = "reports/conv_0123456789abcdef01234567/rep_fedcba9876543210fedcba98";
  const record = `{"v":1,"name":"a.md","mediaType":"text/markdown","contentType":"text/markdown; charset=utf-8",
    "size":7,"savedAt":1797724800000,"lead":{"kind":"summary","text":"Yes."},"linkKey":"${"5a".repeat(32)}"}`;
  await site.bucket.put(`${folder}/record.json`, record, { contentType: "application/json" });
  await site.bucket.put(`${folder}/content`, "# Tides", { contentType: "text/markdown; charset=utf-8" });
  const url = `${site.url}/r/100RncOW5mjwJ73y1TTBDS14BGK2Z4UxETV9TSLgDDyHg9Pvtdiei0vRNPgMm`;
  expect(await read(url)).toMatch(/<title>Tides<.*20 Dec 2026.*Yes\..*until 1 Jan 2100, 00:00 UTC/s);
  expect(await read(`${url}/raw`)).toBe("# Tides");
});

test("a report is cut into pages once for clicks in a row, and never stands in for another", async () => {
  const paginate = vi.spyOn(paging, "paginate");
  onTestFinished(() => paginate.mockRestore());
  const [ebb, rise] = [await site.publish("# Tide\n\nIt ebbs."), await site.publish("# Tide\n\nIt rose.")];
  const pages = [];
  for (const url of [ebb, `${ebb}?page=1`, rise, ebb]) pages.push(/It \w+/.exec(await read(url))[0]);
  expect(pages).toEqual(["It ebbs", "It ebbs", "It rose", "It ebbs"]);
  expect(paginate).toHaveBeenCalledTimes(3);
});

test("a link works to its last second, presigned at the click, then says how to get a new one", async () => {
  travelTo(Date.UTC(2030, 0, 1));
  const url = await site.publish("text");
  travelTo(Date.UTC(2030, 0, 1) + 7 * DAY - 1000);
  const location = new URL((await fetch(`${url}/raw`, { redirect: "manual" })).headers.get("location"));
  expect(location.searchParams.get("X-Amz-Date")).toBe("20300107T235959Z");
  expect(location.searchParams.get("X-Amz-Expires")).toBe("60");

  travelTo(Date.UTC(2030, 0, 1) + 7 * DAY);
  for (const response of [await fetch(url), await fetch(`${url}/raw`)]) {
    expect(response.status).toBe(410);
    expect(await response.text()).toMatch(/8 Jan 2030.*Telegram.*\/report.*Slack.*report.*same thread/s);
  }
});

test("a forged link, a malformed one and a deleted report cannot be told apart, expired or not", async () => {
  const store = site.storeOf();
  const deleted = await site.publish("text", { store });
  await store.clear();
  const forge = (url) => url.slice(0, -1) + (url.endsWith("a") ? "b" : "a");
  const forged = [forge(await site.publish("text")), forge(await site.publish("text", { days: -1 }))];
  const urls = [deleted, ...forged, `${site.url}/r/short`, `${site.url}/r/%E0%A4%A`, `${site.url}/r/..%2Fturns`];
  const answers = new Set();
  for (const url of urls.flatMap((page) => [page, `${page}/raw`])) {
    const response = await fetch(url);
    expect(response.status).toBe(404);
    answers.add(JSON.stringify([[...response.headers].filter(([name]) => name !== "date"), await response.text()]));
  }
  expect(answers.size).toBe(1);
});

test("every answer is kept from caches, search engines and other sites", async () => {
  const url = await site.publish("text");
  for (const address of [url, `${url}/raw`, `${url}x`, await site.publish("text", { days: -1 })]) {
    expect(Object.fromEntries((await fetch(address, { redirect: "manual" })).headers)).toMatchObject({
      "content-security-policy": expect.stringMatching(/^default-src 'none'; style-src 'sha256-[^']+'; base-uri/),
      "referrer-policy": "no-referrer",
      "x-robots-tag": expect.stringContaining("noindex"),
      "cache-control": "private, no-store",
      "x-content-type-options": "nosniff",
    });
  }
});

test("HEAD is answered here, since S3 refuses it on a URL signed for GET", async () => {
  const url = await site.publish("晴れ");
  const head = (address) => fetch(address, { method: "HEAD", redirect: "manual" });
  const answers = await Promise.all([`${url}/raw`, url, `${site.url}/healthz`, `${url}x`].map(head));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 404]);
  expect(answers[0].headers.get("content-length")).toBe("6");
  expect(answers[0].headers.get("content-type")).toBe("text/markdown; charset=utf-8");
});

test.each([
  ["a file that is not Markdown", "<b>inside</b>", { mediaType: "text/html" }, "13 bytes"],
  ["Markdown that is not Unicode", Buffer.from("inside é!", "latin1"), {}, "not Unicode"],
])("%s gets a download page", async (_, content, overrides, says) => {
  const html = await read(await site.publish(content, { name: "Q&A", ...overrides }));
  expect(html).toMatch(new RegExp(`Q&amp;A.*${says}.*/raw">Download`, "s"));
  expect(html).not.toContain("inside<");
});

test("a report too large to draw is offered as a download, without being read", async () => {
  const conversation = site.newConversation();
  const url = await site.publish("text", { store: site.storeOf(conversation) });
  const key = `reports/${conversation}/${newFile("").id}/record.json`;
  const record = JSON.parse(Buffer.from((await site.bucket.get(key)).bytes));
  await site.bucket.put(key, JSON.stringify({ ...record, size: 16_000_001 }), { contentType: "application/json" });
  const keys = [];
  const bucket = { get: (wanted) => keys.push(wanted) && site.bucket.get(wanted) };
  expect(await (await reportRoutes(bucket, memoryLog()).request(url)).text()).toMatch(/over 16 MB.*Download/s);
  expect(keys).toEqual([key]);
});

test.each(["0", "2", "01", "x", "1e0", ""])(
  "page %j of a one-page report leads back to its beginning",
  async (page) => {
    const response = await fetch(`${await site.publish("text")}?page=${page}`);
    expect(response.status).toBe(404);
    expect(await response.text()).toMatch(/has one page.*\?page=1/);
  },
);

test("trouble with S3 is a 503 and a log line without the token", async () => {
  const broken = await startSite({ LEDE_BUCKET: "missing" });
  onTestFinished(broken.stop);
  const url = await broken.publish("text");
  const response = await fetch(url);
  expect([response.status, response.headers.get("cache-control")]).toEqual([503, "private, no-store"]);
  expect(broken.logged.join()).toContain("S3 could not read");
  expect(broken.logged.join()).not.toContain(url.split("/").at(-1));
});

test("a missing bucket name stops the start", async () => {
  await expect(createHandler({ env: {} })).rejects.toThrow("LEDE_BUCKET is not set");
});
