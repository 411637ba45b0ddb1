import pMap from "p-map";
import * as z from "zod";
import type { Bucket } from "../../aws/bucket.ts";
import { readDocument, writeDocument } from "../../aws/documents.ts";
import { optional } from "../../config/environment.ts";
import { planReply } from "../../reply/plan.ts";
import type { Reply } from "../../reply/reply.ts";
import type { StoredFile } from "../../reports/file.ts";
import { Failure } from "../../runtime/failure.ts";
import type { Approvals, Channel, Delivery, OutboundContext, Progress } from "../channel.ts";
import type { InboundMessage } from "../message.ts";
import { type TaskAddress, taskAddress } from "./address.ts";
import {
  deleteChanges,
  LONGEST_TEXT,
  listChanges,
  placeOf,
  recordsPrefix,
  type Standing,
  type State,
  type TaskFile,
  type TaskRecord,
  taskKey,
  taskRecordSchema,
  updateTask,
} from "./record.ts";
import { afterProgress, afterReply, afterRequest, afterVerdict } from "./transitions.ts";

/** Nothing is sent to a caller: the worker writes a task's record, and the function reads it. */
export function openA2a({ env, bucket }: OutboundContext): Channel | undefined {
  if (!optional(env, "LEDE_A2A_TOKEN")) return undefined;
  return {
    deliver: (reply, delivery) => deliver(bucket, reply, delivery),
    // The bytes came inside the message, which is far smaller than any limit on a download.
    download: async ({ ref }) => Buffer.from(ref, "base64"),
    progress: (message) => taskProgress(bucket, message),
    approvals: taskApprovals(bucket),
    spell: (command) => (command === "stop" ? "CancelTask" : `/${command}`),
  };
}

async function deliver(bucket: Bucket, reply: Reply, delivery: Delivery): Promise<void> {
  const { message, steps } = delivery;
  // These are about a task whose own turn speaks for it.
  if (message.command === "stop" || message.decision) return;
  await steps.once("task", z.null(), {
    async run() {
      const forgot = message.command === "forget" && reply.outcome === "answered" && !message.redeliver;
      if (forgot) await forgetTasks(bucket, message);
      const ending = await endingOf(reply, delivery);
      const address = addressOf(message);
      await updateTask(bucket, address, (current) => afterReply(current, ending, address));
      return null;
    },
  });
}

function addressOf({ address }: InboundMessage): TaskAddress {
  return taskAddress.parse(address);
}

function taskProgress(bucket: Bucket, message: InboundMessage): Progress {
  const say = async (text?: string): Promise<void> => {
    await updateTask(bucket, addressOf(message), (current) => afterProgress(current, text));
  };
  return {
    begin: () => say(),
    post: (text) => ({ run: () => say(text).then(() => "status") }),
    edit: (_id, text) => say(text),
    // The task's next state takes its place.
    async remove() {},
  };
}

function taskApprovals(bucket: Bucket): Approvals {
  return {
    ask: (approval, { message, steps }) =>
      steps.once(approval.id, z.string(), {
        async run() {
          if (approval.arguments.length > LONGEST_TEXT) {
            const cause = "The call is too long to show for approval. Make smaller calls.";
            throw new Failure(cause, { kind: "permanent", code: "approval.too_long" });
          }
          const address = addressOf(message);
          await updateTask(bucket, address, (current) => afterRequest(current, approval, address));
          return approval.id;
        },
      }),
    async close({ id }, _receipt, text, { message }) {
      await updateTask(bucket, addressOf(message), (current) => afterVerdict(current, id, text));
    },
  };
}

const STATES: Record<Reply["outcome"], State> = {
  answered: "completed",
  refused: "rejected",
  stopped: "canceled",
  failed: "failed",
};

/** How a reply leaves its task. A link is the only way to a file here, so the chats' link settings do not apply. */
async function endingOf(planned: Reply, delivery: Delivery): Promise<Standing> {
  const { files, response, message } = delivery;
  const reply =
    planned.kind === "whole" && planned.text.length > LONGEST_TEXT ? await asReport(planned, delivery) : planned;
  const linked = async ({ id, name, mediaType, size }: StoredFile): Promise<TaskFile> => {
    return { id, name, mediaType, size, link: await files.link(id, response.link_ttl_days) };
  };
  return {
    state: STATES[reply.outcome],
    kind: reply.kind,
    text: [...(planned.notes ?? []), reply.text].join("\n\n"),
    report: reply.report && (await linked(reply.report)),
    files: await Promise.all(reply.files.map(linked)),
    endedBy: message.id,
  };
}

async function asReport({ outcome, text, files }: Reply, delivery: Delivery): Promise<Reply> {
  const answer = { text, files, asReport: true };
  const planned = await planReply({
    ...delivery,
    question: "",
    answer,
    settings: delivery.response,
    summarizer: undefined,
  });
  return { ...planned, outcome };
}

const ERASED_AT_ONCE = 8;

/** Empties the conversation's earlier tasks. One that had no record at all would pass for a task in the queue. */
async function forgetTasks(bucket: Bucket, message: InboundMessage): Promise<void> {
  const own = placeOf(addressOf(message));
  const records = (await bucket.list(recordsPrefix(own.conversation))).filter(({ key }) => key !== taskKey(own));
  const forgotten: TaskRecord = { v: 1, state: "forgotten", at: Date.now() };
  async function erase({ key }: { key: string }): Promise<void> {
    if (!(await isQueuedBehind(bucket, key, message))) await writeDocument(bucket, key, forgotten);
  }
  await pMap(records, erase, { concurrency: ERASED_AT_ONCE });
  await deleteChanges(bucket, await listChanges(bucket, own.conversation));
}

async function isQueuedBehind(bucket: Bucket, key: string, { receivedAt }: InboundMessage): Promise<boolean> {
  try {
    const record = (await readDocument(bucket, key, taskRecordSchema))?.value;
    return record?.state === "submitted" && (record.asked?.[0]?.at ?? 0) >= receivedAt;
  } catch (error) {
    // A damaged record must be emptied too.
    if (error instanceof Failure && error.code === "unreadable-document") return false;
    throw error;
  }
}
