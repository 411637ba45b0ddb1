import { expect, test } from "vitest";
import { readSlackText } from "../../../src/channels/slack/inbound-text.ts";
import { openChannel } from "../harness.ts";

const envelope = (event, outer) => ({
  type: "event_callback",
  team_id: "T1",
  authorizations: [{ team_id: "T1", user_id: "UBOT", is_bot: true }],
  event: { type: "app_mention", user: "U1", channel: "C1", ts: "10.1", text: "<@UBOT> lunch ideas?", ...event },
  ...outer,
});
const direct = (event) => envelope({ type: "message", channel_type: "im", channel: "D1", text: "hi", ...event });

test("answers the handshake", async () => {
  const { webhook, simulator } = await openChannel("slack");
  const response = await webhook.fetch(simulator.webhook({ type: "url_verification", challenge: "abc" }));
  expect(await response.json()).toEqual({ challenge: "abc" });
});

test("a retry that arrives alone is queued", async () => {
  const { webhook, simulator, queued } = await openChannel("slack");
  const request = simulator.webhook(envelope());
  request.headers.set("X-Slack-Retry-Num", "1");
  await webhook.fetch(request);
  expect(queued).toHaveLength(1);
});

test("app_mention and message give the same message", async () => {
  const { receive } = await openChannel("slack");
  const mention = await receive(envelope({}, { event_id: "Ev1" }));
  const message = await receive(envelope({ type: "message", channel_type: "channel" }, { event_id: "Ev2" }));
  expect(mention).toMatchObject({ text: "lunch ideas?", group: true, address: { thread: "10.1" } });
  expect(message).toEqual({ ...mention, receivedAt: message.receivedAt });
});

test("a thread is a conversation, and so is the top level of a direct message", async () => {
  const { receive } = await openChannel("slack");
  const conversations = [];
  for (const payload of [
    envelope(),
    envelope({ type: "message", subtype: "thread_broadcast", ts: "11.1", thread_ts: "10.1" }),
    envelope({ ts: "12.1" }),
    direct(),
    direct({ ts: "13.1" }),
    direct({ ts: "14.1", thread_ts: "13.1" }),
  ]) {
    conversations.push((await receive(payload)).conversation);
  }
  expect(conversations.map((id) => conversations.indexOf(id))).toEqual([0, 0, 2, 3, 3, 5]);
});

test.each([
  ["a post with no mention", envelope({ type: "message", text: "<@UBOTANIST> hi" })],
  ["an unfurl", direct({ subtype: "message_changed", message: { text: "hi", user: "U1", ts: "9.1" } })],
  ["an edit", envelope({ edited: { user: "U1", ts: "11.1" } })],
  ["a bot", direct({ bot_id: "B1" })],
  ["its own upload", direct({ user: "UBOT", subtype: "file_share", files: [{ id: "F1" }] })],
  ["a notice", envelope({ type: "message", subtype: "channel_join" })],
])("ignores %s", async (_name, payload) => {
  expect(await (await openChannel("slack")).receive(payload)).toBeUndefined();
});

test("a bare mention, and a file with no text, are messages", async () => {
  const { receive } = await openChannel("slack");
  expect(await receive(envelope({ text: "<@UBOT>" }))).toMatchObject({ text: "@UBOT" });
  expect(await receive(direct({ text: "", subtype: "file_share", files: [{ id: "F1" }] }))).toMatchObject({
    files: [{ ref: "F1" }],
  });
});

const shared = { is_ext_shared_channel: true };
test.each([
  [["*"], envelope({ user_team: "T1" }, { ...shared, team_id: "T2" }), true],
  [["*"], envelope({ user_team: "T2", team: "T1" }, shared), false],
  [["*"], envelope({ team: "T2" }, { team_id: "T2" }), false],
  [["*"], envelope({}, { team_id: "T2" }), false],
  [["*"], envelope({}, shared), false],
  [["*"], envelope({}, { authorizations: undefined }), true],
  [["T2"], envelope({ user_team: "T2" }, shared), true],
  [["U1"], envelope(), true],
  [["C1"], envelope(), true],
  [["U2", "C2"], envelope(), false],
  [[], envelope(), false],
])("allow_from %j, case %#", async (allow_from, payload, allowed) => {
  const { receive } = await openChannel("slack", { settings: { allow_from } });
  expect((await receive(payload)) !== undefined).toBe(allowed);
});

test.each([
  ["ask <@U2> in <#C2|ops> <!here>", "ask @U2 in #ops @here"],
  ["<https://a.example/?x=1&amp;y=2|docs> <http://b.example|b.example>", "docs (https://a.example/?x=1&y=2) b.example"],
  ["&lt;@UBOT&gt; &amp;lt; <@UBOT|lede> end", "<@UBOT> &lt; end"],
])("reads %s", (text, expected) => {
  expect(readSlackText(text, "UBOT")).toBe(expected);
});
