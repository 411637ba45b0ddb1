import {
  ChangeMessageVisibilityCommand,
  DeleteMessageCommand,
  GetQueueAttributesCommand,
  ReceiveMessageCommand,
  type SQSClient,
} from "@aws-sdk/client-sqs";
import * as z from "zod";
import { type Environment, required } from "../config/environment.ts";
import { describeError, Failure } from "../runtime/failure.ts";
import { retrying } from "../runtime/retry.ts";
import { createSender, isTooLarge, type Send, sqsClient } from "./sender.ts";

/** The fields that we read of a record in Lambda's SQS event. */
export const recordSchema = z.object({
  messageId: z.string(),
  receiptHandle: z.string().default(""),
  body: z.string(),
  attributes: z.record(z.string(), z.string()).default({}),
});
export type QueueRecord = z.infer<typeof recordSchema>;

export type Redrive = { deadLetters: Queue; maxReceives: number };

export type Queue = {
  send: Send;
  /** Hides the record from now for this long, and for at least SHORTEST_VISIBILITY_SECONDS. */
  hide(record: QueueRecord, seconds: number): Promise<void>;
  receive(options: {
    most: number;
    waitSeconds: number;
    hideSeconds?: number;
    signal?: AbortSignal;
  }): Promise<QueueRecord[]>;
  delete(record: QueueRecord): Promise<void>;
  /** Roughly how many messages it holds, hidden ones included. */
  count(): Promise<number>;
  /** The size of the largest message that it takes. */
  mostBytes(): Promise<number>;
  /** The queue's own redrive policy, so that no setting can disagree with it. */
  redrive(): Promise<Redrive | undefined>;
};

/** Not 0: given that, the emulator loses the message and locks its group, if it keeps its state on disk. */
export const SHORTEST_VISIBILITY_SECONDS = 1;
/** SQS counts its 12 hours from the receive, and refuses a change that would end after them. */
const LONGEST_VISIBILITY_SECONDS = 11 * 3600;
const LONG_POLL_GRACE_MS = 5_000;
const policySchema = z.object({ deadLetterTargetArn: z.string(), maxReceiveCount: z.coerce.number() });

export function openQueue(env: Environment): Queue {
  return queueAt(sqsClient(env), required(env, "LEDE_QUEUE_URL"));
}

function queueAt(client: SQSClient, QueueUrl: string): Queue {
  const send = createSender(client, QueueUrl);
  let redrive: Redrive | undefined;

  const attributes = async (): Promise<Record<string, string | undefined>> => {
    const command = new GetQueueAttributesCommand({ QueueUrl, AttributeNames: ["All"] });
    return (await call("read the queue's attributes", () => client.send(command))).Attributes ?? {};
  };

  return {
    send: (message) => retrying(() => call("take a message", () => send(message))),

    async hide({ receiptHandle: ReceiptHandle }, seconds) {
      const VisibilityTimeout = Math.min(
        Math.max(SHORTEST_VISIBILITY_SECONDS, Math.ceil(seconds)),
        LONGEST_VISIBILITY_SECONDS,
      );
      const command = new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle, VisibilityTimeout });
      await call("change a message's visibility", () => client.send(command));
    },

    async receive({ most, waitSeconds, hideSeconds, signal }) {
      const command = new ReceiveMessageCommand({
        QueueUrl,
        MaxNumberOfMessages: most,
        WaitTimeSeconds: waitSeconds,
        VisibilityTimeout: hideSeconds,
        MessageSystemAttributeNames: ["All"],
      });
      const limits = { abortSignal: signal, requestTimeout: waitSeconds * 1000 + LONG_POLL_GRACE_MS };
      const { Messages = [] } = await call("be read", () => client.send(command, limits));
      return Messages.map(({ MessageId: messageId, ReceiptHandle: receiptHandle, Body: body, Attributes }) =>
        recordSchema.parse({ messageId, receiptHandle, body, attributes: Attributes }),
      );
    },

    async delete({ receiptHandle: ReceiptHandle }) {
      await call("delete a message", () => client.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle })));
    },

    async count() {
      const { ApproximateNumberOfMessages = 0, ApproximateNumberOfMessagesNotVisible = 0 } = await attributes();
      return Number(ApproximateNumberOfMessages) + Number(ApproximateNumberOfMessagesNotVisible);
    },

    mostBytes: async () => Number((await attributes()).MaximumMessageSize),

    async redrive() {
      if (redrive) return redrive;
      const { RedrivePolicy } = await retrying(attributes);
      if (!RedrivePolicy) return undefined;
      const policy = policySchema.parse(JSON.parse(RedrivePolicy));
      // A dead-letter queue is always in the same account and region, so only the name differs.
      const url = new URL(policy.deadLetterTargetArn.split(":").at(-1) ?? "", QueueUrl);
      redrive = { deadLetters: queueAt(client, url.href), maxReceives: policy.maxReceiveCount };
      return redrive;
    },
  };
}

async function call<T>(what: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (isTooLarge(cause)) throw cause;
    throw new Failure(`SQS could not ${what}: ${describeError(cause)}`, { kind: "passing", code: "sqs", cause });
  }
}
