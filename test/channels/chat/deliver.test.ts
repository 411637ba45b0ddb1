import { describe, expect, test } from "vitest";
import { Interruption } from "../../../src/runtime/failure.ts";
import { inParts, LINK, openChannel, POST, SHARE } from "../harness.ts";

const REFUSED_FORMAT = { slack: { error: "invalid_blocks" }, telegram: { error: "Bad Request: can't parse entities" } };
const GONE = {
  slack: [{ error: "channel_not_found" }, { error: "is_archived" }, { error: "token_revoked" }],
  telegram: [
    { status: 403, error: "Forbidden: bot was blocked by the user" },
    { error: "Bad Request: chat not found" },
    { error: "Bad Request: TOPIC_CLOSED" },
    { status: 401, error: "Unauthorized" },
  ],
};
const NO_FILES = {
  slack: { error: "missing_scope", needed: "files:write" },
  telegram: { error: "Bad Request: not enough rights to send documents to the chat" },
};
const OPENING = "Choose B.\n\nRead the full report (link expires 03 Jan 2027 09:05 UTC)";
const summary = (report, files = []) => ({ kind: "summary", text: "Choose B.", report, files });
const starts = (seen) => seen.map((text) => text.slice(0, 2));

describe.each(["slack", "telegram"])("a reply on %s", (name) => {
  test("is the summary with its link, then the report, then the tools' files, and only once", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    const reply = summary(chat.file("# Report"), [chat.file("a,b", { name: "Résumé 表.csv" })]);
    await turn.deliver(reply);
    const calls = chat.calls.length;
    await turn.deliver(reply);
    expect(turn.seen()).toEqual([OPENING, "[research-report.md]", "[Résumé 表.csv]"]);
    expect(chat.calls).toHaveLength(calls);
    const [post, report] = turn.entries();
    expect(post.links).toEqual([LINK.url]);
    expect(post.payload).toMatchObject(
      name === "slack" ? { unfurl_links: false, unfurl_media: false } : { link_preview_options: { is_disabled: true } },
    );
    expect(Buffer.from(report.file.bytes).toString()).toBe("# Report");
  });

  test("labels a preview, and keeps its link out of an unclosed fence", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    await turn.deliver({ kind: "preview", text: "```\nopen", report: chat.file("x", { attach: false }) });
    expect(turn.seen()).toEqual([expect.stringMatching(/^Preview \(an excerpt/)]);
    expect(turn.seen()[0]).not.toMatch(/summary|attach/i);
    expect(turn.entries()[0].links).toEqual([LINK.url]);
  });

  test("is never silence", async () => {
    const turn = await (await openChannel(name)).turn();
    await turn.deliver({ text: " \n" });
    expect(turn.seen()).toEqual(["The answer was empty."]);
  });

  test("links a tool's file that is not attached, or says that it was not sent", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    const files = [
      chat.file("1", { name: "a.csv", attach: false }),
      chat.file("2", { name: "b.csv", attach: false, link: undefined }),
    ];
    await turn.deliver({ files });
    expect(turn.seen()).toEqual([expect.stringMatching(/a\.csv \(link expires[\s\S]*b\.csv was not sent/)]);
  });

  test("sends only the refused part as plain text", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(POST[name], { ...REFUSED_FORMAT[name], skip: 1 });
    const reply = { text: inParts(name, 3) };
    await turn.deliver(reply);
    await turn.deliver(reply);
    expect(starts(turn.seen())).toEqual(["P1", "P2", "P3"]);
    expect(turn.entries().map(({ payload }) => "blocks" in payload || "entities" in payload)).toEqual([
      true,
      false,
      true,
    ]);
  });

  test("keeps the link in plain text", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(POST[name], REFUSED_FORMAT[name]);
    await turn.deliver(summary(chat.file("x")));
    expect(turn.entries()[0].links).toEqual([LINK.url]);
  });

  test("leaves a long stated wait to the queue, and resumes at the part that was refused", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(POST[name], { retryAfter: 30, skip: 1 });
    const reply = { text: inParts(name, 3) };
    await expect(turn.deliver(reply)).rejects.toMatchObject({ kind: "passing", retryAfterMs: 30_000 });
    expect(starts(turn.seen())).toEqual(["P1"]);
    await turn.deliver(reply);
    expect(starts(turn.seen())).toEqual(["P1", "P2", "P3"]);
  });

  test.each([{ status: 502 }, { reset: true }, { retryAfter: 0 }])("rides out %o in place", async (fault) => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(POST[name], fault);
    await turn.deliver({});
    expect(turn.seen()).toEqual(["Done."]);
  });

  test.each(GONE[name])("fails once, as unreachable, on %o", async (fault) => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(POST[name], { ...fault, times: Infinity });
    await expect(turn.deliver({})).rejects.toMatchObject({ kind: "permanent", code: "unreachable" });
    expect(chat.calls).toHaveLength(1);
  });

  test("sends nothing more once the turn is interrupted, but records the send that was in flight", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    const controller = new AbortController();
    chat.fail(POST[name], { after: true, respond: () => controller.abort(new Interruption("hand-over")) });
    const reply = { text: inParts(name, 2) };
    await expect(turn.deliver(reply, { signal: controller.signal })).rejects.toBeInstanceOf(Interruption);
    expect(starts(turn.seen())).toEqual(["P1"]);
    await turn.deliver(reply);
    expect(starts(turn.seen())).toEqual(["P1", "P2"]);
  });

  test("does not send after an interruption during the wait for its pace", async () => {
    const chat = await openChannel(name, { settings: { send_interval_ms: 60_000 } });
    const turn = await chat.turn();
    const controller = new AbortController();
    const outcome = turn.deliver({ text: inParts(name, 2) }, { signal: controller.signal }).catch((error) => error);
    await expect.poll(turn.seen).toHaveLength(1);
    controller.abort(new Interruption("lease-lost"));
    expect(await outcome).toBeInstanceOf(Interruption);
    expect(chat.calls).toHaveLength(1);
  });

  test("says that an upload failed, logs why, and does not try it again later", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(SHARE[name], NO_FILES[name]);
    const reply = summary(chat.file("x"), [chat.file("1", { name: "a.csv" })]);
    await turn.deliver(reply);
    await turn.deliver(reply);
    expect(turn.seen()).toEqual([
      OPENING,
      "[a.csv]",
      "I could not attach research-report.md. The link above has the full report.",
    ]);
    expect(chat.log.lines.at(-1).error).toMatch(name === "slack" ? /files:write/ : /not enough rights/);
  });

  test("gives an upload that keeps failing one round through the queue, and then a note", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(SHARE[name], { status: 500, times: Infinity });
    const reply = summary(chat.file("x"));
    await expect(turn.deliver(reply)).rejects.toMatchObject({ kind: "passing" });
    await turn.deliver(reply);
    expect(turn.seen()).toEqual([OPENING, expect.stringContaining("could not attach")]);
  });

  test("waits for an upload as long as the platform asks", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(SHARE[name], { retryAfter: 30, times: 2 });
    const reply = summary(chat.file("x"));
    await expect(turn.deliver(reply)).rejects.toMatchObject({ retryAfterMs: 30_000 });
    await expect(turn.deliver(reply)).rejects.toMatchObject({ retryAfterMs: 30_000 });
    await turn.deliver(reply);
    expect(turn.seen()).toEqual([OPENING, "[research-report.md]"]);
  });

  test("sends the report in parts when it has neither a file nor a link", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    chat.fail(SHARE[name], NO_FILES[name]);
    await turn.deliver(summary(chat.file(inParts(name, 2), { link: undefined })), { response: { max_parts: 2 } });
    expect(starts(turn.seen())).toEqual(["Ch", "I ", "P1", "P2"]);
  });

  test("says how many parts were left out, with the turn's id", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    const report = chat.file(inParts(name, 5), { attach: false, link: undefined });
    await turn.deliver(summary(report), { response: { max_parts: 2 } });
    expect(starts(turn.seen())).toEqual(["Ch", "P1", "P2", "Th"]);
    expect(turn.seen().at(-1)).toMatch(new RegExp(`2 of its 5 parts and left out the last 3.*${turn.message.id}`));
  });

  test("says so when the report is no longer stored", async () => {
    const chat = await openChannel(name);
    const turn = await chat.turn();
    await turn.deliver(summary({ ...chat.file("x", { link: undefined }), id: "rep_gone" }));
    expect(turn.seen().at(-1)).toContain("no longer stored");
  });
});

