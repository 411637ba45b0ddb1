import { randomBytes } from "node:crypto";
import { Webhook } from "standardwebhooks";
import { expect, onTestFinished, test } from "vitest";
import { messageSchema } from "../../../src/channels/message.ts";
import { createGenericWebhook } from "../../../src/channels/webhook/inbound.ts";
import { webhook } from "../../../src/channels/webhook/index.ts";
import { startEmulator } from "../../../src/local/emulator.ts";
import { createLog } from "../../../src/runtime/log.ts";
import { createSubmit } from "../../../src/turn/submit.ts";
import { silent } from "../../fakes/by-hand.ts";

const newSecret = () => `whsec_${randomBytes(32).toString("base64")}`;
const SECRET = newSecret();
const HELLO = { sender: "u1", chat_id: "c1", text: "café ☕" };
const DECISION = { ...HELLO, type: "decision", approval_id: `apr_${"0".repeat(24)}`, approved: true };

/** Signs with the reference library. `sent` goes in the place of what was signed. */
async function post(
  payload,
  { id = "m1", skew = 0, secrets = [SECRET], secret = SECRET, sent, headers, ...rest } = {},
) {
  const queued = [];
  const { submit = async (message) => void queued.push(messageSchema.parse(message)) } = rest;
  const app = createGenericWebhook({ env: { LEDE_WEBHOOK_SECRET: secret }, submit, log: createLog(String, silent) });
  const body = payload.constructor === Object ? JSON.stringify(payload) : payload;
  const at = new Date(Date.now() + skew * 1000);
  const signed = {
    "webhook-id": id,
    "webhook-timestamp": String(Math.floor(at.getTime() / 1000)),
    "webhook-signature": secrets.map((each) => new Webhook(each).sign(id, at, body)).join(" "),
  };
  const init = { method: "POST", body: sent ?? body, headers: { ...signed, ...headers } };
  const response = await app.request("/webhook", init);
  return { status: response.status, answer: await response.json(), message: queued[0] };
}

test("a message gets 202 with its turn's id", async () => {
  const { status, answer, message } = await post({ ...HELLO, sender_name: "Ops", group: true, other: 1 });
  expect([status, answer]).toEqual([202, { turn: message.id }]);
  expect(message).toMatchObject({ text: "café ☕", sender: { id: "u1", name: "Ops" }, group: true });
});

test.each([
  ["one good signature among several", { secrets: [newSecret(), SECRET, newSecret()] }, 202],
  ["a secret without its prefix", { secret: SECRET.slice("whsec_".length) }, 202],
  ["a clock 4 minutes behind", { skew: -240 }, 202],
  ["a clock 4 minutes ahead", { skew: 240 }, 202],
  ["a clock 6 minutes behind", { skew: -360 }, 401],
  ["a clock 6 minutes ahead", { skew: 360 }, 401],
  ["other secrets only", { secrets: [newSecret(), newSecret()] }, 401],
  ["a changed body", { sent: JSON.stringify({ ...HELLO, text: "other" }) }, 401],
  ["a changed id", { headers: { "webhook-id": "m2" } }, 401],
  ["no id", { id: "" }, 401],
  ["a timestamp that is no number", { headers: { "webhook-timestamp": "now" } }, 401],
])("with %s, the signature is judged as the standard says", async (_case, options, expected) => {
  const { status, message } = await post(HELLO, options);
  expect([status, message !== undefined]).toEqual([expected, expected === 202]);
});

test.each([
  ["sender", { ...HELLO, sender: undefined }],
  ["sender", { ...HELLO, sender: "" }],
  ["chat_id", { ...HELLO, chat_id: {} }],
  ["chat_id", { ...HELLO, chat_id: 1.5 }],
  ["chat_id", { ...HELLO, chat_id: 2 ** 53 }],
  ["chat_id", { ...HELLO, chat_id: "c".repeat(257) }],
  ["text", { ...HELLO, text: 7 }],
  ["text", { ...HELLO, text: " \n" }],
  ["group", { ...HELLO, group: "yes" }],
  ["type", { ...HELLO, type: "reply" }],
  ["approval_id", { ...DECISION, approval_id: "../other" }],
  ["approved", { ...DECISION, approved: "false" }],
  ["webhook-id", HELLO, { id: "m".repeat(257) }],
])("a bad %s is a 400 that names it (%#)", async (field, payload, options) => {
  const answer = { field, error: expect.stringMatching(`^${field} must be `) };
  expect(await post(payload, options)).toEqual({ status: 400, answer, message: undefined });
});

test.each(["[]", "text=hi", Buffer.from(JSON.stringify({ ...HELLO, text: "café" }), "latin1")])(
  "a body that is not a JSON object in UTF-8 is a 400 (%#)",
  async (body) => {
    expect(await post(body)).toMatchObject({ status: 400, answer: { error: expect.stringContaining("JSON object") } });
  },
);

test("a body that would outgrow the queue is a 413, not a 503 that invites retries", async () => {
  const emulator = await startEmulator();
  onTestFinished(emulator.stop);
  const submit = createSubmit(emulator.env, createLog(String, silent));
  expect((await post({ ...HELLO, text: "a".repeat(999_000) }, { submit })).status).toBe(202);
  expect((await post({ ...HELLO, text: "\uffff".repeat(300_000) }, { submit })).status).toBe(413);
});

test("webhook-id alone makes the turn, and a chat is the same as a number, as text and as a destination", async () => {
  const [first, repeat, next] = await Promise.all([
    post({ ...HELLO, sender: 7, chat_id: 42 }),
    post(HELLO),
    post({ ...HELLO, chat_id: "42" }, { id: "m2" }),
  ]);
  expect([repeat, next].map(({ message }) => message.id === first.message.id)).toEqual([true, false]);
  const { conversation } = first.message;
  expect([next.message, webhook.destination({ chat: "42" })]).toMatchObject([{ conversation }, { conversation }]);
  expect(webhook.destination({ chat: "42", thread: "1" })).toMatchObject({ key: "thread" });
});

test.each([
  ["/new", "new"],
  ["/STOP\n", "stop"],
  ["new", undefined],
  ["/new york", undefined],
])("the text %j is the command %s", async (text, command) => {
  expect((await post({ ...HELLO, text })).message.command).toBe(command);
});

test.each(["whsec_", "whsec_c2hvcnQ=", "correct horse battery staple and more"])(
  "the secret %j stops start-up, and says how to make one",
  async (secret) => {
    await expect(post(HELLO, { secret })).rejects.toThrow(/^LEDE_WEBHOOK_SECRET must be.*openssl rand/);
  },
);
