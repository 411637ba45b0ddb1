import pMap from "p-map";
import * as z from "zod";
import type { Bucket } from "../../aws/bucket.ts";
import { updateDocument, writeDocument } from "../../aws/documents.ts";
import { optional } from "../../config/environment.ts";
import { planReply } from "../../reply/plan.ts";
import type { Reply } from "../../reply/reply.ts";
import type { StoredFile } from "../../reports/file.ts";
import { Failure } from "../../runtime/failure.ts";
import type { Approvals, Channel, Delivery, OutboundContext, Progress } from "../channel.ts";
import type { InboundMessage } from "../message.ts";
import { taskAddress } from "./address.ts";
import {
  deleteChanges,
  hasEnded,
  LONGEST_TEXT,
  listChanges,
  placeOf,
  recordsPrefix,
  type State,
  type TaskFile,
  type TaskRecord,
  taskKey,
  taskRecordSchema,
  writeChange,
} from "./record.ts";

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
      await updateTask(bucket, message, (current) => (replaces(ending, current) ? ending : undefined));
      return null;
    },
  });
}

/** A failure is the one end that a turn can take back, when it is replayed. Only a replay's answer replaces another. */
function replaces(ending: Standing, current: TaskRecord | undefined): boolean {
  if (!hasEnded(current)) return true;
  if (current?.state === "failed") return ending.state !== "failed";
  return ending.state === "completed" && ending.endedBy !== current?.endedBy;
}

/** These writes can land late, so they only begin a task or describe one that is still working. */
function taskProgress(bucket: Bucket, message: InboundMessage): Progress {
  const say = (text: string): Promise<void> =>
    updateTask(bucket, message, (current) =>
      !current || current.state === "working" ? { state: "working", text } : undefined,
    );
  return {
    begin: () => updateTask(bucket, message, (current) => (current ? undefined : { state: "working" })),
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
          await updateTask(bucket, message, (current) =>
            current?.approval?.id === approval.id ? undefined : { state: "input-required", approval },
          );
          return approval.id;
        },
      }),
    close: ({ id }, _receipt, text, { message }) =>
      updateTask(bucket, message, (current) => (current?.approval?.id === id ? { state: "working", text } : undefined)),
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

type Standing = Omit<TaskRecord, "v" | "address" | "at">;

const ERASED_AT_ONCE = 8;

/** Changes the record of the message's task. `change` returns `undefined` to leave it as it is. */
async function updateTask(
  bucket: Bucket,
  message: InboundMessage,
  change: (current: TaskRecord | undefined) => Standing | undefined,
): Promise<void> {
  const address = taskAddress.parse(message.address);
  const place = placeOf(address);
  const record = await updateDocument(bucket, taskKey(place), taskRecordSchema, (current): TaskRecord | undefined => {
    const next = change(current);
    if (!next) return undefined;
    const stillWorking = current?.state === "working" && next.state === "working";
    const at = stillWorking ? current.at : Math.max(Date.now(), (current?.at ?? 0) + 1);
    return { v: 1, address, at, ...next };
  });
  // Also when nothing changed, since an earlier try may have died between the two writes.
  if (record?.address) await writeChange(bucket, place, record);
}

/** Empties the conversation's other tasks. One that had no record at all would pass for a task in the queue. */
async function forgetTasks(bucket: Bucket, message: InboundMessage): Promise<void> {
  const own = placeOf(taskAddress.parse(message.address));
  const records = (await bucket.list(recordsPrefix(own.conversation))).filter(({ key }) => key !== taskKey(own));
  const forgotten: TaskRecord = { v: 1, state: "forgotten", at: Date.now() };
  await pMap(records, ({ key }) => writeDocument(bucket, key, forgotten), { concurrency: ERASED_AT_ONCE });
  await deleteChanges(bucket, await listChanges(bucket, own.conversation));
}
