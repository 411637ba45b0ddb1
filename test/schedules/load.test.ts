import { expect, onTestFinished, test } from "vitest";
import { channelDefinitions, channelShapes } from "../../src/channels/registry.ts";
import { loadConfig } from "../../src/config/config.ts";
import { loadSchedules } from "../../src/schedules/load.ts";
import { readTick, tickEvent } from "../../src/schedules/tick.ts";
import { makeFolder } from "../fakes/folders.ts";

const ENTRY = `  - name: brief
    cron: 0 9 * * *
    timezone: Europe/Berlin
    prompt: What is new?
    destination:
      channel: slack
      chat: C123
`;

function load(entries) {
  const { dir, remove } = makeFolder({ "agent.yaml": `schedules:\n${entries}` });
  onTestFinished(remove);
  const { limits } = loadConfig(dir, channelShapes);
  return loadSchedules({ env: { LEDE_AGENT_DIR: dir }, channels: channelDefinitions, limits });
}

const changed = (from, to) => ENTRY.replace(from, to);
const onTelegram = (chat) => changed("slack\n      chat: C123", `telegram\n      chat: ${chat}`);
const tick = (job, time) => readTick(JSON.parse(tickEvent(job, time)), 1);

test.each([
  [changed("0 9", "0 25"), /:3: schedules.0.cron: has "25" as the hour. Use 0 to 23/],
  [changed("Berlin", "Berlim"), /:4: schedules.0.timezone: .* such as Europe\/Berlin/],
  [changed("Europe/Berlin", "IST"), /:4: .*not an IANA time zone/],
  [changed("Europe/Berlin", '"+01:00"'), /:4: .*not an IANA time zone/],
  [ENTRY + ENTRY, /:9: schedules.1.name: "brief" is also the name/],
  [changed("brief", "My brief"), /:2: .*small letters/],
  [changed("What is new?", '" "'), /:5: .*must not be empty/],
  [changed("slack", "slak"), /:7: .*cannot post to "slak". Use one of slack, telegram/],
  [changed("C123", '"#general"'), /:8: schedules.0.destination.chat: must be the id/],
  [changed("C123", ""), /:8: .*is missing/],
  [changed("C123", "D123"), /:8: .*as in T0123ABCD\/D123/],
  [changed("C123", "T1/C123\n      thread: 1712345678.123450"), /:9: .*Put "quotes"/],
  [changed("C123", "T1/C123\n      thread: p1712345678123456"), /:9: .*must be the ts/],
  [onTelegram('"@news"'), /:8: .*must be a chat's number/],
  [onTelegram("-100\n      thread: news"), /:9: .*must be a topic's number/],
  [`${changed("0 9 * * *", '"* * * * *"')}limits: { sender_messages: 20 }`, /:3: .*sender_messages to 61/],
])("a mistake is reported with its line and fix: %#", (entries, message) => {
  expect(() => load(entries)).toThrow(message);
});

test("a zone gets the database's spelling, and is UTC by default", () => {
  expect(load(changed("Europe/Berlin", "europe/berlin"))[0].job.timezone).toBe("Europe/Berlin");
  expect(load(changed("Europe/Berlin", ""))[0].job).toMatchObject({ timezone: "UTC", notify: "always" });
});

test("a forum's General topic is the chat itself", () => {
  expect(load(onTelegram("-100\n      thread: 1"))).toEqual(load(onTelegram("-100")));
});

test("a tick's id depends on the name and the instant alone", () => {
  const [{ job }] = load(ENTRY);
  const { id, text } = tick(job, "2027-01-04T08:00:00Z");
  expect(text).toContain("due Mon 2027-01-04 09:00 Europe/Berlin");
  expect(tick({ ...job, prompt: "Edited" }, "2027-01-04T09:00:00.000+01:00").id).toBe(id);
  expect(tick(job, "2027-01-04T08:01:00Z").id).not.toBe(id);
  expect(tick({ ...job, name: "other" }, "2027-01-04T08:00:00Z").id).not.toBe(id);
});

test("an event whose time was not filled in is refused", () => {
  expect(() => tick(load(ENTRY)[0].job, "<aws.scheduler.scheduled-time>")).toThrow("check time");
});
