import { apiUrl } from "../channels/chat/settings.ts";
import { authTest, createSlackApi } from "../channels/slack/api.ts";
import { SLACK_SCOPES } from "../channels/slack/manifest.ts";
import { type Environment, optional } from "../config/environment.ts";
import { error, type Finding, ok, warning } from "./finding.ts";

/** Without one of these, messages go unanswered. Without any other, only a feature is lost. */
const ESSENTIAL_SCOPES = ["app_mentions:read", "chat:write", "im:history"];

export async function probeSlack(env: Environment, signal: AbortSignal): Promise<Finding[]> {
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
}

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
