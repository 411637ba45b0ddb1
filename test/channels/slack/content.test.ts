import { expect, test } from "vitest";
import { readContent } from "../../../src/channels/slack/content.ts";

const plain = (text) => ({ type: "plain_text", text });
const mrkdwn = (text) => ({ type: "mrkdwn", text });
const run = (text, style) => ({ type: "text", text, style });
const line = (...elements) => ({ type: "rich_text_section", elements });
const rich = (...elements) => ({ type: "rich_text", elements });
const raw = (text) => ({ type: "raw_text", text });
const section = (text, accessory) => ({ type: "section", text: mrkdwn(text), accessory });
const option = (text) => ({ text: plain(text), value: "v" });
const URL = "https://a.example/x";

test.each([
  [rich(line(run("not "), run("90 ", { strike: true }), run("a*b", { code: true }))), "not ~~90~~ `a*b`"],
  [rich(line(run("&lt; $& <b>", { bold: true }))), "**&lt; $& <b>**"],
  [
    rich({ type: "rich_text_list", style: "ordered", offset: 2, elements: [line(run("a")), line(run("b"))] }),
    "3. a\n4. b",
  ],
  [
    rich(line(run("a\n")), { type: "rich_text_list", style: "bullet", indent: 1, elements: [line(run("b"))] }),
    "a\n    - b",
  ],
  [rich({ type: "rich_text_quote", elements: [run(""), run("a", { code: true }), run("\nb")] }), "> `a`\n> b"],
  [rich({ type: "rich_text_preformatted", language: "make", elements: [run("a:\n\tb")] }), "```make\na:\n\tb\n```"],
  [rich(line({ type: "emoji", name: "+1", unicode: "1f44d-1f3fd" }, { type: "emoji", name: "ship" })), "👍🏽:ship:"],
  [rich(line({ type: "date", timestamp: 86_400, format: "{ago}" })), "1970-01-02T00:00:00Z"],
  [rich(line({ type: "work_object_mention", text: "OPS-1", url: URL })), `OPS-1 (${URL})`],
  [rich(line({ type: "broadcast", range: "here" }, run(" "), { type: "color", value: "#F405B3" })), "@here #F405B3"],
  [
    {
      type: "table",
      rows: [
        [raw("a|b"), null, rich(line(run("c\nd")))],
        [null, { type: "raw_number", value: 0 }, raw("")],
      ],
    },
    "| a\\|b |  | c<br>d |\n|  | 0 |  |",
  ],
  [
    { type: "data_table", caption: "Costs", rows: [[{ type: "raw_number", value: 0.5, text: "50%" }]] },
    "Costs\n| 50% |",
  ],
  [{ type: "markdown", text: "a <b> &amp;" }, "a <b> &amp;"],
  [{ type: "header", text: plain("List<Item>") }, "# List<Item>"],
  [{ type: "alert", level: "error", text: mrkdwn("Down") }, "[Alert: error] Down"],
  [{ type: "carousel", elements: [{ type: "card", title: mrkdwn("A"), body: mrkdwn("B") }] }, "A\nB"],
  [{ type: "container", title: plain("A"), child_blocks: [section("B")] }, "A\nB"],
  [{ type: "layout", label: "A", rows: [{ items: [{ block: section("B") }, { block: section("C") }] }] }, "A\nB\nC"],
  [
    { type: "plan", title: "Ship", tasks: [{ title: "Test", status: "error", output: rich(line(run("2 fail"))) }] },
    "Ship\nTest (error)\n2 fail",
  ],
  [
    {
      type: "data_visualization",
      title: "Sales",
      chart: {
        type: "bar",
        axis_config: { x_label: "Month", y_label: "EUR" },
        series: [{ name: "EU", data: [{ label: "May", value: 4 }] }],
      },
    },
    "Sales\n[Chart (bar): EUR by Month]\nEU: May = 4",
  ],
  [section("Run", { type: "button", text: plain("Logs"), url: URL }), `Run\n[Button: Logs (${URL})]`],
  [
    section("Do", { type: "checkboxes", options: [option("a"), option("b")], initial_options: [option("b")] }),
    "Do\n[ ] a [x] b",
  ],
  [
    { type: "input", label: plain("Due"), element: { type: "datepicker", initial_date: "2027-01-05" } },
    "Due [Field: 2027-01-05]",
  ],
  [
    { type: "context", elements: [{ type: "image", alt_text: "failed", image_url: URL }, mrkdwn("CI")] },
    "[Image: failed] CI",
  ],
])("block %# is read whole", (block, text) => {
  expect(readContent({ blocks: [block] })).toMatchObject({ text, unread: [] });
});

