import { expect, test } from "vitest";
import { sleep } from "../../../src/runtime/retry.ts";
import { openChannel } from "../harness.ts";

const signal = new AbortController().signal;

async function thread(opening = { bot: "Alerts", text: "Disk at 93%" }, options) {
  const chat = await openChannel("slack", options);
  const place = { chat: "C1", thread: chat.slack.post({ chat: "C1", ...opening }).id };
  return {
    ...chat,
    place,
    reply: (post) => chat.slack.post({ ...place, ...post }),
    read: async (since) => chat.channel.surroundings((await chat.turn(place)).message, { since, signal }),
  };
}

test("a bot's opening post and all the replies are read, with each name looked up once", async () => {
  const chat = await thread();
  for (let n = 1; n <= 40; n++) chat.reply({ name: "Ana", text: `note ${n}` });
  const { senderName, earlier } = await chat.read();
  expect([senderName, earlier.length]).toEqual(["You", 41]);
  expect([earlier[0], earlier[1], earlier[40]]).toMatchObject([
    { author: "Alerts", text: "Disk at 93%" },
    { author: "Ana", text: "note 1" },
    { author: "Ana", text: "note 40" },
  ]);
  await chat.read();
  expect(chat.callsTo("users.info").map(({ args }) => args.user)).toEqual(["U0LEDEPERSON", "U0LEDEOTHER", "U0LEDEBOT"]);
});

test("text in blocks and attachments is read, and nothing twice", async () => {
  const chat = await thread({
    bot: "Alerts",
    text: "Alert",
    blocks: [{ type: "section", text: { type: "mrkdwn", text: "db1 &gt; 90%" } }],
    attachments: [{ title: "Disk", fields: [{ title: "Free", value: "7 GB" }] }, { fallback: "graph" }],
  });
  const blocks = [
    {
      type: "rich_text",
      elements: [
        {
          type: "rich_text_section",
          elements: [
            { type: "text", text: "on " },
            { type: "text", text: "it", style: { bold: true } },
          ],
        },
      ],
    },
  ];
  chat.reply({ text: "on *it*", blocks });
  chat.reply({ blocks });
  expect((await chat.read()).earlier.map(({ text }) => text)).toEqual([
    "Alert\ndb1 > 90%\nDisk\nFree: 7 GB\ngraph",
    "on **it**",
    "on **it**",
  ]);
});

test("a post made between the message and its arrival is read, since the next turn starts after it", async () => {
  const chat = await thread();
  const { message } = await chat.turn(chat.place);
  chat.reply({ name: "Ana", text: "wait" });
  const { earlier } = await chat.channel.surroundings({ ...message, receivedAt: Date.now() + 1000 }, { signal });
  expect(earlier.map(({ text }) => text)).toEqual(["Disk at 93%", "wait"]);
});

test("a later turn gets only what is not in its history", async () => {
  const chat = await thread();
  await sleep(5);
  const since = Date.now() - 1;
  await (await chat.turn(chat.place)).deliver({ files: [chat.file("x")] });
  chat.reply({ name: "Ana", text: "it is 97% now" });
  expect((await chat.read(since)).earlier).toMatchObject([{ author: "Ana", text: "it is 97% now" }]);
});

test("a direct message and a new thread cost only one look-up of the sender", async () => {
  const chat = await openChannel("slack");
  for (const [saying, since] of [[{}], [{ thread: "1.1" }, 1], [{ group: true }]]) {
    await chat.channel.surroundings((await chat.turn(saying)).message, { since, signal });
  }
  expect(chat.calls.map(({ method }) => method)).toEqual(["users.info"]);
});

test.each([{ error: "missing_scope" }, { status: 503 }])("names fall back to ids on %o", async (fault) => {
  const chat = await thread({ user: "U7", name: "Ana", text: "hi" });
  chat.fail("users.info", { ...fault, times: Infinity });
  expect(await chat.read()).toMatchObject({ earlier: [{ author: "U7", text: "hi" }] });
});

test("a thread that cannot be read, or only in part, says so, and a passing failure is thrown", async () => {
  const chat = await thread();
  chat.fail("conversations.replies", { error: "missing_scope", needed: "channels:history" });
  expect(await chat.read()).toMatchObject({ earlier: [], unreadable: expect.stringContaining("channels:history") });
  chat.fail("conversations.replies", { status: 503 });
  await expect(chat.read()).rejects.toMatchObject({ kind: "passing" });
  for (let n = 0; n < 20; n++) chat.reply({ text: "more" });
  chat.fail("conversations.replies", { skip: 1, retryAfter: 60 });
  const { earlier, unreadable } = await chat.read();
  expect([earlier[0].text, unreadable]).toEqual(["Disk at 93%", expect.stringContaining("latest posts")]);
});

test.each([true, false])("with follow_ups %s, only a reply without a mention is conditional", async (follow_ups) => {
  const { receive, slack, place } = await thread(undefined, { settings: { follow_ups } });
  const followUp = await receive(slack.say({ ...place, text: "stop", mention: false }).payload);
  expect(followUp && [followUp.onlyIf, followUp.command]).toEqual(follow_ups ? ["engaged", undefined] : undefined);
  expect(await receive(slack.say({ chat: "C1", text: "hi", mention: false }).payload)).toBeUndefined();

  const { payload } = slack.say({ ...place, text: "hi" });
  const asMessage = { ...payload, event: { ...payload.event, type: "message" } };
  expect([(await receive(payload)).onlyIf, (await receive(asMessage)).onlyIf]).toEqual([undefined, undefined]);
  expect(await receive({ ...asMessage, authorizations: undefined })).toBeUndefined();
});

test("a shared post is the quote, with its file, and a link's preview is not", async () => {
  const { receive, slack } = await openChannel("slack");
  const file = { name: "a.csv", mediaType: "text/csv", bytes: Buffer.from("tea,4") };
  const { payload } = slack.say({ text: "", quote: { author: "Ana", text: "a < b", file } });
  expect(await receive(payload)).toMatchObject({ quote: { author: "Ana", text: "a < b" }, files: [{ name: "a.csv" }] });
  for (const attachments of [[{ text: "A page" }], "odd"]) {
    expect((await receive({ ...payload, event: { ...payload.event, text: "hi", attachments } })).quote).toBeUndefined();
  }
});
