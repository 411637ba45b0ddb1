import { createHmac, randomUUID } from "node:crypto";
import { slackTurnId } from "../../channels/slack/address.ts";
import { SLASH_COMMAND } from "../../channels/slack/manifest.ts";
import { deriveId } from "../../runtime/ids.ts";
import { append, KEEP_EVERYTHING, put } from "./memory.ts";
import type { ButtonPress, ChatEvent, Saying, SimulatedFile, Simulator, SimulatorOptions } from "./simulator.ts";
import { buttonValue } from "./simulator.ts";
import { createSlackApp } from "./slack-api.ts";
import { BOT_USER, channelId, createWorkspace, describeFile, PERSON, type SlackTeam, TEAM } from "./slack-workspace.ts";

/** A post by the person `user`, or by another app that is named `bot`. `text` is in Slack's own markup. */
type Bystander = {
  chat: string;
  thread?: string;
  user?: string;
  name?: string;
  bot?: string;
  text?: string;
  blocks?: unknown[];
  attachments?: unknown[];
  file?: SimulatedFile;
};

export type SlackSimulator = Simulator & {
  /** Puts a post in a channel, with no webhook. Its `id` can be the `thread` of later ones. */
  post(post: Bystander): { chat: string; id: string };
  /** For setting up names, bots, channels without threads and Enterprise Grid. */
  workspace: SlackTeam;
  /** Takes the bot out of the channel with this id. */
  leave(chat: string): void;
};

export function createSlackSimulator({
  url,
  secret = randomUUID(),
  memory = KEEP_EVERYTHING,
}: SimulatorOptions): SlackSimulator {
  const workspace = createWorkspace(url, deriveId("xoxb-simulated", secret), memory);
  const signingSecret = deriveId("signing", "slack", secret);

  function webhook(payload: unknown, origin: string = new URL(url).origin): Request {
    const form = formOf(payload);
    const body = form ?? (typeof payload === "string" ? payload : JSON.stringify(payload));
    const timestamp = String(Math.floor(Date.now() / 1000));
    const headers = {
      "content-type": form ? "application/x-www-form-urlencoded" : "application/json",
      "x-slack-request-timestamp": timestamp,
      // Not with the webhook's own function, which would agree with itself whatever it did.
      "x-slack-signature": `v0=${createHmac("sha256", signingSecret).update(`v0:${timestamp}:${body}`).digest("hex")}`,
    };
    return new Request(`${origin}/slack/events`, { method: "POST", headers, body });
  }

  function share(file: SimulatedFile, channel: string): { id: string } {
    const id = workspace.nextFileId();
    put(memory, workspace.files, id, { ...file, channel });
    return describeFile(workspace, id, file);
  }

  function meet(user: string, name = workspace.people.get(user) ?? (user === PERSON ? "You" : user)): string {
    workspace.people.set(user, name);
    return name;
  }

  function said(chat: string, id: string, payload: ChatEvent["payload"], origin?: string): ChatEvent {
    return { chat, id, turn: slackTurnId(TEAM, chat, id), payload, request: webhook(payload, origin) };
  }

  function say(saying: Saying, origin?: string): ChatEvent {
    const { user = PERSON, thread, file, quote } = saying;
    const channel = channelId(saying, user);
    const group = !channel.startsWith("D");
    const mention = saying.mention ?? group;
    const escaped = escapeText(saying.text);
    const ts = workspace.nextTs();
    const name = meet(user, saying.name);
    if (saying.timezone) workspace.zones.set(user, saying.timezone);
    if (saying.slash) {
      const from = { team_id: TEAM, channel_id: channel, user_id: user, user_name: name.toLowerCase() };
      const keys = { trigger_id: ts, response_url: `${url}/commands/${randomUUID()}` };
      return said(channel, ts, { command: SLASH_COMMAND.command, text: escaped, ...from, ...keys }, origin);
    }
    const text = mention ? `<@${BOT_USER}> ${escaped}` : escaped;
    const attachments = quote && [
      {
        is_share: true,
        author_name: quote.author,
        text: escapeText(quote.text),
        files: quote.file && [share(quote.file, channel)],
      },
    ];
    const post = { user, team: TEAM, ts, thread_ts: thread, text, files: file && [share(file, channel)], attachments };
    append(memory, workspace.posts, channel, post);
    const kind =
      group && mention
        ? { type: "app_mention" }
        : { type: "message", channel_type: group ? "channel" : "im", subtype: file && "file_share" };
    const payload = {
      type: "event_callback",
      team_id: TEAM,
      event_id: `Ev${ts.replace(".", "")}`,
      authorizations: [{ team_id: TEAM, user_id: BOT_USER, is_bot: true }],
      event: { ...kind, ...post, channel, event_ts: ts },
    };
    return said(channel, ts, payload, origin);
  }

  function click(pressed: ButtonPress, origin?: string): ChatEvent {
    const { chat, entry, label, user = PERSON } = pressed;
    const at = workspace.nextTs();
    const payload = JSON.stringify({
      type: "block_actions",
      team: { id: TEAM },
      user: { id: user, username: meet(user).toLowerCase(), team_id: TEAM },
      channel: { id: chat },
      container: { type: "message", channel_id: chat, message_ts: entry.id, thread_ts: entry.thread },
      message: { ts: entry.id, thread_ts: entry.thread },
      actions: [
        { type: "button", text: { type: "plain_text", text: label }, value: buttonValue(pressed), action_ts: at },
      ],
    });
    return said(chat, `${user}:${at}`, { payload }, origin);
  }

  function post({ chat, thread, user = "U0LEDEOTHER", name, bot, file, ...content }: Bystander): {
    chat: string;
    id: string;
  } {
    const channel = channelId({ chat, group: true }, user);
    const ts = workspace.nextTs();
    if (bot === undefined) meet(user, name);
    const author = bot === undefined ? { user } : { subtype: "bot_message", bot_id: "B0OTHER", username: bot };
    append(memory, workspace.posts, channel, {
      ...author,
      ts,
      thread_ts: thread,
      text: "",
      files: file && [share(file, channel)],
      ...content,
    });
    return { chat: channel, id: ts };
  }

  return {
    name: "slack",
    app: createSlackApp(workspace),
    env: {
      SLACK_API_URL: `${url}/api/`,
      SLACK_BOT_TOKEN: workspace.token,
      SLACK_SIGNING_SECRET: signingSecret,
      LEDE_SLACK_ALLOW_FROM: PERSON,
    },
    say,
    click,
    post,
    workspace,
    leave: (chat) => void workspace.left.add(chat),
    chatOf: (saying) => channelId(saying, saying.user ?? PERSON),
    signs: (chat, id) =>
      (workspace.posts.get(chat) ?? [])
        .filter(({ ts }) => ts === (id ?? ts))
        .flatMap(({ reactions = [] }) => reactions.map(({ name }) => name)),
    webhook,
    transcript: (chat) => (workspace.entries.get(chat) ?? []).map((entry) => ({ ...entry })),
    owns: ({ channel, address }) => channel === "slack" && address.team === TEAM,
  };
}

/** Slash commands and clicks come as forms. */
function formOf(payload: unknown): string | undefined {
  if (!(payload instanceof Object) || !("command" in payload || "payload" in payload)) return undefined;
  const fields = Object.entries(payload).map(([name, value]): [string, string] => [name, String(value)]);
  return new URLSearchParams(fields).toString();
}

function escapeText(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}
