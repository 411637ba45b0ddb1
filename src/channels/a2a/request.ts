import { randomUUID } from "node:crypto";
import { A2A_ERROR_CODE, ContentTypeNotSupportedError, toJsonRpcError } from "@a2a-js/sdk/errors";
import * as z from "zod";
import { parseJson } from "../../runtime/json.ts";

export type RpcPost = { body: Uint8Array; contentType: string | undefined };
export type RpcError = { code: number; message: string };
export type RpcId = string | number | null;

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

const draftSchema = z.looseObject({ message: z.looseObject({ parts: z.array(z.looseObject({})) }) });

/** The request, or the JSON-RPC error that says what is wrong with it. */
export function readRequest(
  { body, contentType }: RpcPost,
  version: string | undefined,
): { id: RpcId } & ({ request: z.infer<typeof requestSchema> } | { error: RpcError }) {
  const json = parseJson(body);
  if (json === undefined) return { id: null, error: notJson(contentType) };
  const request = requestSchema.safeParse(json).data;
  if (!request) {
    const message = 'The body must be one JSON-RPC request, with "jsonrpc": "2.0" and a method.';
    const id = z.object({ id: idSchema }).safeParse(json).data?.id ?? null;
    return { id, error: { code: A2A_ERROR_CODE.INVALID_REQUEST, message } };
  }
  const { id } = request;
  const params = version === "0.3" ? mended(request.params) : request.params;
  const message = problemWith(params);
  return message
    ? { id, error: { code: A2A_ERROR_CODE.INVALID_PARAMS, message } }
    : { id, request: { ...request, params } };
}

/** A body that is JSON is read whatever its type says, since `curl -d` calls it a form. */
function notJson(contentType: string | undefined): RpcError {
  if (contentType === undefined || /^application\/([\w.-]+\+)?json\b/i.test(contentType)) {
    return { code: A2A_ERROR_CODE.PARSE_ERROR, message: "The body is not JSON." };
  }
  return toJsonRpcError(new ContentTypeNotSupportedError("The body must be JSON, sent as application/json."));
}

/** Clients that began with A2A's first drafts leave out a message's id, and tag its parts with `type`. */
function mended(params: unknown): unknown {
  const sent = draftSchema.safeParse(params).data;
  if (!sent) return params;
  const { messageId, parts } = sent.message;
  const tagged = parts.map(({ type, ...part }) => ({ kind: type, ...part }));
  return { ...sent, message: { ...sent.message, messageId: messageId ?? randomUUID(), parts: tagged } };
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
