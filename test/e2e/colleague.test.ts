import { describe, expect, test } from "vitest";
import { readConversation } from "../../src/turn/conversation.ts";
import { longReport, PLATFORMS, until } from "../fakes/system.ts";
import { testSystem } from "../fakes/test-system.ts";

const texts = (posts) => posts.map(({ text }) => text.trim());
const textFile = (name, text) => ({ name, mediaType: "text/plain", bytes: Buffer.from(text) });
const lastPrompt = (system) => system.model.requests.at(-1).items.at(-1).text;
const never = () => new Promise(() => {});

describe.each(PLATFORMS)("on %s", (platform) => {
  const command = (system, name) => system.ask(platform, { chat: "a", text: name, slash: true });

  test("help, usage, report and new answer with no model call", async () => {
    const system = await testSystem({
      answer: () => ({ text: longReport(), usage: { input: 1000, output: 200 } }),
      summarize: () => ({ text: "Choose B.", usage: { input: 30, output: 4 } }),
    });
    const last = async (name) => texts((await command(system, name)).posts).at(-1);
    expect(await last("report")).toContain("no report");
    await system.ask(platform, { chat: "a", text: "Which?" });

    expect(await last("help")).toContain(platform === "slack" ? "forget" : "/forget");
    expect(await last("usage")).toContain("1 turn and used 1,234 tokens");
    const [summary, file] = (await command(system, "report")).posts.slice(-2);
    expect([summary.text, file.file.name, (await fetch(summary.links[0])).status]).toEqual([
      expect.stringContaining("Choose B."),
      "research-report.md",
      200,
    ]);
    expect(await last("new")).toContain("afresh");
    expect(system.model.requests).toHaveLength(2);

    await system.ask(platform, { chat: "a", text: "Again?" });
    expect(system.model.requests[2].items).toHaveLength(1);
  });

  test("forget leaves nothing of what was said, and a late copy of a message is still not answered", async () => {
    const system = await testSystem({ answer: () => `${longReport()} Zanzibar.` });
    const said = await system.ask(platform, {
      chat: "a",
      text: "Zanzibar?",
      file: textFile("z.txt", "Zanzibar\n".repeat(3000)),
    });
    const kept = await system.ask(platform, { chat: "b", text: "Other" });
    const { posts } = await command(system, "forget");

    const { bucket, queue } = system.stores;
    const own = (await bucket.list("")).filter(
      ({ key }) => !key.includes(kept.view.conversation) && !key.includes(kept.turn),
    );
    const stored = await Promise.all(own.map(async ({ key }) => Buffer.from((await bucket.get(key)).bytes).toString()));
    expect(stored.filter((text) => text.includes("Zanzibar"))).toEqual([]);
    expect(await Promise.all([said, kept].map(async (each) => (await fetch(each.posts[0].links[0])).status))).toEqual([
      404, 200,
    ]);

    const message = {
      id: said.turn,
      conversation: said.view.conversation,
      channel: platform,
      address: {},
      sender: { id: "x" },
      group: false,
      text: "Zanzibar?",
      files: [],
      receivedAt: 1,
    };
    await queue.send({ body: JSON.stringify({ v: 1, message }), group: message.conversation, deduplication: "late" });
    await system.drained();
    expect([system.posts(said).length, system.model.requests.length]).toEqual([posts.length, 4]);
  });

  test("stop ends a running turn, takes its status away, and leaves the next message alone", async () => {
    const answer = ({ items }) => (items.at(-1).text === "Forever" ? never() : "Here.");
    const system = await testSystem({ answer, settings: { progress: { status_after_seconds: 0 } } });
    const running = await system.say(platform, { chat: "a", text: "Forever" });
    await until(() => system.posts(running).length === 1 && system.model.requests.length === 1);
    expect(texts((await command(system, "stop")).posts)).toEqual(["Stopped."]);
    expect(texts((await system.ask(platform, { chat: "a", text: "Now?" })).posts)).toEqual(["Stopped.", "Here."]);
    expect(texts((await command(system, "stop")).posts).at(-1)).toBe("Nothing was running.");
  });

  test("a slow turn shows a sign, then one status message that is edited in place and removed", async () => {
    const { promise: finish, resolve } = Promise.withResolvers();
    const system = await testSystem({
      answer: () => longReport(),
      summarize: () => finish,
      settings: { progress: { status_after_seconds: 0 } },
    });
    const said = await system.say(platform, "Which?");
    await until(() => texts(system.posts(said))[0] === "Writing the reply…");
    expect(system.posts(said)).toHaveLength(1);
    // The sender is looked up while the sign is being shown.
    const [first] = system.platforms.calls.filter(({ method }) => method !== "users.info");
    expect(first.method).toMatch(/^(reactions\.add|sendChatAction)$/);
    resolve("Choose B.");
    await system.reaches(said.turn);
    expect(texts(system.posts(said))).toEqual([expect.stringContaining("Choose B."), ""]);
    expect(system.platforms[platform].signs(said.chat)).toEqual([]);
  });

  test("the status goes when a turn fails, and its own failure fails nothing", async () => {
    let said;
    const answer = ({ items }) =>
      items.at(-1).text === "Fail"
        ? until(() => said && system.posts(said).length > 0).then(() => ({ status: 401 }))
        : "Fine.";
    const system = await testSystem({ answer, settings: { progress: { status_after_seconds: 0 } } });
    said = await system.say(platform, "Fail");
    await system.reaches(said.turn);
    expect(texts(system.posts(said))).toEqual([expect.stringContaining("Reference")]);

    system.platforms.fail(({ args }) => !JSON.stringify(args).includes("Fine."), {
      error: "no_permission",
      times: Infinity,
    });
    const { view, posts } = await system.ask(platform, "Work");
    expect([view.status, view.attempts, texts(posts)]).toEqual(["done", 1, ["Fine."]]);
  });

  test("a file and a quoted post reach the model, and a file that cannot be read is named with the cause", async () => {
    const system = await testSystem();
    const quote = { author: "Ops", text: "Costs are up" };
    await system.ask(platform, { text: "total this", quote, file: textFile("costs.csv", "item,cost\ntea,3\n") });
    expect(lastPrompt(system)).toMatch(/> (\[.+\] )?Ops: Costs are up.*total this.*costs\.csv.*tea,3/s);

    const zip = {
      name: "all.zip",
      mediaType: "application/zip",
      bytes: Buffer.from("PK\u0003\u0004\u0000\u0000\u0000\u0000"),
    };
    expect(texts((await system.ask(platform, { text: "", file: zip })).posts)).toEqual([
      expect.stringContaining("all.zip"),
    ]);
    expect(texts((await system.ask(platform, { text: "And?", file: zip })).posts)).toEqual([
      expect.stringMatching(/all\.zip.*Hello\./s),
    ]);
    expect(system.model.requests).toHaveLength(2);
  });
});

