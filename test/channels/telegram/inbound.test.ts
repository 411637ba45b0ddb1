import { expect, onTestFinished, test, vi } from "vitest";
import { createTelegramApi } from "../../../src/channels/telegram/api.ts";
import { setMyCommands } from "../../../src/channels/telegram/subscription.ts";
import { openChannel } from "../harness.ts";

const BOT = { id: 42, is_bot: true, username: "lede_simulator_bot" };
const GROUP = { id: -100, type: "supergroup" };
const update = (message) => ({
  update_id: 1,
  message: {
    message_id: 5,
    from: { id: 123, first_name: "Ana", username: "Ana_B" },
    chat: { id: 123, type: "private" },
    ...message,
  },
});
const marked = (type, text, length = text.split(" ")[0].length) => ({
  chat: GROUP,
  text,
  entities: [{ type, offset: 0, length }],
});
const rich = (text) => ({ chat: GROUP, rich_message: { blocks: [{ type: "paragraph", text }] } });
const open = (env) => openChannel("telegram", { settings: { allow_from: ["*"] }, env });

test.each([[123], ["123"], ["@ana_b"], [-100], ["*"]])("allow_from [%j] lets the sender in", async (entry) => {
  const { receive } = await openChannel("telegram", { settings: { allow_from: [entry] } });
  expect(await receive(update(marked("bot_command", "/go")))).toMatchObject({ sender: { id: "123", name: "Ana" } });
});

test("a stranger is told their id in a private chat only, with no call", async () => {
  const { webhook, simulator, queued, calls } = await openChannel("telegram");
  const note = await (await webhook.fetch(simulator.webhook(update({ text: "hi" })))).json();
  expect(note).toEqual({ method: "sendMessage", chat_id: 123, text: expect.stringMatching(/123.*allow_from/) });
  expect(await (await webhook.fetch(simulator.webhook(update(marked("bot_command", "/go"))))).text()).toBe("");
  expect([queued, calls]).toEqual([[], []]);
});

test.each([
  ["a mention", marked("mention", "@LEDE_simulator_bot hi"), "hi"],
  ["a bare mention", marked("mention", "@lede_simulator_bot"), "@lede_simulator_bot"],
  ["a command to it", marked("bot_command", "/ask@lede_simulator_bot why"), "/ask why"],
  ["a reply to it", { chat: GROUP, text: "more", reply_to_message: { from: BOT } }, "more"],
  ["an anonymous admin", { ...marked("bot_command", "/go"), from: { id: 9, is_bot: true }, sender_chat: GROUP }, "/go"],
  [
    "a labelled link",
    { text: "see this now", entities: [{ type: "text_link", offset: 4, length: 4, url: "https://a.example" }] },
    "see this (https://a.example) now",
  ],
  [
    "a rich message",
    {
      rich_message: {
        blocks: [
          { type: "paragraph", text: ["Is ", { type: "bold", text: "this" }, " right?"] },
          { type: "table", cells: [[{ text: "a" }, { text: "b" }]] },
        ],
      },
    },
    "Is **this** right?\n\n| a | b |",
  ],
  ["chatter", { chat: GROUP, text: "hi" }, undefined],
  ["a longer name", marked("mention", "@lede_simulator_bot2 hi"), undefined],
  [
    "another bot's command",
    { ...marked("bot_command", "/ask@other_bot why"), reply_to_message: { from: BOT } },
    undefined,
  ],
  [
    "chatter in a topic that it opened",
    { chat: GROUP, text: "hi", reply_to_message: { from: BOT, forum_topic_created: {} } },
    undefined,
  ],
  ["a bot", { text: "hi", from: BOT }, undefined],
  ["a sticker", { sticker: { emoji: "👍" } }, "[Sticker: 👍]"],
  ["a sticker in a group", { chat: GROUP, sticker: {}, reply_to_message: { from: BOT } }, undefined],
  ["a poll", { poll: { question: "Tea?", options: [{ text: "yes" }, { text: "no" }] } }, "[Poll: Tea?; yes / no]"],
  ["a location", { location: { latitude: 0, longitude: 2.5 } }, "[Location: 0, 2.5]"],
  ["a contact", { contact: { first_name: "Bo", phone_number: "+1" } }, "[Contact: Bo; +1]"],
  [
    "a location in reply to it",
    { chat: GROUP, location: { latitude: 1, longitude: 2 }, reply_to_message: { from: BOT } },
    "[Location: 1, 2]",
  ],
  [
    "a mention in a rich message",
    rich([{ type: "mention", text: "@lede_simulator_bot", username: BOT.username }, " hi"]),
    "hi",
  ],
  ["its name in a rich message", rich([{ type: "text_mention", text: "Lede", user: { id: 42 } }, " hi"]), "Lede hi"],
  ["a command in a rich message", rich([{ type: "bot_command", text: "/ask@lede_simulator_bot" }, " hi"]), "/ask hi"],
  ["a command later in a rich message", rich(["try ", { type: "bot_command", text: "/ask" }]), undefined],
  [
    "a mention in bold",
    {
      chat: GROUP,
      text: "@lede_simulator_bot hi",
      entities: ["mention", "bold"].map((type) => ({ type, offset: 0, length: 19 })),
    },
    "hi",
  ],
  [
    "a mention in a checklist",
    {
      chat: GROUP,
      checklist: {
        title: "@lede_simulator_bot Trip",
        title_entities: [{ type: "mention", offset: 0, length: 19 }],
        tasks: [],
      },
    },
    "[Checklist: Trip]",
  ],
  ["a notice", { pinned_message: { text: "hi" } }, undefined],
])("reads %s", async (_name, message, text) => {
  expect((await (await open()).receive(update(message)))?.text).toBe(text);
});

