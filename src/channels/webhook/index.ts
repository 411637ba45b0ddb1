import type { ChannelDefinition } from "../channel.ts";
import { MAX_ID_LENGTH, placeInChat } from "./address.ts";
import { openWebhook } from "./outbound.ts";
import { webhookSettings } from "./settings.ts";

export const webhook: ChannelDefinition = {
  name: "webhook",
  route: "/webhook",
  secrets: [
    {
      name: "LEDE_WEBHOOK_SECRET",
      readBy: "both",
      source: 'your program needs it too; make one with: echo "whsec_$(openssl rand -base64 32)"',
    },
  ],
  settings: webhookSettings.shape,
  requiredSettings: ["callback_url"],
  inbound: { module: new URL("./inbound.ts", import.meta.url) },
  open: openWebhook,
  destination({ chat, thread }) {
    if (thread !== undefined) return { key: "thread", problem: "must be left out: the webhook has no threads." };
    if (chat.length > MAX_ID_LENGTH) return { key: "chat", problem: `must be at most ${MAX_ID_LENGTH} characters.` };
    return { ...placeInChat({ chat }), group: false };
  },
};
