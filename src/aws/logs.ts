import { CloudWatchLogsClient, FilterLogEventsCommand } from "@aws-sdk/client-cloudwatch-logs";
import type { Environment } from "../config/environment.ts";
import { describeError, Failure } from "../runtime/failure.ts";
import { clientOptions } from "./client-options.ts";

export type LogEvent = { id: string; at: number; text: string };

/** Every event of a log group from `since` on (epoch milliseconds), or only those that hold `term`. */
export type ReadLogGroup = (group: string, filter: { since: number; term?: string | undefined }) => Promise<LogEvent[]>;

/** CloudWatch Logs allows an account only a few of these calls a second, so the SDK gets more tries than usual. */
const MOST_TRIES = 8;

export function openLogGroups(env: Environment): ReadLogGroup {
  const client = new CloudWatchLogsClient({
    ...clientOptions(env, "CLOUDWATCH_LOGS"),
    maxAttempts: MOST_TRIES,
    requestHandler: { connectionTimeout: 2_000, requestTimeout: 30_000, throwOnRequestTimeout: true },
  });
  return async (logGroupName, { since, term }) => {
    const input = { logGroupName, startTime: Math.max(0, Math.floor(since)), filterPattern: term && `"${term}"` };
    const found: LogEvent[] = [];
    let nextToken: string | undefined;
    try {
      // A page may be empty while the search goes on, so only the lack of a token ends it.
      do {
        const page = await client.send(new FilterLogEventsCommand({ ...input, nextToken }));
        for (const { logStreamName, eventId, timestamp = 0, message = "" } of page.events ?? []) {
          found.push({ id: `${logStreamName}/${eventId}`, at: timestamp, text: message });
        }
        nextToken = page.nextToken;
      } while (nextToken);
      return found;
    } catch (cause) {
      const name = cause instanceof Error ? cause.name : "";
      // Lambda makes a missing group again when the function next runs.
      if (name === "ResourceNotFoundException") return found;
      const refused = /AccessDenied|ExpiredToken|UnrecognizedClient|InvalidSignature|InvalidParameter/.test(name);
      const fix = refused ? " Check your credentials, and that they allow logs:FilterLogEvents." : "";
      const message = `CloudWatch Logs could not read ${logGroupName}: ${describeError(cause).replace(/\.$/, "")}.${fix}`;
      throw new Failure(message, { kind: refused ? "permanent" : "passing", code: "logs", cause });
    }
  };
}