describe.each(["slack", "telegram"])("a file that a person sent on %s", (name) => {
  const file = { name: "costs.csv", mediaType: "text/csv", bytes: Buffer.from("tea,4\n") };
  const limits = (maxBytes) => ({ maxBytes, signal: new AbortController().signal });

  test("arrives with its text, and can be downloaded", async () => {
    const chat = await openChannel(name);
    const { message } = await chat.turn({ text: "total this", file });
    expect(message).toMatchObject({
      text: "total this",
      files: [{ name: "costs.csv", mediaType: "text/csv", size: 6 }],
    });
    expect(await chat.channel.download(message.files[0], limits(6))).toEqual(file.bytes);
  });

  test("is refused past the limit, whatever size it claims", async () => {
    const chat = await openChannel(name);
    const [sent] = (await chat.turn({ file })).message.files;
    const tooLarge = { kind: "permanent", code: `${name}.too_large` };
    await expect(chat.channel.download(sent, limits(5))).rejects.toMatchObject(tooLarge);
    expect(chat.calls).toEqual([]);
    chat.fail("download", { respond: () => new Response("x".repeat(100)) });
    await expect(chat.channel.download(sent, limits(50))).rejects.toMatchObject(tooLarge);
  });

  test("is not followed across a redirect to another host", async () => {
    const chat = await openChannel(name);
    const [sent] = (await chat.turn({ file })).message.files;
    const elsewhere = `${chat.url.replace("127.0.0.1", "localhost")}/other/place/elsewhere`;
    chat.fail("download", { respond: () => Response.redirect(elsewhere) });
    await expect(chat.channel.download(sent, limits(500))).rejects.toMatchObject({ kind: "permanent" });
    expect(chat.callsTo("elsewhere")).toEqual([]);
  });
});
