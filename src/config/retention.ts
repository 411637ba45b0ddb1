import { type Config, responseSettings } from "./config.ts";

/** A dead letter that is replayed on its 14th day sends a new link to the report that it stored on its first. */
const REPORT_MARGIN_DAYS = 15;
/** A rate limit's window is at most one day. */
const SENDER_DAYS = 2;

/** How long a stage with these channels keeps a stored file. */
export function reportDays(config: Config, channels: readonly string[]): number {
  const linkDays = channels.map((channel) => responseSettings(config, channel).link_ttl_days);
  return Math.max(config.deploy.report_days, Math.ceil(Math.max(0, ...linkDays)) + REPORT_MARGIN_DAYS);
}

/** The bucket's lifecycle rules: for each prefix, the days that an object is kept after it was last written. */
export function retentionDays(config: Config, channels: readonly string[]): Record<string, number> {
  const { deploy } = config;
  return {
    "turns/": deploy.turn_days,
    "outputs/": deploy.output_days,
    "workspaces/": deploy.conversation_days,
    "conversations/": deploy.conversation_days,
    "reports/": reportDays(config, channels),
    // No shorter than journals, or a repeated message whose turn is done would never get a task.
    "tasks/": Math.max(deploy.conversation_days, deploy.turn_days),
    "audit/": deploy.audit_days,
    "senders/": SENDER_DAYS,
  };
}
