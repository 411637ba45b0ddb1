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
  ["a bot", direct({ bot_id: "B1", bot_profile: { user_id: "U1" } })],
  ["a bot with no user", direct({ bot_id: "B1", subtype: "bot_message" })],
  ["its own app", { ...direct({ bot_id: "B1", app_id: "A1" }), api_app_id: "A1" }],
  ["an app, when its own id is unknown", { ...direct({ bot_id: "B1" }), authorizations: undefined }],
  ["Slack's own notice", direct({ user: "USLACK" })],
  ["a notice that Slack's types lack", direct({ subtype: "pinned_item" })],
  ["its own joining", envelope({ subtype: "group_join" })],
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

test.each([
  ["<@UBOT|lede> is <@UBOT> down?", "is @UBOT down?", undefined],
  ["stop <@UBOT>", "stop @UBOT", "stop"],
])("only an opening mention of the bot is dropped from %s", async (written, text, command) => {
  const message = await (await openChannel("slack")).receive(envelope({ text: written }));
  expect([message.text, message.command]).toEqual([text, command]);
});

test("a subtype that Slack's types lack is answered if a person typed it", async () => {
  const { receive } = await openChannel("slack");
  expect(await receive(direct({ subtype: "new_kind", client_msg_id: "1" }))).toMatchObject({ text: "hi" });
});

test.each([
  [{ text: "and then?" }, true],
  [{ text: "<@U2B> can you take this?" }, false],
  [{ text: "over to <!subteam^S1>" }, false],
  [{ text: "<!here> anyone?" }, false],
  [{ text: "<@UBOT> thank <@U2B>" }, true],
  [{ text: "and then?", bot_id: "B1" }, false],
])("with follow_ups, whether %j is queued: %s", async (event, queued) => {
  const { receive } = await openChannel("slack", { settings: { follow_ups: true } });
  expect((await receive(envelope({ type: "message", thread_ts: "9.1", ...event }))) !== undefined).toBe(queued);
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
  ["&lt;@UBOT&gt; &amp;lt; <@U2|ana> end", "<@UBOT> &lt; @ana end"],
  ["<!subteam^S1|@oncall> <!subteam^S2> <#C2|>", "@oncall @S2 #C2"],
  ["List<Item> if a < b || c > d, vector<std::string>", "List<Item> if a < b || c > d, vector<std::string>"],
  ["<!date^1392734382^{date}|February 18th>", "February 18th (2014-02-18T14:39:42Z)"],
])("reads %s", (text, expected) => {
  expect(readSlackText(text)).toBe(expected);
});
