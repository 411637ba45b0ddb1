import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import type { Environment } from "../config/environment.ts";
import { clientOptions } from "./client-options.ts";

export type Outgoing = { body: string; group: string; deduplication: string };
export type Send = (message: Outgoing) => Promise<void>;

/** The most that SQS takes in a message, and only from a queue whose `MaximumMessageSize` says so. */
export const MOST_MESSAGE_BYTES = 1024 * 1024;
const REQUEST_TIMEOUT_MS = 5_000;

export function sqsClient(env: Environment, requestTimeout: number = REQUEST_TIMEOUT_MS): SQSClient {
  return new SQSClient({
    ...clientOptions(env, "SQS"),
    useQueueUrlAsEndpoint: false,
    requestHandler: { connectionTimeout: 2_000, requestTimeout, throwOnRequestTimeout: true },
  });
}

/** Sending is all that a webhook function may do, so it is apart from the rest of the queue's calls. */
export function createSender(client: SQSClient, queueUrl: string): Send {
  return async ({ body, group, deduplication }) => {
    await client.send(
      new SendMessageCommand({
        QueueUrl: queueUrl,
        MessageBody: body,
        MessageGroupId: group,
        MessageDeduplicationId: deduplication,
      }),
    );
  };
}

/**
 * JSON that SQS accepts: it refuses U+FFFE and U+FFFF, which `JSON.stringify` leaves as they are. The emulator also
 * refuses emoji and all else beyond U+FFFF, so those are escaped too, unless that would outgrow a message.
 */
export function queueJson(value: unknown): string {
  const json = escapeAll(JSON.stringify(value), /[\ufffe\uffff]/g);
  const withoutPairs = escapeAll(json, /[\ud800-\udfff]/g);
  return Buffer.byteLength(withoutPairs) <= MOST_MESSAGE_BYTES ? withoutPairs : json;
}

function escapeAll(json: string, units: RegExp): string {
  return json.replace(units, (unit) => `\\u${unit.charCodeAt(0).toString(16)}`);
}
