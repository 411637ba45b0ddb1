import { expect, test } from "vitest";
import { mayFollow } from "../../../src/channels/slack/download.ts";
import { Interruption } from "../../../src/runtime/failure.ts";
import { startPlatforms } from "../../fakes/platforms.ts";
import { openChannel } from "../harness.ts";

const limits = { maxBytes: 1000, signal: new AbortController().signal };
const csv = { name: "costs.csv", mediaType: "text/csv", bytes: Buffer.from("tea,4") };

test.each([true, false])("with group %s, a reply and its file go to the thread or the top level", async (group) => {
  const chat = await openChannel("slack");
  const turn = await chat.turn({ group });
  await turn.deliver({ files: [chat.file("Погода: 晴れ")] });
  const thread = group ? turn.said.id : undefined;
  expect(turn.entries().map((entry) => entry.thread)).toEqual([thread, thread]);
  expect(turn.entries()[1].file.bytes).toEqual(new TextEncoder().encode("Погода: 晴れ"));
});

test.each([true, false])("with group %s, a post whose answer was lost is found on a later page", async (group) => {
  const chat = await openChannel("slack");
  const turn = await chat.turn({ group });
  const chatter = () => {
    for (let count = 0; count < 20; count++) {
      chat.slack.say({ text: "chatter", chat: turn.said.chat, thread: group ? turn.said.id : undefined });
    }
  };
  chatter();
  chat.fail("chat.postMessage", { after: true, reset: true, respond: chatter });
  await turn.deliver({});
  expect(turn.seen()).toEqual(["Done."]);
  expect(chat.callsTo(group ? "conversations.replies" : "conversations.history")).toHaveLength(2);
});

test("a post is sent again if the look-up is refused for good", async () => {
  const chat = await openChannel("slack");
  const turn = await chat.turn();
  chat.fail("chat.postMessage", { status: 500 });
  chat.fail("conversations.history", { error: "missing_scope", needed: "im:history" });
  await turn.deliver({});
  expect(turn.seen()).toEqual(["Done."]);
  expect(chat.log.lines.at(-1).error).toContain("im:history");
});

test("a post is not sent again while the look-up is only throttled", async () => {
  const chat = await openChannel("slack");
  const turn = await chat.turn();
  chat.fail("chat.postMessage", { after: true, error: "internal_error" });
  chat.fail("conversations.history", { retryAfter: 60 });
  await expect(turn.deliver({})).rejects.toMatchObject({ retryAfterMs: 60_000 });
  await turn.deliver({});
  expect(turn.seen()).toEqual(["Done."]);
});

test("a post goes without its metadata if Slack refuses that", async () => {
  const chat = await openChannel("slack");
  const turn = await chat.turn();
  chat.fail((call) => call.args.metadata, { error: "invalid_metadata_schema", times: Infinity });
  await turn.deliver({});
  expect(turn.entries()).toMatchObject([{ text: "Done.", payload: { blocks: [{}] } }]);
});

const cuts = ["files.getUploadURLExternal", "upload", "files.completeUploadExternal"].flatMap((method) => [
  [method, false],
  [method, true],
]);
test.each(cuts)("a worker that dies in %s (after it took effect: %s) shares the file once", async (method, after) => {
  const chat = await openChannel("slack");
  const turn = await chat.turn();
  const controller = new AbortController();
  chat.fail(method, {
    after,
    reset: true,
    respond: () => controller.abort(new Interruption("lease-lost")) ?? new Response(),
  });
  const reply = { files: [chat.file("x")] };
  await expect(turn.deliver(reply, { signal: controller.signal })).rejects.toBeInstanceOf(Interruption);
  await turn.deliver(reply);
  expect(turn.seen()).toEqual(["Done.", "[research-report.md]"]);
});

test("a share that Slack is slow to show is neither repeated nor called a failure", async () => {
  const chat = await openChannel("slack");
  const turn = await chat.turn();
  chat.fail("files.completeUploadExternal", { after: true, reset: true });
  chat.fail("files.info", { error: "missing_scope", times: Infinity });
  chat.fail("conversations.history", { respond: () => Response.json({ ok: true, messages: [] }) });
  await turn.deliver({ files: [chat.file("x")] });
  expect(turn.seen()).toEqual(["Done.", "[research-report.md]"]);
});

test("a sign-in page is an error that names files:read, but a real HTML file is not", async () => {
  const chat = await openChannel("slack");
  const page = { name: "page.html", mediaType: "text/html", bytes: Buffer.from("<p>mine</p>") };
  const serve = (body) =>
    chat.fail("download", { respond: () => new Response(body, { headers: { "content-type": "text/html" } }) });
  for (const file of [csv, page]) {
    serve("<title>Sign in</title>");
    await expect(chat.channel.download((await chat.turn({ file })).message.files[0], limits)).rejects.toThrow(
      "files:read",
    );
  }
  serve(page.bytes);
  expect(await chat.channel.download(chat.queued.at(-1).files[0], limits)).toEqual(page.bytes);
});

