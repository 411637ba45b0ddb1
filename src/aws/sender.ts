import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import type { Environment } from "../config/environment.ts";
import { Failure } from "../runtime/failure.ts";
import { clientOptions } from "./client-options.ts";

export type Outgoing = { body: string; group: string; deduplication: string };
export type Send = (message: Outgoing) => Promise<void>;

/** The most that SQS takes in a message, and only from a queue whose `MaximumMessageSize` says so. */
export const MOST_MESSAGE_BYTES = 1024 * 1024;
const TOO_LARGE = "queue.too_large";
const REQUEST_TIMEOUT_MS = 5_000;

export function sqsClient(env: Environment, requestTimeout: number = REQUEST_TIMEOUT_MS): SQSClient {
  return new SQSClient({
    ...clientOptions(env, "SQS"),
    useQueueUrlAsEndpoint: false,
    requestHandler: { connectionTimeout: 2_000, requestTimeout, throwOnRequestTimeout: true },
  });
}

/** Whether the error says that a message is more than its queue takes, so that sending it again cannot help. */
export function isTooLarge(error: unknown): boolean {
  return error instanceof Failure && error.code === TOO_LARGE;
}

/**
 * Sending is all that a webhook function may do, so it is apart from the rest of the queue's calls. Only SQS knows the
 * limit of a given queue, so a body that it refuses is offered once more without the escapes that SQS does not need.
 */
export function createSender(client: SQSClient, QueueUrl: string): Send {
  async function fits({ body, group, deduplication }: Outgoing): Promise<boolean> {
    if (Buffer.byteLength(body) > MOST_MESSAGE_BYTES) return false;
    const input = { QueueUrl, MessageBody: body, MessageGroupId: group, MessageDeduplicationId: deduplication };
    try {
      await client.send(new SendMessageCommand(input));
      return true;
    } catch (error) {
      if (refusesSize(error, body)) return false;
      throw error;
    }
  }

  return async (message) => {
    if (await fits(message)) return;
    const body = withPairs(message.body);
    if (body !== message.body && (await fits({ ...message, body }))) return;
    const size = Buffer.byteLength(body).toLocaleString("en-US");
    throw new Failure(`The message, of ${size} bytes, is more than the queue takes.`, {
      kind: "permanent",
      code: TOO_LARGE,
    });
  };
}

function refusesSize(error: unknown, body: string): boolean {
  if (!(error instanceof Error)) return false;
  // The emulator's answer to emoji, which are left unescaped only for lack of room.
  if (error.name.endsWith("InvalidMessageContents")) return /[\ud800-\udfff]/.test(body);
  // SQS has no code of its own for this: it is an InvalidParameterValue.
  return /must be shorter than \d+ bytes/.test(error.message);
}

/** Undoes `queueJson`'s escaping of surrogate pairs. An escaped backslash is matched so that it starts no escape. */
function withPairs(json: string): string {
  return json.replace(/\\\\|\\ud[89ab][\da-f]{2}\\ud[c-f][\da-f]{2}/g, (found) =>
    found === "\\\\" ? found : JSON.parse(`"${found}"`),
  );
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
