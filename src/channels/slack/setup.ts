import type { Config } from "../../config/config.ts";
import { optional } from "../../config/environment.ts";
import { error, type Finding, ok, warning } from "../../runtime/finding.ts";
import type { ChannelSetup } from "../channel.ts";
import { apiUrl } from "../chat/settings.ts";
import { authTest, createSlackApi } from "./api.ts";
import { slack } from "./index.ts";
import { BOT_NAME, SLACK_SCOPES, SLASH_COMMAND, slackBotEvents } from "./manifest.ts";
import { slackSettings } from "./settings.ts";

/** Slack refuses a manifest with a longer name. */
const LONGEST_APP_NAME = 35;

const NEEDS_APP = `Slack needs its app:
  1. Create it with the link below, and install it to your workspace.
  2. Deploy again. You are asked for SLACK_SIGNING_SECRET and SLACK_BOT_TOKEN, unless they are in .env.`;
const HAS_APP = `Slack has its secrets. If the app's Event Subscriptions page does not say "Verified", retry the URL there, and save.
The manifest that the app needs is in this link, which would create a new one:`;

export const setup: ChannelSetup = {
  async probe({ env, signal }) {
    if (!optional(env, "SLACK_BOT_TOKEN")) return [];
    const api = createSlackApi(env);
    const { user, user_id, team, team_id } = await authTest(api, signal);
    // Slack gives a token's scopes only in a header, which `api.call` does not pass on.
    const { headers } = await api.http(
      "Slack's auth.test",
      `${apiUrl(env, "SLACK_API_URL", `${api.origin}/api/`)}/auth.test`,
      { method: "POST", headers: { authorization: api.authorization } },
      { signal },
    );
    return [
      ok("slack", `The token is that of @${user ?? user_id} in ${team ?? team_id}.`),
      ...checkScopes(headers.get("x-oauth-scopes")),
    ];
  },
  afterDeploy: ({ env, url, config }) =>
    `${slack.secrets.some(({ name }) => optional(env, name)) ? HAS_APP : NEEDS_APP}\n\n${slackAppLink(config, url)}`,
  afterRemove: "The Slack app still exists. Delete it at https://api.slack.com/apps.",
};

/** A link that opens Slack's form for a new app, with the manifest filled in. */
function slackAppLink(config: Config, url: string): string {
  const manifest = {
    display_information: { name: config.name.slice(0, LONGEST_APP_NAME).replace(/\p{Cs}$/u, "") },
    features: {
      bot_user: { display_name: BOT_NAME, always_online: true },
      // Without these, nobody can send the bot a direct message.
      app_home: { messages_tab_enabled: true, messages_tab_read_only_enabled: false },
      slash_commands: [{ ...SLASH_COMMAND, url }],
    },
    oauth_config: { scopes: { bot: Object.keys(SLACK_SCOPES) } },
    settings: {
      event_subscriptions: { request_url: url, bot_events: slackBotEvents(slackSettings.parse(config.channels.slack)) },
      interactivity: { is_enabled: true, request_url: url },
    },
  };
  // Terminals end a link at a bracket or a quote, which this escapes and `encodeURIComponent` does not.
  const query = new URLSearchParams({ new_app: "1", manifest_json: JSON.stringify(manifest) });
  return `https://api.slack.com/apps?${query.toString().replaceAll("+", "%20")}`;
}

/** Without one of these, messages go unanswered. Without any other, only a feature is lost. */
const ESSENTIAL_SCOPES = ["app_mentions:read", "chat:write", "im:history"];

function checkScopes(header: string | null): Finding[] {
  if (header === null)
    return [warning("slack", "Slack did not list the scopes. See the app's OAuth & Permissions page.")];
  const granted = header.split(",").map((scope) => scope.trim());
  const missing = Object.entries(SLACK_SCOPES).filter(([scope]) => !granted.includes(scope));
  if (missing.length === 0) return [ok("slack", "The app has every scope that Lede uses.")];
  return missing.map(([scope, effect]) =>
    (ESSENTIAL_SCOPES.includes(scope) ? error : warning)(
      "slack",
      `The scope ${scope} is missing. ${effect} Add it under OAuth & Permissions, and reinstall the app.`,
    ),
  );
}
