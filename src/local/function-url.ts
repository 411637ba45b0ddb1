import type { LambdaEvent } from "hono/aws-lambda";
import * as z from "zod";
import { readUpTo } from "../runtime/body.ts";

/** Lambda's limit on a request, which it enforces before any function runs. */
const MOST_REQUEST_BYTES = 6 * 1024 * 1024;

const resultSchema = z.object({
  statusCode: z.number(),
  headers: z.record(z.string(), z.string()).optional(),
  body: z.string().optional(),
  isBase64Encoded: z.boolean().optional(),
});

export type RequestHandler = (request: Request) => Promise<Response>;

/** Serves a Lambda handler the way a Function URL does, with events of payload format 2.0. */
export function functionUrl(handler: (event: FunctionUrlEvent) => Promise<unknown>): RequestHandler {
  return async (request) => {
    const bytes = await readUpTo(request.body, MOST_REQUEST_BYTES);
    if (!bytes) return new Response("The request is too large.", { status: 413 });
    const result = resultSchema.parse(await handler(eventOf(request, bytes)));
    const body = result.body ? Buffer.from(result.body, result.isBase64Encoded ? "base64" : "utf8") : null;
    return new Response(body, { status: result.statusCode, headers: result.headers });
  };
}

type FunctionUrlEvent = Extract<LambdaEvent, { rawPath: string }>;

function eventOf(request: Request, body: Buffer): FunctionUrlEvent {
  const url = new URL(request.url);
  const now = new Date();
  return {
    version: "2.0",
    routeKey: "$default",
    rawPath: url.pathname,
    rawQueryString: url.search.slice(1),
    headers: { ...Object.fromEntries(request.headers), host: url.host },
    body: body.length > 0 ? body.toString("base64") : null,
    isBase64Encoded: body.length > 0,
    requestContext: {
      accountId: "anonymous",
      apiId: "local",
      authentication: null,
      authorizer: {},
      domainName: url.host,
      domainPrefix: "local",
      http: { method: request.method, path: url.pathname, protocol: "HTTP/1.1", sourceIp: "127.0.0.1", userAgent: "" },
      requestId: crypto.randomUUID(),
      routeKey: "$default",
      stage: "$default",
      time: now.toUTCString(),
      timeEpoch: now.getTime(),
    },
  };
}
