import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startSystem } from "../fakes/system.ts";

let system;
let slack;
beforeAll(async () => {
  system = await startSystem({
    window: 32_000,
    answer({ items }) {
      const [, result_id, offset] = /stored as (res_\w+).*offset (\d+)/.exec(items.at(-1).text) ?? [];
      return result_id
        ? { calls: [{ name: "read_result", arguments: { result_id, offset: Number(offset) } }] }
        : "Done.";
    },
  });
  slack = system.platforms.slack;
});
afterAll(() => system.stop());

/** What the model read of a message whose event has these further fields, and what the chat was told. */
async function ask(saying, event = {}) {
  const said = system.write("slack", saying);
  const before = system.model.requests.length;
  await fetch(slack.webhook({ ...said.payload, event: { ...said.payload.event, ...event } }, system.stack.url));
  await system.reaches(said.turn);
  const [prompt, result] = system.model.requests.slice(before).map(({ items }) => items.at(-1).text);
  return {
    prompt,
    result,
    told: system
      .posts(said)
      .map(({ text }) => text)
      .join("\n"),
  };
}

function thread(chat, opening) {
  const place = { chat, thread: slack.post({ chat, ...opening }).id };
  return { place, reply: (post) => slack.post({ ...place, name: "Ana", ...post }) };
}

const log = (name) => ({ name, mediaType: "text/plain", bytes: Buffer.from(`panic in ${name}`) });

test("pasted cells alone in a direct message are answered", async () => {
  const rows = [[{ type: "raw_text", text: "tea" }, null, { type: "raw_number", value: 4 }]];
  const attachments = [{ fallback: "[no preview available]", blocks: [{ type: "table", rows }] }];
  expect(await ask("", { attachments })).toMatchObject({ prompt: "| tea |  | 4 |", told: "Done." });
});

test("what cannot be read is named to the model and the person", async () => {
  const { prompt, told } = await ask("What is this?", { blocks: [{ type: "hologram" }] });
  expect(prompt).toMatch(/^What is this\?\n\[Not read: .*hologram/);
  expect(told).toContain("I could not read a part of the kind hologram.");
});

test("people, channels and user groups have their names, as far as the app's scopes go", async () => {
  slack.workspace.people.set("U2B", "Bo").set("U2C", "Cy");
  slack.workspace.names.set("C2B", "ops").set("S2B", "oncall").set("C2C", "dev");
  const attachments = [{ is_share: true, author_id: "U2B", text: "see <#C2B>" }];
  const { prompt } = await ask("", { text: "thank <@U2B>OK <!subteam^S2B> in <#C2B|>, not @U2C", attachments });
  expect(prompt).toBe("In reply to:\n> @Bo: see #ops\n\nthank @BoOK @oncall in #ops, not @U2C");

  system.platforms.fail("conversations.info", { error: "missing_scope", times: Infinity });
  onTestFinished(system.platforms.heal);
  expect(await ask("", { text: "<#C2C>" })).toMatchObject({ prompt: "#C2C", told: "Done." });
  expect((await ask("", { text: "<@U2C>" })).prompt).toBe("@Cy");
});

test("a thread of 26 posts arrives whole, each with its time, and with its files", async () => {
  const { place, reply } = thread("C26", { name: "Ana", text: "Incident", file: log("app.log") });
  reply({ text: "We do not roll back" });
  for (let n = 0; n < 24; n++) reply({ text: `note ${n}` });
  const { prompt } = await ask({ ...place, text: "Summarise this" });
  expect(prompt.match(/^> \[\w+day \d{4}-\d\d-\d\d \d\d:\d\d\] Ana: /gm)).toHaveLength(26);
  expect(prompt).toMatch(/\[File: app.log\].*We do not roll back.*panic in app.log/s);
});

test("of too many earlier files the first and the newest are read, and the rest are counted", async () => {
  const { place, reply } = thread("C12", { file: log("0.log") });
  for (let n = 1; n < 12; n++) reply({ file: log(`${n}.log`) });
  const { prompt, told } = await ask({ ...place, text: "Compare", file: log("own.log") });
  expect(prompt.match(/(?<=panic in )\w+/g).join(" ")).toBe("own 0 11 10 9 8 7 6 5 4");
  expect(told).toContain("left out 3 of those in earlier posts");
});

test("a longer thread keeps its start and its end, and the gap says where to read on", async () => {
  const { place, reply } = thread("C200", { text: "Incident" });
  for (let n = 1; n < 200; n++) reply({ text: `note ${n}: ${"word ".repeat(40)}` });
  const { prompt, result } = await ask({ ...place, text: "Summarise this" });
  const numbers = (text) => (text.match(/(?<=note )\d+/g) ?? []).map(Number);
  const [before, after] = prompt.split(/^\[\d+ of the 200 posts are left out here.*$/m).map(numbers);
  expect([before[0], after.at(-1)]).toEqual([1, 199]);
  expect(prompt).toContain(`[${199 - before.length - after.length} of the 200 posts`);
  expect(numbers(result)[0]).toBe(before.at(-1) + 1);
});

test.each([
  [9000, undefined],
  [30_000, "The last"],
])("a quote of %i characters is whole, or says what is left out", async (length, mark) => {
  const text = `${"word ".repeat(length / 5)}END`;
  const { prompt } = await ask({ text: "Is this right?", quote: { author: "Ana", text } });
  expect([prompt.includes("END"), /The last(?= \d+ characters.*res_)/.exec(prompt)?.[0]]).toEqual([!mark, mark]);
});
