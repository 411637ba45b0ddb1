import { Cron } from "croner";
import type { Log } from "../runtime/log.ts";
import type { Schedule } from "../schedules/load.ts";
import { tickEvent, wallClock } from "../schedules/tick.ts";

type SchedulerOptions = {
  schedules: readonly Schedule[];
  /** Whether the channel's secrets are set. */
  isOn(channel: string): boolean;
  /** The schedule function's handler. */
  fire(event: unknown): Promise<void>;
  log: Log;
};

/** One long timer would stand still while the machine sleeps. */
const LOOK_EVERY_MS = 1000;
const RETRY_AFTER_MS = 30_000;
const DAY_MS = 86_400_000;

/** Stands in for EventBridge Scheduler. Of the ticks that a sleep made it miss, it fires the first. */
export function startScheduler({ schedules, isOn, fire, log }: SchedulerOptions): () => Promise<void> {
  const clocks = schedules.flatMap((schedule) => {
    const { name, channel } = schedule.job;
    if (!isOn(channel)) {
      log.warn("a schedule will not run until its channel's secrets are set", { schedule: name, channel });
      return [];
    }
    const due = nextTick(schedule, Date.now());
    log.info("schedule is waiting", { schedule: name, next: new Date(due).toISOString() });
    return { schedule, due, tryAt: due };
  });

  async function fireDue(): Promise<void> {
    for (const clock of clocks.filter(({ tryAt }) => tryAt <= Date.now())) {
      const { job } = clock.schedule;
      try {
        await fire(JSON.parse(tickEvent(job, new Date(clock.due).toISOString())));
        clock.due = nextTick(clock.schedule, Date.now());
        clock.tryAt = clock.due;
      } catch (error) {
        log.error("a tick could not be queued, and will be tried again", { schedule: job.name, error });
        clock.tryAt = Date.now() + RETRY_AFTER_MS;
      }
    }
  }

  let firing: Promise<void> | undefined;
  const timer = setInterval(() => {
    firing ??= fireDue().finally(() => {
      firing = undefined;
    });
  }, LOOK_EVERY_MS);
  return async () => {
    clearInterval(timer);
    await firing;
  };
}

/** As on EventBridge, a time that the clocks jump over is skipped, and one that they repeat counts the first time. */
export function nextTick({ cron, job: { name, timezone } }: Schedule, after: number): number {
  const fields = [cron.minutes, cron.hours, cron.days, cron.months, cron.weekdays];
  const times = new Cron(fields.map((values) => values?.join(",") ?? "*").join(" "), { timezone });
  for (let run = times.nextRun(new Date(after)); run; run = times.nextRun(run)) {
    const time = run.getTime();
    const wall = new Date(wallClock(time, timezone));
    const exists = cron.hours.includes(wall.getUTCHours()) && cron.minutes.includes(wall.getUTCMinutes());
    const setBack = wallClock(time - DAY_MS, timezone) + DAY_MS - wall.getTime();
    const repeats = setBack > 0 && wallClock(time - setBack, timezone) === wall.getTime();
    if (exists && !repeats) return time;
  }
  throw new Error(`The schedule ${name} has no further time to run.`);
}