test("a forwarded command in a group is no command, and does not address the bot", async () => {
  const message = await (await open()).receive(update({ ...marked("bot_command", "/forget"), forward_origin: {} }));
  expect([message.command, message.onlyIf]).toEqual([undefined, "joined"]);
});

test.each([
  ["in a private chat", { text: "hi" }],
  ["that does not address the bot", { chat: GROUP, text: "hi" }],
  ["of a day-old post", { ...marked("mention", "@lede_simulator_bot hi"), date: 1, edit_date: 86_401 }],
])("ignores an edit %s", async (_name, message) => {
  expect(await (await open()).receive({ update_id: 1, edited_message: update(message).message })).toBeUndefined();
});

test("a caption is the prompt, its mention is found after an emoji, and the largest photo is taken", async () => {
  const message = await (await open()).receive(
    update({
      chat: GROUP,
      caption: "🌱 @lede_simulator_bot which plant?",
      caption_entities: [{ type: "mention", offset: 3, length: 19 }],
      photo: [{ file_id: "small" }, { file_id: "large", file_size: 9 }],
    }),
  );
  expect(message).toMatchObject({
    text: "🌱 which plant?",
    files: [{ ref: "large", mediaType: "image/jpeg", size: 9 }],
  });
});

test.each(["voice", "audio", "document", "video"])("a %s alone is a message", async (kind) => {
  expect(await (await open()).receive(update({ [kind]: { file_id: "f" } }))).toMatchObject({
    text: "",
    files: [{ ref: "f" }],
  });
});

test("only a real topic splits the history", async () => {
  const { receive } = await open();
  const messages = [];
  for (const thread of [
    {},
    { message_thread_id: 57 },
    { message_thread_id: 1, is_topic_message: true },
    { message_thread_id: 57, is_topic_message: true },
  ]) {
    messages.push(await receive(update({ ...marked("bot_command", "/go"), ...thread })));
  }
  expect(messages.map(({ address }) => address.topic)).toEqual([undefined, undefined, undefined, 57]);
  expect(messages.map(({ conversation }) => conversation === messages[0].conversation)).toEqual([
    true,
    true,
    true,
    false,
  ]);
});

test("with its id and name it needs no token, and gives the same turn as with the token alone", async () => {
  const payload = update(marked("mention", "@lede_simulator_bot hi"));
  const deployed = await open({ TELEGRAM_BOT_TOKEN: undefined });
  const local = await open({ TELEGRAM_BOT_ID: undefined, TELEGRAM_BOT_USERNAME: undefined });
  expect((await deployed.receive(payload)).id).toBe((await local.receive(payload)).id);
  expect(deployed.calls).toEqual([]);
});

