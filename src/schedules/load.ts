import { join } from "node:path";
import { closest } from "fastest-levenshtein";
import * as z from "zod";
import type { ChannelDefinition } from "../channels/channel.ts";
import type { Settings } from "../config/config.ts";
import { agentDir, type Environment } from "../config/environment.ts";
import { type ScheduleEntry, scheduleSchema } from "../config/schedule-settings.ts";
import { ianaZone } from "../config/time-zone.ts";
import { readYamlFile } from "../config/yaml-file.ts";
import { type Cron, CronMistake, mostRunsWithin, parseCron } from "./cron.ts";
import type { ScheduledJob } from "./tick.ts";

export type Schedule = { cron: Cron; job: ScheduledJob };

type Setting = { env: Environment; channels: readonly ChannelDefinition[]; limits: Settings["limits"] };
type Refuse = (problem: string, ...keys: string[]) => undefined;

/** The schedules of agent.yaml, ready to fire. Every mistake in them is a `SetupError` with its line. */
export function loadSchedules(setting: Setting): Schedule[] {
  const names = new Set<string>();
  const schedule = scheduleSchema.transform((entry, context): Schedule => {
    const refuse: Refuse = (message, ...path) => {
      context.issues.push({ code: "custom", input: entry, path, message });
    };
    const { name, prompt, notify, destination } = entry;
    if (names.has(name)) refuse(`"${name}" is also the name of an earlier schedule. Give each its own.`, "name");
    names.add(name);
    const cron = readCron(entry.cron, setting.limits, refuse);
    const timezone = readZone(entry.timezone, refuse);
    const place = readDestination(destination, setting, refuse);
    return cron && timezone && place ? { cron, job: { name, timezone, prompt, notify, ...place } } : z.NEVER;
  });
  const file = z.object({ schedules: z.array(schedule).default([]) });
  return readYamlFile(join(agentDir(setting.env), "agent.yaml"), file).schedules;
}

function readCron(expression: string, limits: Settings["limits"], refuse: Refuse): Cron | undefined {
  try {
    const cron = parseCron(expression);
    // A schedule is a sender like any other. EventBridge may be a minute late, which brings two ticks closer.
    const runs = mostRunsWithin(cron, limits.sender_window_seconds / 60 + 1);
    if (limits.sender_messages === 0 || runs <= limits.sender_messages) return cron;
    const fix = `Run it less often, or raise limits.sender_messages to ${runs}.`;
    return refuse(`can run ${runs} times in ${limits.sender_window_seconds} s, over the rate limit. ${fix}`, "cron");
  } catch (error) {
    if (!(error instanceof CronMistake)) throw error;
    return refuse(error.message, "cron");
  }
}

/** Spelled as the zone database spells it, for AWS minds the case. */
function readZone(name: string, refuse: Refuse): string | undefined {
  const zone = ianaZone(name);
  if (zone) return zone;
  const nearest = name.length > 5 ? closest(name.slice(0, 64), Intl.supportedValuesOf("timeZone")) : "Europe/Berlin";
  return refuse(
    `"${name}" is not an IANA time zone. Write UTC, or an area and a city, such as ${nearest}.`,
    "timezone",
  );
}

function readDestination(
  { channel, ...chat }: ScheduleEntry["destination"],
  { env, channels }: Setting,
  refuse: Refuse,
): Pick<ScheduledJob, "channel" | "address" | "conversation" | "group"> | undefined {
  const placed = channels.find(({ name }) => name === channel)?.destination?.(chat, { env });
  if (!placed) {
    const able = channels.flatMap(({ name, destination }) => (destination ? name : [])).join(", ");
    return refuse(`a schedule cannot post to "${channel}". Use one of ${able}.`, "destination", "channel");
  }
  return "problem" in placed ? refuse(placed.problem, "destination", placed.key) : { channel, ...placed };
}
