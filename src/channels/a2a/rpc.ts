import type { AgentCard } from "@a2a-js/sdk";
import { isV1JsonRpcMethod } from "@a2a-js/sdk/compat/v0_3";
import { LegacyJsonRpcTransportHandler } from "@a2a-js/sdk/compat/v0_3/server";
import {
  A2A_ERROR_CODE,
  A2AError,
  PushNotificationNotSupportedError,
  toJsonRpcError,
  UnsupportedOperationError,
  VersionNotSupportedError,
} from "@a2a-js/sdk/errors";
import { type A2ARequestHandler, JsonRpcTransportHandler, ServerCallContext } from "@a2a-js/sdk/server";
import * as z from "zod";
import { parseJson } from "../../runtime/json.ts";
import { type Call, cancelTask, getTask, listTasks, sendMessage } from "./operations.ts";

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
  body: Uint8Array,
  asked: string | undefined,
): Promise<{ status: 200 | 503; response: object }> {
  const read = readRequest(body);
  const refuse = (error: RpcError): { status: 200; response: object } => {
    return { status: 200, response: errorResponse(read.id, error) };
  };
  if ("error" in read) return refuse(read.error);
  const version = versionOf(asked);
  if (!version) return refuse(toJsonRpcError(new VersionNotSupportedError("A2A-Version must be 1.0 or 0.3.")));
  if (version === "0.3" && isV1JsonRpcMethod(read.request.method)) {
    const message = "That is a method of A2A 1.0. Send the header A2A-Version: 1.0 with it.";
    return refuse({ code: A2A_ERROR_CODE.METHOD_NOT_FOUND, message });
  }

  let failed = false;
  // The SDK would pass any error's own words on to the caller.
  const handler = requestHandler(call, card, (error) => {
    if (error instanceof A2AError) throw error;
    failed = true;
    call.log.error("an A2A request failed", { method: read.request.method, error });
    throw new Error("The request could not be carried out. Send it again, with the same messageId.");
  });
  const transport = new (version === "1.0" ? JsonRpcTransportHandler : LegacyJsonRpcTransportHandler)(handler);
  const response = await transport.handle(read.request, new ServerCallContext({ requestedVersion: version }));
  return { status: failed ? 503 : 200, response };
}

function requestHandler(call: Call, card: AgentCard, onError: (error: unknown) => never): A2ARequestHandler {
  const noStreaming = (): never => {
    throw new UnsupportedOperationError("This agent does not stream. Send the message, then get its task.");
  };
  const noPush = (): Promise<never> => Promise.reject(new PushNotificationNotSupportedError());
  return {
    getAgentCard: async () => card,
    sendMessage: (request) => sendMessage(call, request).catch(onError),
    getTask: ({ id }) => getTask(call, id).catch(onError),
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

type RpcError = { code: number; message: string };
type RpcId = string | number | null;

/** Far more than any data needs, and far less than overflows the stack of whatever copies it. */
const DEEPEST_NESTING = 100;
const MOST_PARTS = 100;

const idSchema = z.union([z.string(), z.int(), z.null()]);
const requestSchema = z.object({
  jsonrpc: z.literal("2.0"),
  id: idSchema.default(null),
  method: z.string().min(1),
  params: z.unknown().default({}),
});

const text = z.string().nullish();
const texts = z.array(z.string()).nullish();
const base64 = z.string().regex(/^[\w+/\s-]*={0,2}\s?$/, "must be base64");
const partSchema = z
  .object({
    kind: text,
    text,
    raw: base64.nullish(),
    filename: text,
    mediaType: text,
    file: z.object({ bytes: base64.optional(), name: text, mimeType: text }).optional(),
  })
  .refine(({ kind, file }) => kind !== "file" || file, "a file part must have a file")
  .refine((part) => part.kind !== "text" || typeof part.text === "string", "a text part must have text");

/** The types of both versions' fields. The SDK coerces or trusts them, so `{}` would become "[object Object]". */
const paramsSchema = z.object({
  id: text,
  contextId: text,
  historyLength: z.int().min(0).nullish(),
  message: z
    .object({
      messageId: text,
      contextId: text,
      taskId: text,
      extensions: texts,
      referenceTaskIds: texts,
      parts: z.array(z.unknown()).max(MOST_PARTS).pipe(z.array(partSchema)),
    })
    .optional(),
  configuration: z
    .object({ blocking: z.boolean().nullish(), returnImmediately: z.boolean().nullish(), acceptedOutputModes: texts })
    .nullish(),
});

/** The request, or the JSON-RPC error that says what is wrong with it. */
function readRequest(
  body: Uint8Array,
): { id: RpcId } & ({ request: z.infer<typeof requestSchema> } | { error: RpcError }) {
  const json = parseJson(body);
  if (json === undefined)
    return { id: null, error: { code: A2A_ERROR_CODE.PARSE_ERROR, message: "The body is not JSON." } };
  const request = requestSchema.safeParse(json).data;
  if (!request) {
    const message = 'The body must be one JSON-RPC request, with "jsonrpc": "2.0" and a method.';
    const id = z.object({ id: idSchema }).safeParse(json).data?.id ?? null;
    return { id, error: { code: A2A_ERROR_CODE.INVALID_REQUEST, message } };
  }
  const message = problemWith(request.params);
  return { id: request.id, ...(message ? { error: { code: A2A_ERROR_CODE.INVALID_PARAMS, message } } : { request }) };
}

function problemWith(params: unknown): string | undefined {
  if (isDeeperThan(DEEPEST_NESTING, params)) return `params is nested more than ${DEEPEST_NESTING} deep.`;
  const issue = paramsSchema.safeParse(params).error?.issues[0];
  return issue && `${["params", ...issue.path].join(".")}: ${issue.message}`;
}

function isDeeperThan(depth: number, value: unknown): boolean {
  if (typeof value !== "object" || value === null) return false;
  return depth === 0 || Object.values(value).some((inner) => isDeeperThan(depth - 1, inner));
}