test("it asks for its name only when a group message needs it, until it has it", async () => {
  const chat = await open({ TELEGRAM_BOT_USERNAME: undefined });
  const mention = marked("mention", "@lede_simulator_bot hi");
  await chat.receive(update({ ...mention, chat: { id: 123, type: "private" } }));
  await chat.receive(update({ chat: GROUP, text: "more", reply_to_message: { from: BOT } }));
  expect(chat.calls).toEqual([]);
  chat.fail("getMe", { status: 502 });
  await expect(chat.receive(update(mention))).rejects.toThrow("503");
  await chat.receive(update(mention));
  await chat.receive(update(mention));
  expect([chat.calls.length, chat.queued.length]).toEqual([2, 4]);
});

test.each([
  [[-100], /replace -100 with -200/],
  [[-100, -200], undefined],
  [[123], undefined],
  [[], undefined],
])("with allow_from %j, a group that became a supergroup is told %s", async (allow_from, text) => {
  const { webhook, simulator, queued } = await openChannel("telegram", { settings: { allow_from } });
  const answer = await (
    await webhook.fetch(simulator.webhook(update({ chat: GROUP, migrate_to_chat_id: -200 })))
  ).text();
  expect(answer && JSON.parse(answer)).toEqual(
    text ? { method: "sendMessage", chat_id: -200, text: expect.stringMatching(text) } : "",
  );
  expect(queued.map(({ conversation }) => conversation)).toEqual([queued[0].moved.to, queued[0].moved.from]);
});

test("the log gives the new id of an allowed group", async () => {
  const chat = await openChannel("telegram", { settings: { allow_from: [-100] } });
  await chat.receive(update({ chat: GROUP, migrate_to_chat_id: -200 }));
  expect(chat.log.lines).toMatchObject([{ level: "warn", was: -100, now: -200 }]);
});

test.each([
  [{ text: "/Stop" }, "stop"],
  [{ text: "/start from-a-link" }, "help"],
  [{ text: "/new@lede_simulator_bot" }, "new"],
  [marked("bot_command", "/new@lede_simulator_bot"), "new"],
  [marked("mention", "@lede_simulator_bot /usage"), "usage"],
  [{ text: "/stop", entities: ["bot_command", "bold"].map((type) => ({ type, offset: 0, length: 5 })) }, "stop"],
  [{ text: "/forget", entities: [{ type: "code", offset: 0, length: 7 }] }, undefined],
  [{ text: "/forget@other_bot" }, undefined],
  [{ text: "/new york weather" }, undefined],
  [{ text: "new" }, undefined],
  [{ text: "/forget", forward_origin: {} }, undefined],
])("the command in %j is %s", async (message, command) => {
  expect((await (await open()).receive(update(message))).command).toBe(command);
});

const BO = { id: 8, first_name: "Bo" };
test.each([
  [{ reply_to_message: { from: BO, text: "one two" } }, { author: "Bo", text: "one two" }],
  [
    { reply_to_message: { from: BO, text: "one two" }, quote: { text: "two" } },
    { author: "Bo", text: "two" },
  ],
  [
    { external_reply: { origin: { chat: { id: -5, title: "News" } } }, quote: { text: "up" } },
    { author: "News", text: "up" },
  ],
  [{ forward_origin: { sender_user_name: "Cy" } }, { author: "Cy", text: "why?" }],
  [{ reply_to_message: { from: BO, forum_topic_created: { name: "Ops" } } }, undefined],
  [{ reply_to_message: { text: 5 } }, undefined],
])("the quote of %j is %j", async (message, quote) => {
  expect((await (await open()).receive(update({ text: "why?", ...message }))).quote).toEqual(quote);
});

const file = { name: "a.jpg", mediaType: "image/jpeg", bytes: Buffer.from("x") };

