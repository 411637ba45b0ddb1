import type { Env } from "hono";
import { handle } from "hono/aws-lambda";
import { type Host, hostLog, lambdaHandler } from "../aws/lambda.ts";
import type { Inbound } from "../channels/channel.ts";
import { createSubmit } from "../turn/submit.ts";

type HttpHandler = ReturnType<typeof handle>;
export type ChannelFunction = {
  createHandler(host: Host, profile?: unknown): Promise<HttpHandler>;
  handler(...args: Parameters<HttpHandler>): Promise<unknown>;
};

/** The exports of a channel's Lambda function: its inbound side, wired to the queue. */
export function channelFunction<E extends Env>(inbound: Inbound<E>): ChannelFunction {
  async function createHandler(host: Host, profile?: unknown): Promise<HttpHandler> {
    const log = hostLog(host);
    return handle(await inbound({ env: host.env, submit: createSubmit(host.env, log), log, profile }));
  }
  return { createHandler, handler: lambdaHandler(createHandler) };
}
