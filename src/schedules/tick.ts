import * as z from "zod/mini";
import type { InboundMessage } from "../channels/message.ts";
import { deriveId, idPattern } from "../runtime/ids.ts";

/** All that the schedule function needs to know, so that it reads no file and loads no channel. */
const jobSchema = z.object({
  name: z.string(),
  timezone: z.string(),
  prompt: z.string(),
  notify: z.enum(["always", "when_relevant"]),
  channel: z.string(),
  conversation: z.string().check(z.regex(idPattern("conv"))),
  address: z.record(z.string(), z.json()),
  group: z.boolean(),
});
export type ScheduledJob = z.infer<typeof jobSchema>;

const eventSchema = z.object({ v: z.literal(1), time: z.iso.datetime({ offset: true }), job: jobSchema });

/**
 * The schedule function's event, as JSON. EventBridge replaces its placeholders in the raw text, so `time` keeps its
 * angle brackets, and a prompt has none that could be taken for one.
 */
export function tickEvent(job: ScheduledJob, time: string): string {
  return `{"v":1,"time":${JSON.stringify(time)},"job":${JSON.stringify(job).replaceAll("<", "\\u003c")}}`;
}

/** The same schedule and time always give the same turn, however often they are fired. */
export function readTick(event: unknown, receivedAt: number): InboundMessage {
  const { data, error } = eventSchema.safeParse(event);
  if (!data) {
    const keys = error.issues.map(({ path }) => path.join(".") || "the event").join(", ");
    throw new Error(`This is not a schedule's event: check ${keys}. It must be { v: 1, time: an ISO time, job }.`);
  }
  const { name, timezone, prompt, notify, ...place } = data.job;
  const time = Date.parse(data.time);
  const due = new Date(wallClock(time, timezone));
  const when = `${due.toUTCString().slice(0, 3)} ${due.toISOString().slice(0, 16).replace("T", " ")} ${timezone}`;
  return {
    ...place,
    id: deriveId("turn", "schedule", name, time),
    sender: { id: `schedule:${name}`, name: "Schedule" },
    text: `[Scheduled task "${name}", due ${when}. Nobody is there to answer questions.]\n${prompt}`,
    files: [],
    receivedAt,
    timezone,
    unattended: true,
    notify: notify === "always" ? undefined : notify,
  };
}

const offsetFormats = new Map<string, Intl.DateTimeFormat>();

/** The instant at which a clock in UTC shows what the zone's clocks show at `time`. */
export function wallClock(time: number, timeZone: string): number {
  if (timeZone === "UTC") return time;
  // Making a formatter costs far more than using one, and a long thread has a time for each post.
  const format = offsetFormats.get(timeZone) ?? new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  offsetFormats.set(timeZone, format);
  const offset = format.format(time);
  const [, sign = "+", hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(offset) ?? [];
  return time + (sign === "+" ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}
