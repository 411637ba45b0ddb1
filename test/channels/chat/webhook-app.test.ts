import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import * as slackFunction from "../../../functions/slack.ts";
import * as telegramFunction from "../../../functions/telegram.ts";
import { messageSchema } from "../../../src/channels/message.ts";
import { channelShapes } from "../../../src/channels/registry.ts";
import { loadConfig } from "../../../src/config/config.ts";
import { QUEUE_NAME, startEmulator } from "../../../src/local/emulator.ts";
import { makeFolder } from "../../fakes/folders.ts";
import { testSystem } from "../../fakes/test-system.ts";
import { openChannel } from "../harness.ts";

const SECRET = { slack: "SLACK_SIGNING_SECRET", telegram: "TELEGRAM_WEBHOOK_SECRET" };
const FUNCTIONS = { slack: slackFunction, telegram: telegramFunction };

let emulator;
beforeAll(async () => {
  emulator = await startEmulator();
});
afterAll(() => emulator.stop());

function agentFolder(yaml) {
  const { dir, remove } = makeFolder({ "agent.yaml": yaml });
  onTestFinished(remove);
  return dir;
}

describe.each(["slack", "telegram"])("the %s webhook", (name) => {
  test.each(["another secret", "", undefined])("refuses everything when its secret is %o", async (secret) => {
    const { webhook, simulator, queued } = await openChannel(name, { env: { [SECRET[name]]: secret } });
    const { request } = simulator.say({ text: "hi" });
    const unsigned = new Request(request.url, { method: "POST", body: await request.clone().text() });
    expect([(await webhook.fetch(request)).status, (await webhook.fetch(unsigned)).status]).toEqual([401, 401]);
    expect(queued).toEqual([]);
  });

  test.each([null, "", "payload=%7B", { message: 1, event: 1 }])("answers 200 to the useless %o", async (payload) => {
    expect(await (await openChannel(name)).receive(payload)).toBeUndefined();
  });

  test("refuses a body over 1 MB", async () => {
    const { webhook, simulator } = await openChannel(name);
    expect((await webhook.fetch(simulator.say({ text: "x".repeat(1_000_000) }).request)).status).toBe(413);
  });

  test("takes a smaller one that outgrows the queue, and the chat is told how much of it was read", async () => {
    const system = await testSystem({ window: 1_000_000 });
    const { posts } = await system.ask(name, "\uffff".repeat(200_000));
    expect(posts.map(({ text }) => text).join()).toContain("only the first 100,000 of its 200,000 characters");
  });

  test("answers 5xx when the queue fails", async () => {
    const { webhook, simulator } = await openChannel(name, { submit: () => Promise.reject(new Error("down")) });
    expect((await webhook.fetch(simulator.say({ text: "hi" }).request)).status).toBe(503);
  });

  test("gives a retry the same turn, and the next message a new one in the same conversation", async () => {
    const { receive, simulator } = await openChannel(name);
    const { payload } = simulator.say({ text: "a < b & c" });
    const [first, retry] = [await receive(payload), await receive(payload)];
    const next = await receive(simulator.say({ text: "more" }).payload);
    expect(messageSchema.parse(first)).toMatchObject({ text: "a < b & c", group: false, id: retry.id });
    expect([next.id === first.id, next.conversation === first.conversation]).toEqual([false, true]);
    expect([simulator.owns(first), simulator.owns({ ...first, address: {} })]).toEqual([true, false]);
  });

  test.each([true, false])("reads a Lambda event with mixed-case headers and base64 %s", async (isBase64Encoded) => {
    const { simulator } = await openChannel(name);
    const user = name === "slack" ? "U123" : "123";
    const LEDE_AGENT_DIR = agentFolder(
      `channels:\n  ${name}:\n    allow_from: [${user}]\n    response: { max_parts: 2 }\n`,
    );
    const handler = await FUNCTIONS[name].createHandler({
      env: { ...emulator.env, ...simulator.env, LEDE_AGENT_DIR },
      sink() {},
    });
    const text = `café ☕ ${name} ${isBase64Encoded}`;
    const { request } = simulator.say({ text, user });
    const event = (method, rawPath, rest) => ({
      rawPath,
      requestContext: { domainName: "127.0.0.1", http: { method } },
      ...rest,
    });
    const result = await handler(
      event("POST", new URL(request.url).pathname, {
        headers: Object.fromEntries(
          [...request.headers].map(([key, value]) => [key.replace(/\b\w/g, (c) => c.toUpperCase()), value]),
        ),
        body: Buffer.from(await request.arrayBuffer()).toString(isBase64Encoded ? "base64" : "utf8"),
        isBase64Encoded,
      }),
    );
    expect([result.statusCode, (await handler(event("GET", "/healthz"))).statusCode]).toEqual([200, 200]);
    expect(JSON.stringify(emulator.server.inspectQueue(QUEUE_NAME))).toContain(text);
  });
});

test("agent.yaml has the channels' defaults, and names the line of a bad id", () => {
  expect(loadConfig(agentFolder(""), channelShapes).channels).toMatchObject({
    slack: { allow_from: ["*"], send_interval_ms: 1000 },
    telegram: { allow_from: [], utf8_bom: true },
  });
  const bad = agentFolder("channels:\n  telegram:\n    allow_from:\n      - true\n");
  expect(() => loadConfig(bad, channelShapes)).toThrow(/agent.yaml:4: .*must be an id or a name/);
});
