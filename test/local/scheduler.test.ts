import { afterEach, expect, test, vi } from "vitest";
import { nextTick, startScheduler } from "../../src/local/scheduler.ts";
import { parseCron } from "../../src/schedules/cron.ts";
import { memoryLog } from "../fakes/log.ts";

afterEach(() => vi.useRealTimers());

const scheduleOf = (cron, timezone = "UTC") => ({
  cron: parseCron(cron),
  job: { name: "a", channel: "slack", timezone },
});

test.each([
  ["30 2 * * *", "America/New_York", "03-13T00:00", ["03-13T07:30", "03-15T06:30"]],
  ["30 1 * * *", "America/New_York", "11-07T00:00", ["11-07T05:30", "11-08T06:30"]],
  ["30 1 * * *", "America/New_York", "11-07T06:10", ["11-08T06:30"]],
  ["*/30 * * * *", "America/New_York", "11-07T04:40", ["11-07T05:00", "11-07T05:30", "11-07T07:00"]],
  ["*/30 * * * *", "Europe/Berlin", "03-28T00:10", ["03-28T00:30", "03-28T01:00", "03-28T01:30"]],
  ["15 2 * * *", "Australia/Lord_Howe", "10-01T00:00", ["10-01T15:45", "10-03T15:15"]],
  ["0 9 1 * MON", "Asia/Kathmandu", "01-01T00:00", ["01-01T03:15", "01-04T03:15"]],
])("%s in %s skips lost times and does not repeat one, from %s", (cron, zone, from, expected) => {
  let time = Date.parse(`2027-${from}Z`);
  const ticks = expected.map(() => {
    time = nextTick(scheduleOf(cron, zone), time);
    return new Date(time).toISOString().slice(5, 16);
  });
  expect(ticks).toEqual(expected);
});

function start({ failures = 0, on = true } = {}) {
  vi.useFakeTimers({ now: Date.parse("2027-01-01T08:59:30Z") });
  const fired = [];
  const log = memoryLog();
  const fire = async ({ time }) => {
    if (fired.push(time.slice(11, 16)) <= failures) throw new Error("The queue is down.");
  };
  return { fired, log, stop: startScheduler({ schedules: [scheduleOf("* * * * *")], isOn: () => on, fire, log }) };
}

test("it fires each time once, tries again after a failure, and ends when stopped", async () => {
  const { fired, stop } = start({ failures: 1 });
  await vi.advanceTimersByTimeAsync(100_000);
  await stop();
  await vi.advanceTimersByTimeAsync(100_000);
  expect(fired).toEqual(["09:00", "09:00", "09:01"]);
});

test("a machine that slept gets one late tick, not all that it missed", async () => {
  const { fired } = start();
  vi.setSystemTime(Date.parse("2027-01-01T12:00:30Z"));
  await vi.advanceTimersByTimeAsync(40_000);
  expect(fired).toEqual(["09:00", "12:01"]);
});

test("a schedule whose channel is off is named in a warning and not fired", async () => {
  const { fired, log } = start({ on: false });
  await vi.advanceTimersByTimeAsync(100_000);
  expect(fired).toEqual([]);
  expect(log.lines).toMatchObject([{ level: "warn", schedule: "a", channel: "slack" }]);
});
