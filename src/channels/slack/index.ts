import type { ChannelDefinition, NamedChat, Placement } from "../channel.ts";
import { isDirect, type SlackAddress, slackConversationId } from "./address.ts";
import { openSlack } from "./outbound.ts";
import { ROUTE, slackSettings } from "./settings.ts";

export const slack: ChannelDefinition = {
  name: "slack",
  route: ROUTE,
  secrets: [
    { name: "SLACK_BOT_TOKEN", readBy: "outbound", source: "on the Slack app's OAuth & Permissions page" },
    {
      name: "SLACK_SIGNING_SECRET",
      readBy: "inbound",
      source: "on the Slack app's Basic Information page",
      awaitsApp: true,
    },
  ],
  variables: [
    { name: "LEDE_SLACK_ALLOW_FROM", readBy: "inbound" },
    { name: "SLACK_API_URL", readBy: "outbound" },
  ],
  settings: slackSettings.shape,
  inbound: { module: new URL("./inbound.ts", import.meta.url) },
  open: openSlack,
  destination: placeOnSlack,
  setup: () => import("./setup.ts"),
};

const CHAT = /^(?:(T[A-Z0-9]+)\/)?([CDG][A-Z0-9]+)$/;
const TS = /^\d+\.\d{6}$/;

function placeOnSlack({ chat, thread }: NamedChat): Placement {
  const [, team, channel] = CHAT.exec(chat) ?? [];
  if (!channel) {
    const problem = `must be the id of a channel or a direct message, not "${chat}". In a browser, Slack's address ends in it, as in T0123ABCD/C0123ABCD.`;
    return { key: "chat", problem };
  }
  if (thread !== undefined && !TS.test(thread)) {
    const problem = `must be the ts of the thread's first post, in quotes. A link that ends in p1712345678123456 gives "1712345678.123456".`;
    return { key: "thread", problem };
  }
  // A follow-up to a post in a channel opens a thread, which is a new conversation whatever the workspace.
  if (!team && (thread !== undefined || isDirect(channel))) {
    const problem = `needs the workspace's id too, as in T0123ABCD/${channel}, to share the history of that thread or direct message. In a browser, it is in Slack's address.`;
    return { key: "chat", problem };
  }
  return {
    address: { channel, ...(team && { team }), ...(thread && { thread }) } satisfies SlackAddress,
    conversation: slackConversationId(team ?? "", channel, thread),
    group: !isDirect(channel),
  };
}
