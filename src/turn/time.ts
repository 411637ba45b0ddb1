import { wallClock } from "../schedules/tick.ts";

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

/** The line above a message. It is kept in history with it, so the start of a request never changes with the clock. */
export function headingOf(platform: string, at: number, zone: string): string {
  const minutes = (wallClock(at, zone) - at) / 60_000;
  const offset = (minutes < 0 ? "-" : "+") + new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16);
  return `[Platform: ${platform}. Time: ${localTime(at, zone)}. Time zone: ${zone} (UTC${offset}).]`;
}

/** As in "Saturday 2026-12-19 21:14". Models often get the weekday wrong when they work it out. */
export function localTime(at: number, zone: string): string {
  const shown = new Date(wallClock(at, zone));
  return `${WEEKDAYS[shown.getUTCDay()]} ${shown.toISOString().slice(0, 16).replace("T", " ")}`;
}
