import { onTestFinished } from "vitest";
import { serveOnLoopback } from "../../src/local/serve.ts";

const FILTER_KEYS = ["logGroupName", "startTime", "filterPattern", "nextToken"];

/**
 * The calls of Lambda and CloudWatch Logs that find a stage and read its log, as their API references describe them.
 * Pages are tiny, every other page of events is empty, and a token works only with the query that it came from.
 * `refuse("logs" or "lambda")` may give `[status, error name]` in place of an answer.
 */
export async function startControl() {
  const server = await serveOnLoopback(0);
  onTestFinished(server.stop);
  const [functions, groups, tokens] = [[], new Map(), []];
  let events = 0;
  const fail = (status, type, message = type) =>
    Response.json({ __type: type, message }, { status, headers: { "x-amzn-errortype": type } });

  function filterLogEvents({ nextToken, ...query }) {
    const term = /^"([^"]+)"$/.exec(query.filterPattern ?? "")?.[1];
    const token = nextToken === undefined ? { query: JSON.stringify(query), empty: true } : tokens[nextToken];
    const valid =
      Object.keys(query).every((key) => FILTER_KEYS.includes(key)) &&
      Number.isSafeInteger(query.startTime) &&
      query.startTime >= 0 &&
      (query.filterPattern === undefined || term) &&
      token?.query === JSON.stringify(query);
    if (!valid) return fail(400, "InvalidParameterException");
    if (!groups.has(query.logGroupName)) return fail(400, "ResourceNotFoundException");
    const next = (fields) => String(tokens.push({ ...token, ...fields }) - 1);
    if (token.empty) return Response.json({ events: [], nextToken: next({ empty: false }) });
    const found =
      token.left ??
      groups
        .get(query.logGroupName)
        .filter(({ timestamp, message }) => timestamp >= query.startTime && message.includes(term ?? ""))
        .sort((a, b) => a.timestamp - b.timestamp);
    const left = found.slice(3);
    return Response.json({
      events: found.slice(0, 3),
      nextToken: left.length ? next({ left, empty: true }) : undefined,
    });
  }

  function lambda({ pathname, searchParams }) {
    const [, version, kind, id, part] = pathname.split("/").map(decodeURIComponent);
    const found = functions.find(({ listed }) => listed.FunctionName === id || listed.FunctionArn === id);
    if (`${version}/${kind}` === "2015-03-31/functions" && !id) {
      const at = Number(searchParams.get("Marker") ?? 0);
      const Functions = functions.slice(at, at + 2).map(({ listed }) => listed);
      return Response.json({ Functions, NextMarker: at + 2 < functions.length ? String(at + 2) : null });
    }
    if (`${version}/${kind}` === "2017-03-31/tags" && found) return Response.json({ Tags: found.tags });
    if (version === "2021-10-31" && part === "url" && found?.url)
      return Response.json({ FunctionUrl: `${found.url}/` });
    return fail(404, "ResourceNotFoundException");
  }

  const control = {
    env: { AWS_ENDPOINT_URL_LAMBDA: server.url, AWS_ENDPOINT_URL_CLOUDWATCH_LOGS: server.url },
    refuse: () => undefined,
    /** Named and tagged as SST does it. It gives what writes to the function's log. */
    addFunction(name, { app = "lede", stage = "dev", url } = {}) {
      const named = (suffix) => `${app}-${stage}-${name[0].toUpperCase()}${name.slice(1)}Function-${suffix}`;
      const [FunctionName, LogGroup] = [named("bcdefhkm"), `/aws/lambda/${named(`z${functions.length}`)}`];
      const FunctionArn = `arn:aws:lambda:us-east-1:000000000000:function:${FunctionName}${functions.length}`;
      const listed = { FunctionName, FunctionArn, LoggingConfig: { LogFormat: "Text", LogGroup } };
      functions.push({ listed, url, tags: { "sst:app": app, "sst:stage": stage } });
      return (message, timestamp = Date.now()) => {
        const event = { logStreamName: "stream", eventId: String(++events), timestamp, message: `${message}\n` };
        groups.set(LogGroup, [...(groups.get(LogGroup) ?? []), event]);
      };
    },
  };

  server.use(async (request) => {
    const target = request.headers.get("x-amz-target");
    const service = target ? "logs" : "lambda";
    if (!request.headers.get("authorization")?.includes(`/us-east-1/${service}/aws4_request`)) {
      return fail(403, "InvalidSignatureException");
    }
    const refusal = control.refuse(service);
    if (refusal) return fail(...refusal);
    if (!target) return lambda(new URL(request.url));
    if (target !== "Logs_20140328.FilterLogEvents") return fail(400, "UnknownOperationException");
    return filterLogEvents(await request.json());
  });
  return control;
}