test("a file that comes with only its id is looked up", async () => {
  const chat = await openChannel("slack");
  const [{ id }] = (await chat.turn({ file: csv })).said.payload.event.files;
  expect(await chat.channel.download({ ref: id, name: id }, limits)).toEqual(csv.bytes);
});

test("the token goes to no other host", async ({ onTestFinished }) => {
  const chat = await openChannel("slack");
  const other = await startPlatforms();
  onTestFinished(other.stop);
  const download = chat.channel.download({ ref: `${other.url}/slack/download/F1`, name: "a" }, limits);
  await expect(download).rejects.toMatchObject({ code: "slack.external_file" });
  expect(other.calls).toEqual([]);
});

test.each(["auth.test", "auth%2Etest"])("a file whose address is the API's %s is not fetched", async (method) => {
  const chat = await openChannel("slack");
  const download = chat.channel.download(
    { ref: new URL(method, chat.simulator.env.SLACK_API_URL).href, name: "a.txt" },
    limits,
  );
  await expect(download).rejects.toMatchObject({ code: "slack.external_file" });
  expect(chat.callsTo("auth.test")).toEqual([]);
});

const pdf = { name: "deck.pdf", mediaType: "application/pdf", bytes: Buffer.from("%PDF-1.7") };
const redirect = (location) => ({ respond: () => new Response(null, { status: 302, headers: { location } }) });

test.each([
  ["url_private_download", false, 1],
  ["url_private", false, 2],
  ["url_private_download", true, 2],
])("a PDF downloads from %s (Enterprise Grid: %s) in %i calls", async (key, grid, calls) => {
  const chat = await openChannel("slack");
  chat.slack.workspace.grid = grid;
  const { said, message } = await chat.turn({ file: pdf });
  const [file] = said.payload.event.files;
  expect(message.files[0].ref).toBe(file.url_private_download);
  expect(await chat.channel.download({ ref: file[key], name: pdf.name }, limits)).toEqual(pdf.bytes);
  expect(chat.callsTo("download")).toHaveLength(calls);
});

test("a redirect to another origin is followed without the token", async ({ onTestFinished }) => {
  const chat = await openChannel("slack");
  const other = await startPlatforms();
  onTestFinished(other.stop);
  other.fail("download", { respond: () => new Response(pdf.bytes) });
  chat.fail("download", redirect(`${other.url}/slack/download/F1`));
  expect(await chat.channel.download((await chat.turn({ file: pdf })).message.files[0], limits)).toEqual(pdf.bytes);
  expect(other.calls.map(({ headers }) => headers.authorization)).toEqual([undefined]);
});

test.each([
  ["https://slack-files.com/a", true],
  ["https://a.slack-edge.com/a", true],
  ["http://slack-files.com/a", false],
  ["https://notslack.com.example/a", false],
  ["https://slack.com.example/a", false],
])("whether a redirect to %s may be followed: %s", (url, follows) => {
  expect(mayFollow(new URL(url), "https://slack.com")).toBe(follows);
});

test.each([
  ["/slack/?redir=%2Ffiles-pri", "files:read"],
  ["/slack/download/again", "more than 5 times"],
])("a redirect to %s fails with its cause", async (location, cause) => {
  const chat = await openChannel("slack");
  chat.fail("download", { ...redirect(location), times: Infinity });
  await expect(chat.channel.download((await chat.turn({ file: pdf })).message.files[0], limits)).rejects.toThrow(cause);
});

test("where a channel takes no threads, the reply and its file go to the top level, once", async () => {
  const chat = await openChannel("slack");
  const turn = await chat.turn({ group: true });
  chat.slack.workspace.unthreaded.add(turn.said.chat);
  chat.fail("chat.postMessage", { skip: 1, after: true, reset: true });
  await turn.deliver({ files: [chat.file("x")] });
  expect(turn.seen()).toEqual(["Done.", "[research-report.md]"]);
  expect(turn.entries().map(({ thread }) => thread)).toEqual([undefined, undefined]);
});

const pointer = "must be less than 3001 characters [json-pointer:/blocks/0/text]";
test.each([{ errors: [pointer] }, { response_metadata: { messages: [`[ERROR] ${pointer}`] } }])(
  "the place that Slack finds invalid is logged, from %j",
  async (details) => {
    const chat = await openChannel("slack");
    const turn = await chat.turn();
    chat.fail("chat.postMessage", { error: "invalid_blocks", ...details });
    await turn.deliver({});
    expect(turn.seen()).toEqual(["Done."]);
    expect(chat.log.lines.at(-1).error).toContain(pointer);
  },
);
