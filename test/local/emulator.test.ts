import { GetBucketLifecycleConfigurationCommand, S3Client } from "@aws-sdk/client-s3";
import { expect, onTestFinished, test } from "vitest";
import * as z from "zod";
import { openBucket } from "../../src/aws/bucket.ts";
import { clientOptions } from "../../src/aws/client-options.ts";
import { readDocument, updateDocument, writeDocument } from "../../src/aws/documents.ts";
import { openQueue } from "../../src/aws/queue.ts";
import { DEAD_LETTER_QUEUE_NAME, QUEUE_NAME, startEmulator } from "../../src/local/emulator.ts";
import { makeFolder } from "../fakes/folders.ts";

async function started() {
  const emulator = await startEmulator();
  onTestFinished(emulator.stop);
  return emulator;
}

test("the emulator listens on loopback and refuses web pages", async () => {
  const { server, env } = await started();
  expect(server.address).toBe(env.AWS_ENDPOINT_URL);
  const response = await fetch(`${env.AWS_ENDPOINT_URL}/lede`, { headers: { origin: "https://example.com" } });
  expect(response.status).toBe(403);
});

test("documents are written conditionally, and large ones come back whole", async () => {
  const bucket = openBucket((await started()).env);
  const schema = z.object({ v: z.literal(1), text: z.string() });
  const text = "晴".repeat(400_000);
  expect(await writeDocument(bucket, "a.json", { v: 1, text }, null)).toBe(true);
  expect(await writeDocument(bucket, "a.json", { v: 1, text: "late" }, null)).toBe(false);
  expect(await writeDocument(bucket, "a.json", { v: 1, text: "stale" }, '"0"')).toBe(false);
  await updateDocument(bucket, "a.json", schema, (current) => ({ v: 1, text: `${current.text}!` }));
  expect((await readDocument(bucket, "a.json", schema)).value.text).toBe(`${text}!`);

  await writeDocument(bucket, "b.json", { v: 2 });
  await expect(readDocument(bucket, "b.json", schema)).rejects.toThrow(/later release/);
  await bucket.delete(["a.json"]);
  expect((await bucket.list("")).map(({ key }) => key)).toEqual(["b.json"]);
  expect(await bucket.get("a.json")).toBeUndefined();
});

test("on disk, a message that was released is still there after a restart", async () => {
  const { dir: dataDir, remove } = makeFolder();
  onTestFinished(remove);
  const first = await startEmulator({ dataDir });
  const queue = openQueue(first.env);
  await queue.send({ body: "kept", group: "g", deduplication: "d" });
  await queue.hide((await queue.receive({ most: 1, waitSeconds: 1 }))[0], 0);
  await first.stop();

  const second = await startEmulator({ dataDir });
  onTestFinished(second.stop);
  await expect.poll(() => openQueue(second.env).receive({ most: 1, waitSeconds: 1 })).toMatchObject([{ body: "kept" }]);
});

test("the queues and the bucket have the deployed settings, even if an earlier release made them", async () => {
  const { dir: dataDir, remove } = makeFolder();
  onTestFinished(remove);
  const earlier = await startEmulator({ dataDir });
  for (const name of [QUEUE_NAME, DEAD_LETTER_QUEUE_NAME]) {
    earlier.server.createQueue(name, { attributes: { FifoQueue: "true", MaximumMessageSize: "1024" } });
  }
  await earlier.stop();

  const { server, env, stop } = await startEmulator({ dataDir, retentionDays: { "reports/": 90 } });
  onTestFinished(stop);
  const shared = { MaximumMessageSize: "1048576", MessageRetentionPeriod: "1209600" };
  expect(server.inspectQueue(QUEUE_NAME).attributes).toMatchObject({ ...shared, VisibilityTimeout: "960" });
  expect(server.inspectQueue(DEAD_LETTER_QUEUE_NAME).attributes).toMatchObject(shared);
  const s3 = new S3Client(clientOptions(env, "S3"));
  const { Rules } = await s3.send(new GetBucketLifecycleConfigurationCommand({ Bucket: env.LEDE_BUCKET }));
  expect(Rules).toMatchObject([{ Filter: { Prefix: "reports/" }, Expiration: { Days: 90 } }]);
});
