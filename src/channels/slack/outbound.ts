import type { KnownBlock } from "@slack/types";
import * as z from "zod/mini";
import { optional } from "../../config/environment.ts";
import { Failure, rethrowInterruption } from "../../runtime/failure.ts";
import type { Log } from "../../runtime/log.ts";
import { retrying } from "../../runtime/retry.ts";
import type { Approvals, Channel, Delivery, OutboundContext, Progress } from "../channel.ts";
import { chatApprovals, type Page } from "../chat/approvals.ts";
import { type Chat, deliverToChat, PROGRESS_TIMEOUT_MS, statusBlocks } from "../chat/deliver.ts";
import { createPace } from "../chat/pacing.ts";
import type { Command } from "../commands.ts";
import type { InboundMessage } from "../message.ts";
import { slackAddress } from "./address.ts";
import { createSlackApi, type SlackApi } from "./api.ts";
import { createDirectory } from "./directory.ts";
import { downloadFromSlack } from "./download.ts";
import { uploadToSlack } from "./files.ts";
import { BOT_NAME, SLASH_COMMAND } from "./manifest.ts";
import type { Destination } from "./post.ts";
import { changePost, send } from "./post.ts";
import { renderSlack } from "./render.ts";
import { slackSettings } from "./settings.ts";
import { slackSurroundings } from "./surroundings.ts";
import { admitsThroughApp } from "./through-app.ts";

export function openSlack({ env, settings }: OutboundContext): Channel | undefined {
  if (!optional(env, "SLACK_BOT_TOKEN")) return undefined;
  const api = createSlackApi(env, createPace(slackSettings.parse(settings ?? {}).send_interval_ms));
  const directory = createDirectory(api);
  return {
    admits: admitsThroughApp(api, directory),
    deliver: async (reply, delivery) => deliverToChat(slackChat(await destinationOf(api, delivery)), reply, delivery),
    download: (file, limits) => downloadFromSlack(api, file, limits),
    surroundings: slackSurroundings(api, directory),
    progress: (message, log) => slackProgress(api, message, log),
    approvals: slackApprovals(api),
    spell,
  };
}

function slackChat(to: Destination): Chat {
  return {
    render: (tree) =>
      renderSlack(tree).map(({ blocks, text, plain }) => ({
        formatted: send(to, { blocks, text }),
        plain: [send(to, { text: plain, mrkdwn: false })],
      })),
    upload: (upload, steps) => uploadToSlack(to, upload, steps),
  };
}

/** Slack has no slash commands in threads. */
function spell(command: Command, message?: InboundMessage): string {
  if (!message?.address.thread) return `${SLASH_COMMAND.command} ${command}`;
  return message.group ? `@${BOT_NAME} ${command}` : command;
}

const REACTION = "eyes";

function slackProgress(api: SlackApi, message: InboundMessage, log: Log): Progress {
  let reachable: string | undefined;
  async function destination(): Promise<Destination> {
    const address = slackAddress.parse(message.address);
    const to = { api, address, log, signal: new AbortController().signal, hurried: { timeoutMs: PROGRESS_TIMEOUT_MS } };
    reachable ??= await reachableChannel(to);
    return { ...to, address: { ...address, channel: reachable } };
  }

  async function react(method: string): Promise<void> {
    // A slash command and a click leave no post of the person's to react to.
    const timestamp = message.decision ? undefined : message.address.ts;
    if (timestamp) await changePost(await destination(), method, { timestamp, name: REACTION });
  }

  return {
    begin: () => react("reactions.add"),
    end: () => react("reactions.remove"),
    post: (text, key) => ({
      run: async () => send(await destination(), statusContent(text))(key).run(),
      recover: async (since) => send(await destination(), statusContent(text))(key).recover?.(since),
    }),
    edit: async (ts, text) => changePost(await destination(), "chat.update", { ts, ...statusContent(text) }),
    remove: async (ts) => changePost(await destination(), "chat.delete", { ts }),
  };
}

function statusContent(status: string): Record<string, unknown> {
  const [part] = renderSlack(statusBlocks(status));
  return { blocks: part?.blocks, text: part?.text, parse: "none" };
}

function slackApprovals(api: SlackApi): Approvals {
  return chatApprovals(async (delivery) => {
    const to = await destinationOf(api, delivery);
    return {
      send: (page) => send(to, approvalContent(page)),
      replace: (ts, page) => changePost(to, "chat.update", { ts, ...approvalContent(page) }),
    };
  });
}

/** Only our own words go in `text`, where Slack reads markup. */
function approvalContent({ above, code, below, buttons }: Page): { text: string; blocks: KnownBlock[] } {
  const call: KnownBlock = {
    type: "rich_text",
    elements: [
      { type: "rich_text_section", elements: [{ type: "text", text: above }] },
      { type: "rich_text_preformatted", elements: [{ type: "text", text: code }] },
      { type: "rich_text_section", elements: [{ type: "text", text: below }] },
    ],
  };
  const actions: KnownBlock = {
    type: "actions",
    elements: buttons.map(({ label, approves, data }) => ({
      type: "button",
      action_id: label.toLowerCase(),
      text: { type: "plain_text", text: label },
      style: approves ? "primary" : "danger",
      value: data,
    })),
  };
  return { text: above, blocks: buttons.length > 0 ? [call, actions] : [call] };
}

const NOT_A_MEMBER = /^slack\.(not_in_channel|channel_not_found)$/;
const openedSchema = z.object({ channel: z.object({ id: z.string() }) });

async function destinationOf(api: SlackApi, { message, steps, log }: Delivery): Promise<Destination> {
  const to = { api, address: slackAddress.parse(message.address), signal: steps.signal, log };
  if (to.address.asker === undefined) return to;
  const channel = await steps.note("channel", z.string(), () => retrying(() => reachableChannel(to), to.signal));
  return { ...to, address: { ...to.address, channel } };
}

/**
 * A slash command works in chats where the bot cannot post. Its answer then goes to the asker's direct messages, and
 * not to its `response_url`, which is a secret, soon expires and takes no files.
 */
async function reachableChannel({ api, address, signal, hurried }: Destination): Promise<string> {
  const { channel, asker } = address;
  if (asker === undefined) return channel;
  const options = hurried ?? { signal };
  try {
    await api.call("conversations.history", { channel, limit: 1 }, z.unknown(), options);
    return channel;
  } catch (error) {
    rethrowInterruption(error, signal);
    if (!(error instanceof Failure) || error.kind === "passing") throw error;
    if (!NOT_A_MEMBER.test(error.code)) return channel;
    return (await api.call("conversations.open", { users: asker }, openedSchema, options)).channel.id;
  }
}
