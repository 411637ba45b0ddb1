import { channelFunction } from "../src/build/channel-function.ts";
import { inbound } from "../src/channels/a2a/inbound.ts";

export const { createHandler, handler } = channelFunction(inbound);
