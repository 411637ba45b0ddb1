import { idPattern } from "../../runtime/ids.ts";
import type { InboundMessage } from "../message.ts";

export type Button = { label: string; approves: boolean; data: string };

/** The data is 60 bytes, of the 64 that Telegram allows. Buttons stay in chats, so its form must not change. */
export function approvalButtons(approval: string, conversation: string): Button[] {
  return [
    { label: "Approve", approves: true, data: `y:${approval}:${conversation}` },
    { label: "Deny", approves: false, data: `n:${approval}:${conversation}` },
  ];
}

/** What a click adds to its `InboundMessage`; `undefined` if the button is not one of ours. */
export function readButton(
  data: string,
): Pick<InboundMessage, "conversation" | "decision" | "text" | "files"> | undefined {
  const [choice, approval = "", conversation = "", ...rest] = data.split(":");
  const ours = idPattern("apr").test(approval) && idPattern("conv").test(conversation) && rest.length === 0;
  if (!ours || (choice !== "y" && choice !== "n")) return undefined;
  return { conversation, decision: { approval, approved: choice === "y" }, text: "", files: [] };
}
