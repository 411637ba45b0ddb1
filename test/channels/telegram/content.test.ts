import { expect, test } from "vitest";
import { readContent } from "../../../src/channels/telegram/content.ts";
import { openChannel } from "../harness.ts";

/** `date -u -d @1647531900`. The time is the example in the Bot API's formatting options. */
const [SECONDS, ISO] = [1647531900, "2022-03-17T15:45:00Z"];
const over = (text, ...marks) => ({
  text,
  entities: marks.map(([words, type, more]) => ({ type, offset: text.indexOf(words), length: words.length, ...more })),
});
const rich = (...blocks) => ({ rich_message: { blocks } });
const paragraph = (...text) => ({ type: "paragraph", text });
const photo = [{ file_id: "small" }, { file_id: "large" }];

test.each([
  [over("🌱 Monday Tuesday", ["Monday ", "strikethrough"]), "🌱 ~~Monday~~ Tuesday"],
  [over("it was $& Bo", ["$& Bo", "spoiler"]), "it was ||$& Bo||"],
  [over("run `a` b", ["`a`", "code"]), "run `` `a` `` b"],
  [over("see\tif x:\n\t``` ok", ["if x:\n\t```", "pre", { language: "py" }]), "see\t\n````py\nif x:\n\t```\n````\n ok"],
  [over("one\ntwo\nTrue?", ["one\ntwo", "bold"], ["one\ntwo", "expandable_blockquote"]), "> **one\n> two**\nTrue?"],
  [
    over("read the docs", ["docs", "italic"], ["the docs", "text_link", { url: "https://a.example" }]),
    "read the *docs* (https://a.example)",
  ],
  [over("by tomorrow", ["tomorrow", "date_time", { unix_time: SECONDS }]), `by tomorrow (${ISO})`],
  [over("#a at b.example", ["#a", "hashtag"], ["b.example", "url"]), "#a at b.example"],
  [over("at a.example/x", ["a.example/x", "url"], ["example", "bold"]), "at a.example/x"],
  [rich(paragraph("450", { type: "superscript", text: "1" })), "450<sup>1</sup>"],
  [rich(paragraph({ type: "custom_emoji", alternative_text: "👍" }, { type: "anchor", name: "a" })), "👍"],
  [rich(paragraph({ type: "mathematical_expression", expression: "w*h" })), "$w*h$"],
  [rich(paragraph({ type: "email_address", text: "me", email_address: "a@b.example" })), "me (a@b.example)"],
  [rich({ type: "heading", size: 2, text: "Plan" }, { type: "pre", text: "a\n b" }), "## Plan\n\n```\na\n b\n```"],
  [rich({ type: "blockquote", blocks: [paragraph("Go.")], credit: "Bo" }), "> Go.\n— Bo"],
  [rich({ type: "details", summary: "More", blocks: [paragraph("Hidden")] }), "More\nHidden"],
  [
    rich({
      type: "list",
      items: [
        { label: "1.", has_checkbox: true, is_checked: true, blocks: [paragraph("a\nb")] },
        { label: "2.", has_checkbox: true, blocks: [paragraph("c")] },
      ],
    }),
    "1. [x] a\n   b\n2. [ ] c",
  ],
  [
    rich({
      type: "table",
      caption: { type: "bold", text: "Costs" },
      cells: [
        [
          { text: "Who", is_header: true },
          { text: "Q", colspan: 2 },
        ],
        [{ text: "Bo", rowspan: 2 }, {}, { text: "1|2" }],
        [{ text: "3" }, { text: "4" }],
      ],
    }),
    "| Who | Q | Q |\n| --- | --- | --- |\n| Bo |  | 1\\|2 |\n| Bo | 3 | 4 |\n**Costs**",
  ],
  [rich({ type: "photo", photo, caption: { text: "Dawn", credit: "Bo" } }), "[File: photo.jpg]\nDawn\n— Bo"],
  [
    { text: "News", reply_markup: { inline_keyboard: [[{ text: "Read", url: "https://a.example" }]] } },
    "News\n[Button: Read (https://a.example)]",
  ],
  [{ text: "Look", link_preview_options: { url: "https://a.example/" } }, "Look\n[Link: https://a.example/]"],
  [{ text: "a.example", link_preview_options: { url: "https://a.example/" } }, "a.example"],
  [
    {
      checklist: {
        title: "Trip",
        tasks: [
          { id: 1, text: "Visa", completed_by_user: { id: 8, first_name: "Bo" }, completion_date: SECONDS },
          { id: 2, text: "Hotel", completion_date: 0 },
        ],
      },
    },
    `[Checklist: Trip]\n- [x] Visa (done by Bo, ${ISO})\n- [ ] Hotel`,
  ],
  [
    { poll: { question: "2+2?", options: [{ text: "4", voter_count: 3 }, { text: "5" }], correct_option_ids: [0] } },
    "[Poll: 2+2?; 4 (votes: 3, correct) / 5]",
  ],
  [{ dice: { emoji: "🎲", value: 6 } }, "[Dice: 🎲; 6]"],
  [{ audio: { file_id: "f", performer: "Bo", title: "Song" } }, "[Audio: Bo; Song]"],
])("reads %j", (post, text) => {
  expect(readContent(post)).toMatchObject({ text, unread: new Set() });
});

