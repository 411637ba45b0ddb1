import { Webhook } from "standardwebhooks";
import { afterAll, expect, test } from "vitest";
import { createHandler as createTicker } from "../../functions/schedule.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { ENV, rpcBody, rpcRequest, sending } from "./a2a/caller.ts";

// Stored data is found by these ids, and the simulators make theirs with Lede's own functions. So each id here was
// worked out apart, from the parts beside it:  printf '["slack","T1","C1","10.2"]' | sha256sum | cut -c1-24

const SECRET = `whsec_${Buffer.alloc(32, 1).toString("base64")}`;
const world = await startByHand({
  env: { ...ENV, LEDE_WEBHOOK_SECRET: SECRET, TELEGRAM_BOT_ID: "42" },
  settings: { channels: { slack: { allow_from: ["U1"] }, telegram: { allow_from: [7], follow_ups: true } } },
});
afterAll(world.stop);

const slack = (event) =>
  world.platforms.slack.webhook({
    type: "event_callback",
    team_id: "T1",
    event: { user: "U1", ts: "10.2", text: "Hi", ...event },
  });
const telegram = (update) => world.platforms.telegram.webhook({ update_id: 1, ...update });
const POST = { message_id: 5, from: { id: 7 }, chat: { id: 7, type: "private" }, text: "Hi" };
const TOPIC = { chat: { id: -100, type: "supergroup" }, is_topic_message: true, message_thread_id: 9 };

function webhook() {
  const [body, at] = [JSON.stringify({ sender: "u1", chat_id: "café", text: "Hi" }), new Date()];
  const headers = {
    "webhook-id": "m1",
    "webhook-timestamp": String(Math.floor(at.getTime() / 1000)),
    "webhook-signature": new Webhook(SECRET).sign("m1", at, body),
  };
  return new Request("http://127.0.0.1/webhook", { method: "POST", headers, body });
}

function a2a() {
  const params = sending("Hi", { messageId: "m1", contextId: "c1", wait: false });
  return rpcRequest("http://127.0.0.1", rpcBody("SendMessage", params));
}

async function queued() {
  const [record] = await world.stores.queue.receive({ most: 1, waitSeconds: 0 });
  await world.stores.queue.delete(record);
  return JSON.parse(record.body).message;
}

test.each([
  {
    parts: "slack T1 C1 10.2; slack T1 C1 10.1",
    request: () => slack({ type: "app_mention", channel: "C1", thread_ts: "10.1" }),
    ids: ["turn_09d78df7392ccb268a36fbc0", "conv_b357a050e1520184902afe87"],
  },
  {
    parts: 'slack T1 D1 10.2; slack T1 D1 ""',
    request: () => slack({ type: "message", channel: "D1" }),
    ids: ["turn_2a7b35174fcac8b1da5fda4c", "conv_961bf25f0aae55a8dd7ef917"],
  },
  {
    parts: 'telegram 42 7 5; telegram 42 7 ""',
    request: () => telegram({ message: POST }),
    ids: ["turn_f56fc0629c770704978af64b", "conv_b65aeb73638cf7772011984a"],
  },
  {
    parts: "telegram 42 -100 5; telegram 42 -100 9",
    request: () => telegram({ message: { ...POST, ...TOPIC } }),
    ids: ["turn_d1d70d6850a2fad0a10f086b", "conv_2a797fbb78d0974490099c7e"],
  },
  {
    parts: "webhook m1; webhook café",
    request: webhook,
    ids: ["turn_b74e248e367268c593055951", "conv_fba67d65df53f942d6e4fe1c"],
  },
  { parts: "a2a c1 m1; a2a c1", request: a2a, ids: ["turn_7b85bbf2cb7b4fd23c610882", "conv_c985fa3d40b4bc5dd4f75888"] },
])("a turn's id and its conversation's are made from $parts", async ({ request, ids }) => {
  await world.webhooks.fetch(request());
  const { id, conversation } = await queued();
  expect([id, conversation]).toEqual(ids);
});

test("a tick's id is made from schedule digest 1799053200000", async () => {
  const place = { channel: "slack", conversation: `conv_${"0".repeat(24)}`, address: {}, group: false };
  const job = { name: "digest", timezone: "UTC", prompt: "Go", notify: "always", ...place };
  await (await createTicker({ env: world.env, sink: silent }))({ v: 1, time: "2027-01-04T09:00:00Z", job });
  expect((await queued()).id).toBe("turn_d03db8a0336418d968e4db3c");
});

test.each([
  ["y", true],
  ["n", false],
])("a button that the first release left in a chat still works, with %s", async (choice, approved) => {
  const [approval, conversation] = [`apr_${"a".repeat(24)}`, `conv_${"c".repeat(24)}`];
  const click = { id: choice, from: POST.from, message: POST, data: `${choice}:${approval}:${conversation}` };
  await world.webhooks.fetch(telegram({ callback_query: click }));
  expect(await queued()).toMatchObject({ conversation, decision: { approval, approved } });
});