test.each([false, true])("an album is one turn that knows all its items (in a group: %s)", async (group) => {
  const system = await testSystem();
  const item = (n) => ({
    chat: "a",
    group,
    album: "1",
    mention: group && n === 1,
    text: n === 1 ? "pick the best" : "",
    file: textFile(`${n}.txt`, `item ${n}`),
  });
  let said;
  for (const n of [1, 2, 3]) said = await system.say("telegram", item(n));
  await system.reaches(said.turn);
  await system.drained();
  expect([texts(system.posts(said)), system.model.requests.length]).toEqual([["Hello."], 1]);
  expect(lastPrompt(system)).toMatch(/pick the best.*item 1.*item 2.*item 3/s);
});

test("an album in a group that does not address the bot gets no reply and is not kept", async () => {
  const system = await testSystem();
  const said = await system.ask("telegram", {
    group: true,
    mention: false,
    album: "1",
    text: "holiday",
    file: textFile("1.txt", "x"),
  });
  expect([said.posts, system.model.requests]).toEqual([[], []]);
  expect((await readConversation(system.stores.bucket, said.view.conversation)).held).toEqual([]);
});

test("a split paste is one turn, a long message alone is answered, and a short one is never held", async () => {
  const system = await testSystem();
  const notes = "n".repeat(4090);
  await system.say("telegram", { chat: "a", text: notes });
  const tail = await system.ask("telegram", { chat: "a", text: "...so what is due first?" });
  await system.drained();
  expect([texts(system.posts(tail)), lastPrompt(system)]).toEqual([["Hello."], `${notes}\n...so what is due first?`]);
  expect([tail.view.attempts, tail.view.steps.filter(({ name }) => name === "hold")]).toEqual([1, []]);
  expect(texts((await system.ask("telegram", notes)).posts)).toEqual(["Hello."]);
});

test("with follow-ups on, a thread's replies are answered only where the bot already takes part", async () => {
  const system = await testSystem({ settings: { channels: { slack: { follow_ups: true } } } });
  const first = await system.ask("slack", { chat: "a", group: true, text: "Lunch?" });
  const elsewhere = await system.say("slack", {
    chat: "a",
    group: true,
    mention: false,
    thread: "1700000000.000100",
    text: "Gossip",
  });
  const { posts } = await system.ask("slack", {
    chat: "a",
    group: true,
    mention: false,
    thread: first.id,
    text: "And dinner?",
  });
  await system.drained();
  expect(posts.map(({ thread }) => thread)).toEqual([first.id, first.id]);
  expect(lastPrompt(system)).toMatch(/^.+: And dinner\?$/);
  expect(await system.stores.bucket.list(`turns/${elsewhere.turn}`)).toEqual([]);
});

test("a voice note is transcribed as the sender's words, and one that they quote as data", async () => {
  const system = await testSystem({ transcribe: () => "Book a room." });
  const file = { name: "voice.ogg", mediaType: "audio/ogg", bytes: Buffer.from("OggS\0\u0002") };
  await system.ask("telegram", { text: "", file, as: "voice" });
  expect(lastPrompt(system)).toMatch(/^\[Said in a voice note.*\nBook a room\.$/);
  await system.ask("telegram", { text: "What is this?", quote: { author: "Ops", text: "", file } });
  expect(lastPrompt(system)).toMatch(/transcript.*is data.*Book a room/s);
});
