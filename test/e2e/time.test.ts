import { expect, test } from "vitest";
import { settingsSchema } from "../../src/config/config.ts";
import { readTick } from "../../src/schedules/tick.ts";
import { replayTurn } from "../../src/turn/replay.ts";
import { headingOf } from "../../src/turn/time.ts";
import { shiftClock } from "../fakes/clock.ts";
import { testSystem } from "../fakes/test-system.ts";

test.each([
  ["2026-12-20T05:14:59Z", "America/Los_Angeles", "Saturday 2026-12-19 21:14", "-08:00"],
  ["2026-07-01T07:00:00Z", "America/Los_Angeles", "Wednesday 2026-07-01 00:00", "-07:00"],
  ["2026-12-31T18:20:00Z", "Asia/Kathmandu", "Friday 2027-01-01 00:05", "+05:45"],
  ["2026-12-20T05:14:00Z", "UTC", "Sunday 2026-12-20 05:14", "+00:00"],
])("%s in %s is %s", (at, zone, time, offset) => {
  expect(headingOf("slack", Date.parse(at), zone)).toBe(
    `[Platform: slack. Time: ${time}. Time zone: ${zone} (UTC${offset}).]`,
  );
});

test.each(["IST", "+02:00", "Europe/Berlim"])("the setting %s is refused", (timezone) => {
  expect(settingsSchema.safeParse({ timezone }).error.message).toContain("IANA time zone");
});

test("the zone is the sender's, a schedule's or the setting, and nothing before it in the request changes", async () => {
  const system = await testSystem({ settings: { timezone: "Asia/Tokyo" } });
  const last = () => system.model.requests.at(-1);
  await system.ask("telegram", "Hi");
  expect(last().items[0].heading).toMatch(/^\[Platform: telegram\. .* Asia\/Tokyo \(UTC\+09:00\)/);

  await system.ask("slack", { chat: "a", text: "Hi", timezone: "America/Los_Angeles" });
  const first = last();
  expect(first.items[0].heading).toMatch(/^\[Platform: slack\. .* America\/Los_Angeles/);
  expect(first.system).toBe(system.model.requests[0].system);
  await system.ask("slack", { chat: "a", text: "And tomorrow?" });
  expect(last().items[0]).toEqual(first.items[0]);

  const place = { channel: "slack", conversation: `conv_${"0".repeat(24)}`, address: { channel: "C1" }, group: true };
  const job = { ...place, name: "brief", timezone: "Europe/Berlin", prompt: "Brief me", notify: "always" };
  const message = readTick({ v: 1, time: new Date().toISOString(), job }, Date.now());
  await system.stores.queue.send({ body: JSON.stringify({ v: 1, message }), group: "g", deduplication: message.id });
  await system.reaches(message.id);
  expect(last().items[0].heading).toContain("Europe/Berlin");
});

test("a sub-agent reads the same time", async () => {
  const replies = [{ calls: [{ name: "delegate", arguments: { task: "Find the date" } }] }];
  const system = await testSystem({ answer: () => replies.shift() ?? "Done." });
  await system.ask("slack", { text: "Hi", timezone: "Asia/Kathmandu" });
  const asked = system.model.requests.map(({ items }) => items[0]);
  expect(asked.map(({ text }) => text)).toEqual(["Hi", "Find the date", "Hi"]);
  expect([...new Set(asked.map(({ heading }) => heading))]).toEqual([expect.stringContaining("UTC+05:45")]);
});

test("a turn that resumes minutes later reads the same time", async () => {
  const replies = [{ status: 400 }];
  const system = await testSystem({ answer: () => replies.shift() ?? "Done." });
  const { turn, view } = await system.ask("slack", "Hi");
  expect(view.status).toBe("failed");
  shiftClock(180_000);
  await replayTurn(system.stores, turn, { mode: "resume", dryRun: false });
  await system.reaches(turn, ["done"]);
  const [first, second] = system.model.requests.map(({ items }) => items[0].heading);
  expect([first, second]).toEqual([expect.stringContaining("Time: "), first]);
});