test("a quoted post brings its file", async () => {
  const { message } = await (await open()).turn({ group: true, quote: { author: "Bo", text: "", file } });
  expect(message).toMatchObject({ quote: { text: "[File: a.jpg]" }, files: [{ name: "a.jpg" }] });
});

async function marksOf(sayings, settings) {
  const chat = await openChannel("telegram", { settings: { allow_from: ["*"], ...settings } });
  const marks = [];
  for (const saying of sayings) {
    const message = await chat.receive(
      chat.simulator.say({ text: "hi", group: true, mention: false, ...saying }).payload,
    );
    marks.push(message && [message.fragment && "fragment", message.onlyIf].filter(Boolean).join(" "));
  }
  return marks;
}

test("an album's items are fragments, and in a group those without the mention must be joined", async () => {
  const item = { text: "", file, as: "photo", album: "1" };
  expect(
    await marksOf([{ ...item, text: "pick the best", mention: true }, item, {}, { ...item, group: false }]),
  ).toEqual(["fragment", "fragment joined", undefined, "fragment"]);
});

test("the short end of a paste in a group is queued, and no other chatter", async () => {
  const text = "x".repeat(4000);
  expect(await marksOf([{ text, mention: true }, { text }, { user: "55" }, { chat: "other" }, {}, {}])).toEqual([
    "fragment",
    "fragment joined",
    undefined,
    undefined,
    "joined",
    undefined,
  ]);
});

test("a paste is not continued much later", async () => {
  const chat = await open();
  await chat.turn({ text: "x".repeat(4000), group: true });
  vi.setSystemTime(Date.now() + 6000);
  onTestFinished(() => void vi.useRealTimers());
  expect(
    await chat.receive(update({ chat: { ...GROUP, id: chat.queued[0].address.chat }, from: { id: 7 }, text: "hi" })),
  ).toBeUndefined();
});

test("follow_ups lets in a topic's messages, and not a whole group's", async () => {
  const sayings = [{ thread: "5" }, { thread: "5", mention: true }, { thread: "5", text: "/new@other_bot" }, {}];
  expect(await marksOf(sayings, { follow_ups: true })).toEqual(["engaged", "", undefined, undefined]);
  expect(await marksOf(sayings)).toEqual([undefined, "", undefined, undefined]);
});

test("a follow-up that mentions someone else is left to them, unless it mentions the bot too", async () => {
  const asking = { thread: "5", text: "@bo_smith can you take this?" };
  const sayings = [asking, { ...asking, mention: true }, { ...asking, forwardedFrom: "News" }];
  expect(await marksOf(sayings, { follow_ups: true })).toEqual([undefined, "", "fragment engaged"]);
});

test("so is one that mentions someone who has no username", async () => {
  const { receive } = await openChannel("telegram", { settings: { allow_from: ["*"], follow_ups: true } });
  const inTopic = { chat: GROUP, is_topic_message: true, message_thread_id: 5, text: "Bo, yours" };
  expect(await receive(update(inTopic))).toMatchObject({ onlyIf: "engaged" });
  const entities = [{ type: "text_mention", offset: 0, length: 2, user: BO }];
  expect(await receive(update({ ...inTopic, entities }))).toBeUndefined();
  const reply_to_message = { from: { id: 42, is_bot: true }, text: "Done." };
  expect(await receive(update({ ...inTopic, entities, reply_to_message }))).not.toHaveProperty("onlyIf");
});

test("every click is answered in the response, with no call", async () => {
  const { webhook, simulator, calls } = await open();
  const response = await webhook.fetch(simulator.webhook({ callback_query: { id: "9", from: BO } }));
  expect([await response.json(), calls]).toEqual([{ method: "answerCallbackQuery", callback_query_id: "9" }, []]);
});

test("Telegram accepts the menu, and each of its entries is understood", async () => {
  const chat = await open();
  await setMyCommands(createTelegramApi(chat.env));
  const menu = chat.callsTo("setMyCommands")[0].args.commands.map(({ command }) => command);
  for (const text of menu) await chat.turn({ text, slash: true, group: true });
  expect(chat.queued.map(({ command }) => command)).toEqual(["help", "new", "stop", "report", "usage", "forget"]);
});
