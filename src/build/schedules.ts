import { SetupError } from "../runtime/failure.ts";
import { awsExpressions } from "../schedules/cron.ts";
import type { Schedule } from "../schedules/load.ts";
import { tickEvent } from "../schedules/tick.ts";
import type { PlannedSchedule } from "./plan.ts";

/** EventBridge puts the time for which the tick was due in its place, the same on every retry. */
const SCHEDULED_TIME = "<aws.scheduler.scheduled-time>";

export function planSchedules(schedules: readonly Schedule[], channels: readonly string[]): PlannedSchedule[] {
  return schedules.flatMap(({ cron, job }) => {
    if (!channels.includes(job.channel)) {
      throw new SetupError(
        `The schedule "${job.name}" posts to ${job.channel}, which is not deployed. Add it to deploy.channels in agent.yaml, or change the destination.`,
      );
    }
    return awsExpressions(cron).map((expression, index) => ({
      // No schedule's own name has a dot.
      name: index === 0 ? job.name : `${job.name}.weekdays`,
      expression,
      timezone: job.timezone,
      input: tickEvent(job, SCHEDULED_TIME),
    }));
  });
}
