import * as z from "zod/mini";
import { allowFromSetting, followUpsSetting, sendIntervalSetting } from "../chat/settings.ts";

export const ROUTE = "/slack/events";

/** The keys of `channels.slack` in agent.yaml. */
export const slackSettings = z.object({
  allow_from: allowFromSetting(["*"], 'User, channel or workspace ids. "*" is the installing workspace.'),
  follow_ups: followUpsSetting("thread"),
  send_interval_ms: sendIntervalSetting,
});
export type SlackSettings = z.infer<typeof slackSettings>;
