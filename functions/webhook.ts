import { channelFunction } from "../src/build/channel-function.ts";
import { inbound } from "../src/channels/webhook/inbound.ts";

export const { createHandler, handler } = channelFunction(inbound);