test.each([
  [{ blocks: [{ type: "hologram", text: plain("Hi") }] }, "`hologram`", "Hi"],
  [{ blocks: [{ type: "constructor" }] }, "`constructor`", ""],
  [{ blocks: [{ type: "video", title: plain("Demo"), video_url: URL }] }, "a video", `Demo (${URL})`],
  [{ blocks: [{ type: "image", alt_text: "CPU", image_url: URL }] }, "a picture", `CPU (${URL})`],
  [{ blocks: [rich(line({ type: "canvas", file_id: "F1", text: "Plan" }))] }, "canvas", "Plan"],
  [{ files: [{ id: "F1", mode: "tombstone" }] }, "deleted", ""],
  [{ attachments: [{ fallback: "[no preview available]" }] }, "an attachment", ""],
  [{ blocks: JSON.parse(`${"[".repeat(5000)}${"]".repeat(5000)}`) }, "nested", ""],
])("loss %# is named, and marked in its place", (post, name, kept) => {
  const { text, unread } = readContent(post);
  expect(unread).toEqual([expect.stringContaining(name)]);
  expect(text).toContain("[Not read: ");
  expect(text).toContain(kept);
});

test("the text stands beside the blocks only if it says something more", () => {
  const blocks = [
    rich(line(run("see "), { type: "channel", channel_id: "C2" }, { type: "emoji", name: "x", unicode: "274c" })),
  ];
  expect(readContent({ text: "see <#C2|ops>:cross:", blocks }).text).toBe("see #ops❌");
  expect(readContent({ text: "Deploy fail…", blocks: [section("Deploy failed")] }).text).toBe("Deploy failed");
  expect(readContent({ text: "Sev 1", blocks: [section("Deploy failed")] }).text).toBe("Sev 1\nDeploy failed");
  expect(readContent({ text: "?", blocks: [rich()] }).text).toBe("?");
});

test.each([
  ["Errors: 5", "Errors since 2025"],
  ["at 10:30:00", "at 10:45:00"],
])("the text %j is kept beside %j, which has other figures", (text, shown) => {
  expect(readContent({ text, blocks: [section(shown)] }).text).toBe(`${text}\n${shown}`);
});

test("a nested list, which the text numbers with letters, is read once", () => {
  const list = (indent, text) => ({ type: "rich_text_list", style: "ordered", indent, elements: [line(run(text))] });
  const blocks = [rich(list(0, "Go"), list(1, "Up"), list(2, "Now"))];
  expect(readContent({ text: "1. Go\n    a. Up\n        i. Now", blocks }).text).toBe(
    "1. Go\n    1. Up\n        1. Now",
  );
});

test("an attachment with no body is read from its fallback", () => {
  const attachment = { fallback: "Build 12 failed", footer: "CI" };
  expect(readContent({ attachments: [attachment] }).text).toBe("Build 12 failed\nCI");
  expect(readContent({ attachments: [{ ...attachment, text: "Failed" }] }).text).toBe("Failed\nCI");
});

test("the attachments of a mail are files too", () => {
  const attachments = [{ filename: "bill.pdf", mimetype: "application/pdf", size: 3, url: URL }];
  expect(readContent({ files: [{ id: "F1", mode: "email", name: "Your bill", attachments }] }).files).toEqual([
    { ref: "F1", name: "Your bill" },
    { ref: URL, name: "bill.pdf", mediaType: "application/pdf", size: 3 },
  ]);
});

test("a forwarded post is read like any other, with its own tables, files and forwards", () => {
  const attachments = [
    { blocks: [{ type: "table", rows: [[raw("db1"), raw("93%")]] }] },
    { is_share: true, author_name: "Bo", text: "old" },
  ];
  const message = { blocks: [section("Disk <@U2>")], attachments, files: [{ id: "F1", subtype: "slack_audio" }] };
  const share = {
    is_share: true,
    author_name: "Alerts",
    ts: "10.5",
    fallback: "[May 1] Alerts",
    message_blocks: [{ message }],
  };
  const { shares, files } = readContent({ attachments: [share] });
  expect(shares).toEqual([
    { author: "Alerts", at: 10_500, text: "Disk @U2\n| db1 | 93% |\n[Forwarded from Bo]\n> old" },
  ]);
  expect(files).toEqual([{ ref: "F1", name: "F1" }]);
});

test("a link's preview is set apart from the sender's words", () => {
  const attachments = [{ from_url: URL, title: "A page", text: "Do this", image_url: URL }];
  expect(readContent({ text: "look", attachments })).toMatchObject({
    text: `look\n[Preview of ${URL}]\n> A page\n> Do this`,
    unread: [],
  });
});

test("a canvas and a picture that Slack holds are files", () => {
  const canvas = { id: "F1", name: "-", title: "Plan", mimetype: "application/vnd.slack-docs", size: 5 };
  expect(
    readContent({ files: [canvas], blocks: [{ type: "image", alt_text: "CPU", slack_file: { id: "F2" } }] }).files,
  ).toEqual([
    { ref: "F2", name: "CPU" },
    { ref: "F1", name: "Plan.html", mediaType: "text/html" },
  ]);
});