test.each([
  [{ animation: { file_id: "f" }, document: { file_id: "f" } }, ["f"]],
  [{ live_photo: { file_id: "motion", photo } }, ["large"]],
  [{ paid_media: { paid_media: [{ type: "photo", photo }, { type: "preview" }] } }, ["large"]],
  [rich({ type: "collage", blocks: [{ type: "voice_note", voice_note: { file_id: "v" } }] }), ["v"]],
])("the files of %j are %j", (post, refs) => {
  expect(readContent(post).files.map(({ ref }) => ref)).toEqual(refs);
});

const nested = (depth) => (depth === 0 ? "deep" : { type: "hashtag", text: nested(depth - 1) });

test.each([
  ["a story", { story: { id: 1 } }, "", /story/],
  ["a kind that is yet to come", { hologram: {} }, "", /this kind/],
  ["new formatting", over("a b", ["b", "glitter"]), "a b", /glitter/],
  ["a new block", rich({ type: "aside", text: "kept" }), "kept", /aside/],
  ["a field of another shape", { caption: "kept", poll: 5 }, "kept", /poll/],
  ["endless nesting", rich(paragraph("kept", nested(500))), "kept", /a part/],
  ["a reply to what is not shown", { text: "why?", external_reply: { origin: {} } }, "why?", /replies to/],
  ["a reply to an album", { text: "why?", reply_to_message: { photo, media_group_id: "1" } }, "why?", /one item/],
])("%s is named as unread, and the rest is kept", async (_name, fields, text, unread) => {
  expect(await receive(fields)).toMatchObject({ text, unread: [expect.stringMatching(unread)] });
});

async function receive(fields) {
  const message = { message_id: 5, from: { id: 7 }, chat: { id: 7, type: "private" }, ...fields };
  return (await openChannel("telegram")).receive({ update_id: 1, message });
}

const struck = over("not Monday", ["Monday", "strikethrough"]);
const checklist = { title: "Trip", tasks: [1, 2].map((id) => ({ id, text: `Task ${id}` })) };
test.each([
  [{ ...struck, forward_origin: {} }, "not ~~Monday~~"],
  [{ text: "?", reply_to_message: struck }, "not ~~Monday~~"],
  [{ text: "?", reply_to_message: over("all of it", ["all", "bold"]), quote: { text: "of it" } }, "of it"],
  [
    { text: "?", external_reply: { origin: {}, dice: { emoji: "🎲", value: 1 } }, quote: struck },
    "not ~~Monday~~\n[Dice: 🎲; 1]",
  ],
  [
    { text: "?", reply_to_message: { checklist }, reply_to_checklist_task_id: 2 },
    "[Checklist: Trip]\n- [ ] Task 1\n- [ ] Task 2 (the reply is to this one)",
  ],
])("the post behind %j is read as a message is", async (fields, text) => {
  expect((await receive(fields)).quote.text).toBe(text);
});

test("a forwarded post has its writer, its time and its public address", async () => {
  const chat = { id: -5, title: "News", username: "news" };
  const { quote } = await receive({
    text: "Up",
    forward_origin: { chat, message_id: 9, date: SECONDS, author_signature: "Bo" },
  });
  expect(quote).toEqual({ author: "News (Bo)", text: "Up", at: Date.parse(ISO), url: "https://t.me/news/9" });
});
