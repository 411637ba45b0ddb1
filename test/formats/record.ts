// When a format changes, `node bin/run.js test/formats/record.ts <name>` saves what is stored as samples/<name>.json.
import { writeFileSync } from "node:fs";
import { createHandler as createTicker } from "../../functions/schedule.ts";
import { createHandler as createWorker } from "../../functions/worker.ts";
import { channelDefinitions } from "../../src/channels/registry.ts";
import { decodeUnicode } from "../../src/runtime/unicode.ts";
import { loadSchedules } from "../../src/schedules/load.ts";
import { tickEvent } from "../../src/schedules/tick.ts";
import { openContexts } from "../../src/tools/remote/contexts.ts";
import { newProbe } from "../../src/turn/probe.ts";
import { rpcBody, rpcRequest, sending } from "../channels/a2a/caller.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { AGENT, calling } from "./scenario.ts";

const PNG = Buffer.from(
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg==",
  "base64",
);

let modelIsDown = false;
const answer = (request) =>
  modelIsDown && request.items.at(-1).role === "tool"
    ? { status: 429, headers: { "retry-after": "60" } }
    : AGENT.answer(request);
const world = await startByHand({ ...AGENT, answer });
const { bucket, queue } = world.stores;
const host = { env: world.env, sink: silent };
const worker = await createWorker(host);
const queued = {};

async function take() {
  const [record] = await queue.receive({ most: 1, waitSeconds: 1 });
  await queue.delete(record);
  return record;
}
const run = (record) => worker({ Records: [record] });
/** Hands over what a simulator made, and gives the `count` records that it queued, a forward's arrival last. */
async function queuedBy({ request }, count = 1) {
  await world.webhooks.fetch(request);
  const records = [];
  while (records.length < count) records.push(await take());
  return records.sort((a, b) => Number("arrival" in JSON.parse(a.body)) - Number("arrival" in JSON.parse(b.body)));
}
async function sendToTask(saying, fields) {
  const body = rpcBody("SendMessage", sending(saying, { wait: false, ...fields }));
  return (await (await world.webhooks.fetch(rpcRequest("http://127.0.0.1", body))).json()).result.task.id;
}
/** Runs a message as far as it gets, and keeps its body under `name`. */
async function play(name, platform, saying) {
  const said = await world.enqueue(platform, { chat: name, ...saying });
  await run(said.record);
  queued[name] = said.record.body;
  return said;
}

const log = { name: "app.log", mediaType: "text/plain", bytes: Buffer.from(`${"nothing\n".repeat(2000)}the needle\n`) };
const done = await play("done", "slack", { text: "Report on this", file: log });
await play("image", "slack", {
  chat: "done",
  text: "And this?",
  file: { name: "dot.png", mediaType: "image/png", bytes: PNG },
});
await openContexts(bucket, done.conversation).save(
  { name: "peer", card: new URL("https://peer.example/card") },
  { contextId: "c-1" },
);

world.platforms.fail("sendDocument", { retryAfter: 60 });
await play("halfDelivered", "telegram", { text: "Report" });
world.platforms.fail("chat.postMessage", { error: "token_revoked" });
await play("deadLetter", "slack", { text: "Hi", group: true });
modelIsDown = true;
await play("midAgent", "telegram", { text: "Padded" });
modelIsDown = false;

const waiting = await play("waiting", "telegram", { text: calling("pay", { to: "the café" }) });
await world.webhooks.fetch(
  world.platforms.telegram.click({ chat: waiting.chat, entry: world.posts(waiting)[0], label: "Approve" }).request,
);
queued.click = (await take()).body;

await play("fragment", "telegram", { text: "n".repeat(4090) });
queued.fragment = (await take()).body;

queued.stopped = (await world.enqueue("telegram", { chat: "stop", text: "Hi" })).record.body;
await play("stop", "telegram", { text: "stop", slash: true });
queued.stop = (await take()).body;

await play("forgotten", "telegram", { text: "Hi" });
await play("forget", "telegram", { chat: "forgotten", text: "forget", slash: true });

const { telegram } = world.platforms;
const forward = async (chat) => {
  const [comment] = await queuedBy(world.write("telegram", { chat, text: "Is this true?" }));
  const posted = world.write("telegram", { chat, text: "Rates are up.", forwardedFrom: "News" });
  return [comment, ...(await queuedBy(posted, 2))];
};
// One forward is still in the queue. The other's comment has given way, and is held with its post.
[queued.comment, queued.post, queued.arrival] = (await forward("forward")).map(({ body }) => body);
const [comment, post, arrival] = await forward("gaveWay");
for (const record of [arrival, comment, post]) await run(record);
queued.heldComment = (await take()).body;
queued.heldPost = (await take()).body;

const unaddressed = world.write("telegram", { chat: "edit", group: true, mention: false, text: "Lunch?" });
queued.edit = (await queuedBy(telegram.edit(unaddressed, "@lede_simulator_bot Dinner?")))[0].body;

// The supergroup has taken over the history, and the old chat's turn is still to run.
const upgraded = await play("upgraded", "telegram", { group: true, text: "Remember the heron." });
const migrations = await queuedBy(telegram.migrate(upgraded.chat)[0], 2);
const inOldChat = ({ attributes }) => attributes.MessageGroupId === upgraded.conversation;
await run(migrations.find((record) => !inOldChat(record)));
queued.migration = migrations.find(inOldChat).body;

const { message: story } = world.write("telegram", { chat: "unread", text: "What is this?" }).payload;
const request = telegram.webhook({ update_id: 1, message: { ...story, reply_to_story: { id: 1 } } });
queued.unread = (await queuedBy({ request }))[0].body;

queued.probe = newProbe().outgoing.body;

const task = await sendToTask("Report");
await run(await take());

// A task's first message is answered, and the one that was sent to it meanwhile is not.
const followedTask = await sendToTask("Hi");
await sendToTask("And then?", { taskId: followedTask });
await run(await take());
queued.followUp = (await take()).body;

const [{ job }] = loadSchedules({ env: world.env, channels: channelDefinitions, limits: { sender_messages: 0 } });
const tick = await createTicker(host);
await tick(JSON.parse(tickEvent(job, "2027-01-04T09:00:00Z")));
await run(await take());

const objects = [];
for (const { key } of await bucket.list("")) {
  const response = await fetch(await bucket.presign(key, 60));
  const bytes = Buffer.from(await response.arrayBuffer());
  const text = decodeUnicode(bytes);
  const content = text === undefined ? { base64: bytes.toString("base64") } : { text };
  objects.push({ key, contentType: response.headers.get("content-type"), ...content });
}
const sample = {
  recordedAt: Date.now(),
  link: new URL(world.posts(done)[0].links[0]).pathname,
  task,
  followedTask,
  tick: JSON.parse(tickEvent(job, "2027-01-05T09:00:00Z")),
  queued,
  objects,
};
writeFileSync(new URL(`samples/${process.argv[2]}.json`, import.meta.url), `${JSON.stringify(sample, null, 1)}\n`, {
  flag: "wx",
});
await world.stop();
