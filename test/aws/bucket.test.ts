import { expect, test } from "vitest";
import * as z from "zod";
import { openBucket } from "../../src/aws/bucket.ts";
import { readDocument, updateDocument, writeDocument } from "../../src/aws/documents.ts";
import { startFront } from "./front.ts";

const keysOf = (listed) => listed.map(({ key }) => key);
const deletion = (inner = "") => new Response(`<DeleteResult>${inner}</DeleteResult>`);

test("a listing follows S3's pages to the end, or as far as its limit", async () => {
  // S3 may end a page anywhere, and always does after 1,000 keys.
  const { env, direct, calls } = await startFront(({ url }) => url.searchParams.set("max-keys", "2"));
  const keys = ["a/1", "a/2", "a/3", "a/4", "a/5"];
  const writer = openBucket(direct);
  await Promise.all([...keys, "b/1"].map((key) => writer.put(key, "x", { contentType: "text/plain" })));

  const bucket = openBucket(env);
  expect([keysOf(await bucket.list("a/")), calls.splice(0).length]).toEqual([keys, 3]);
  expect([keysOf(await bucket.list("a/", { limit: 3 })), calls.length]).toEqual([["a/1", "a/2", "a/3"], 2]);
  expect(keysOf(await bucket.list("a/", { startAfter: "a/1" }))).toEqual(["a/2", "a/3", "a/4", "a/5"]);
});

test("a delete names every key, and at most S3's 1,000 in a request", async () => {
  const { env, calls } = await startFront(() => deletion());
  const keys = Array.from({ length: 2001 }, (_, index) => `k${index}`);
  await openBucket(env).delete(keys);
  const named = calls.map(({ body }) => body.match(/(?<=<Key>)\w+/g));
  expect([named.map(({ length }) => length), named.flat()]).toEqual([[1000, 1000, 1], keys]);
});

test("a key that S3 did not delete is an error, although the status is 200", async () => {
  const refused = "<Error><Key>b</Key><Code>AccessDenied</Code><Message>Access Denied</Message></Error>";
  const { env } = await startFront(() => deletion(`<Deleted><Key>a</Key></Deleted>${refused}`));
  await expect(openBucket(env).delete(["a", "b"])).rejects.toThrow("b: Access Denied");
});

test.each([
  ["created", undefined],
  ["changed", { v: 1, names: [] }],
])("an update starts over when another writer has just %s the document", async (_, before) => {
  const schema = z.object({ v: z.literal(1), names: z.array(z.string()) });
  const { env, direct, calls } = await startFront(async ({ method }) => {
    if (method === "PUT" && calls.length === 2) await writeDocument(other, "a.json", { v: 1, names: ["theirs"] });
  });
  const other = openBucket(direct);
  if (before) await writeDocument(other, "a.json", before);
  await updateDocument(openBucket(env), "a.json", schema, (now) => ({ v: 1, names: [...(now?.names ?? []), "ours"] }));
  expect((await readDocument(other, "a.json", schema)).value.names).toEqual(["theirs", "ours"]);
});

test("calls and presigned links carry the session token that Lambda's credentials need", async () => {
  const { env, calls } = await startFront();
  const bucket = openBucket({ ...env, AWS_SESSION_TOKEN: "dummy-session" });
  await bucket.get("a");
  expect(calls[0].headers["x-amz-security-token"]).toBe("dummy-session");
  expect(new URL(await bucket.presign("a", 60)).searchParams.get("X-Amz-Security-Token")).toBe("dummy-session");
});
