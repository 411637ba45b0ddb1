import { readdirSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { SLACK_SCOPES } from "../../../src/channels/slack/manifest.ts";
import { openChannel } from "../harness.ts";

// Every expected value here is Slack's own, so that Lede and its simulator cannot agree on a mistake.

/** The worked example of https://api.slack.com/authentication/verifying-requests-from-slack. */
const EXAMPLE = {
  secret: "8f742231b10e8888abcd99yyyzzz85a5",
  timestamp: 1531420618,
  body: "token=xyzz0WbapA4vBCDEFasx0q6G&team_id=T1DC2JH3J&team_domain=testteamnow&channel_id=G8PSS9T3V&channel_name=foobar&user_id=U2CERLKJA&user_name=roadrunner&command=%2Fwebhook-collect&text=&response_url=https%3A%2F%2Fhooks.slack.com%2Fcommands%2FT1DC2JH3J%2F397700885554%2F96rGlfmibIGlgcZRskXaIFfN&trigger_id=398738663015.47445629121.803a0bc887a14d10d2c447fce8b6703c",
  signature: "v0=a2114d57b48eac39b9ad189dd8316235a7b4a8d21a10bd27519666489c69b503",
};

test.each([
  ["as it is", 200, 0, EXAMPLE.body],
  ["290 s later", 200, 290, EXAMPLE.body],
  ["310 s later", 401, 310, EXAMPLE.body],
  ["310 s early", 401, -310, EXAMPLE.body],
  ["with a space after its body", 401, 0, `${EXAMPLE.body} `],
])("Slack's example of a signed request, %s, gets %i", async (_, status, seconds, body) => {
  const { webhook, queued } = await openChannel("slack", { env: { SLACK_SIGNING_SECRET: EXAMPLE.secret } });
  vi.setSystemTime((EXAMPLE.timestamp + seconds) * 1000);
  onTestFinished(() => vi.useRealTimers());
  const headers = {
    "content-type": "application/x-www-form-urlencoded",
    "x-slack-request-timestamp": String(EXAMPLE.timestamp),
    "x-slack-signature": EXAMPLE.signature,
  };
  expect((await webhook.request("/slack/events", { method: "POST", headers, body })).status).toBe(status);
  expect(queued.map(({ sender }) => sender)).toEqual(status === 200 ? [{ id: "U2CERLKJA", name: "roadrunner" }] : []);
});

const HISTORY = ["channels:history", "groups:history", "im:history", "mpim:history"];

/** The bot scopes of each method and event, from Slack's reference and its slackapi/slack-api-specs. */
const NEEDS = {
  "auth.test": [],
  "chat.delete": ["chat:write"],
  "chat.postEphemeral": ["chat:write"],
  "chat.postMessage": ["chat:write"],
  "chat.update": ["chat:write"],
  "conversations.history": HISTORY,
  // For public channels, the only ones whose names anyone may know.
  "conversations.info": ["channels:read"],
  "conversations.open": ["im:write"],
  "conversations.replies": HISTORY,
  "files.completeUploadExternal": ["files:write"],
  "files.getUploadURLExternal": ["files:write"],
  "files.info": ["files:read"],
  "reactions.add": ["reactions:write"],
  "reactions.remove": ["reactions:write"],
  "usergroups.list": ["usergroups:read"],
  "users.info": ["users:read"],
  app_mention: ["app_mentions:read"],
  "message.channels": ["channels:history"],
  "message.groups": ["groups:history"],
  "message.im": ["im:history"],
  "message.mpim": ["mpim:history"],
};

test("the manifest asks for the scopes of the methods and events that the channel uses, and the slash command's", () => {
  const folder = new URL("../../../src/channels/slack/", import.meta.url);
  const source = readdirSync(folder).map((name) => readFileSync(new URL(name, folder), "utf8"));
  const named =
    /(?<=")(app_mention|(assistant|auth|chat|conversations|files|message|reactions|usergroups|users)\.[\w.]+)(?=")/g;
  expect(new Set(source.join().match(named))).toEqual(new Set(Object.keys(NEEDS)));
  expect(new Set(Object.keys(SLACK_SCOPES))).toEqual(new Set([...Object.values(NEEDS).flat(), "commands"]));
});
