import type { AgentCard } from "@a2a-js/sdk";
import { isV1JsonRpcMethod } from "@a2a-js/sdk/compat/v0_3";
import { LegacyJsonRpcTransportHandler } from "@a2a-js/sdk/compat/v0_3/server";
import {
  A2A_ERROR_CODE,
  A2AError,
  PushNotificationNotSupportedError,
  RequestMalformedError,
  toJsonRpcError,
  UnsupportedOperationError,
  VersionNotSupportedError,
} from "@a2a-js/sdk/errors";
import { type A2ARequestHandler, JsonRpcTransportHandler, ServerCallContext } from "@a2a-js/sdk/server";
import { Failure } from "../../runtime/failure.ts";
import { listTasks } from "./listing.ts";
import { type Call, cancelTask, getTask, sendMessage } from "./operations.ts";
import { type RpcError, type RpcId, type RpcPost, readRequest } from "./request.ts";

export type Version = "1.0" | "0.3";

/** The specification compares only the major and minor numbers, and takes none at all for 0.3. */
export function versionOf(asked: string | undefined): Version | undefined {
  const number = asked?.trim().split(".", 2).join(".") || "0.3";
  return number === "1.0" || number === "0.3" ? number : undefined;
}

export function errorResponse(id: RpcId, error: RpcError): object {
  return { jsonrpc: "2.0", id, error };
}

/** Answers one JSON-RPC request. The status is 503 if the fault was ours, so that the caller sends it again. */
export async function answerRpc(
  call: Call,
  card: AgentCard,
  post: RpcPost,
  asked: string | undefined,
): Promise<{ status: 200 | 413 | 503; response: object }> {
  const version = versionOf(asked);
  const read = readRequest(post, version);
  const refuse = (error: RpcError): { status: 200; response: object } => {
    return { status: 200, response: errorResponse(read.id, error) };
  };
  if ("error" in read) return refuse(read.error);
  if (!version) return refuse(toJsonRpcError(new VersionNotSupportedError("A2A-Version must be 1.0 or 0.3.")));
  if (version === "0.3" && isV1JsonRpcMethod(read.request.method)) {
    const message = "That is a method of A2A 1.0. Send the header A2A-Version: 1.0 with it.";
    return refuse({ code: A2A_ERROR_CODE.METHOD_NOT_FOUND, message });
  }

  let status: 200 | 413 | 503 = 200;
  // The SDK would pass any error's own words on to the caller.
  const handler = requestHandler(call, card, (error) => {
    if (error instanceof A2AError) throw error;
    if (error instanceof Failure && error.code === "queue.too_large") {
      status = 413;
      throw new RequestMalformedError(error.message);
    }
    status = 503;
    call.log.error("an A2A request failed", { method: read.request.method, error });
    throw new Error("The request could not be carried out. Send it again, with the same messageId.");
  });
  const transport = new (version === "1.0" ? JsonRpcTransportHandler : LegacyJsonRpcTransportHandler)(handler);
  const response = await transport.handle(read.request, new ServerCallContext({ requestedVersion: version }));
  return { status, response };
}

function requestHandler(call: Call, card: AgentCard, onError: (error: unknown) => never): A2ARequestHandler {
  const noStreaming = (): never => {
    throw new UnsupportedOperationError("This agent does not stream. Send the message, then get its task.");
  };
  const noPush = (): Promise<never> => Promise.reject(new PushNotificationNotSupportedError());
  return {
    getAgentCard: async () => card,
    sendMessage: (request) => sendMessage(call, request).catch(onError),
    getTask: (request) => getTask(call, request).catch(onError),
    listTasks: (request) => listTasks(call.bucket, request).catch(onError),
    cancelTask: ({ id }) => cancelTask(call, id).catch(onError),
    sendMessageStream: noStreaming,
    resubscribe: noStreaming,
    getAuthenticatedExtendedAgentCard: () =>
      Promise.reject(new UnsupportedOperationError("There is no extended card.")),
    createTaskPushNotificationConfig: noPush,
    getTaskPushNotificationConfig: noPush,
    listTaskPushNotificationConfigs: noPush,
    deleteTaskPushNotificationConfig: noPush,
  };
}
