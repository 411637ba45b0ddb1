import * as z from "zod/mini";
import { deriveId } from "../../runtime/ids.ts";
import type { InboundMessage } from "../message.ts";

export const MAX_ID_LENGTH = 256;

export const addressSchema = z.object({
  /** As it came, so that a number goes back as a number. */
  chat: z.union([z.string(), z.number()]),
  /** The message's `webhook-id`. A schedule has none. */
  id: z.optional(z.string()),
});

export function placeInChat(address: z.infer<typeof addressSchema>): Pick<InboundMessage, "address" | "conversation"> {
  return { address, conversation: deriveId("conv", "webhook", address.chat) };
}
