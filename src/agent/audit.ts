import pMap from "p-map";
import * as z from "zod";
import type { Bucket } from "../aws/bucket.ts";
import { readDocument, writeDocument } from "../aws/documents.ts";
import { deriveId } from "../runtime/ids.ts";
import { type Mask, maskedCopy } from "../runtime/mask.ts";
import type { CallEvent } from "../tools/oversight.ts";
import type { Origin } from "./agent.ts";

const PREFIX = "audit/";
const READS_AT_ONCE = 16;
/** S3 keeps an object's time in whole seconds, by a clock of its own. */
const CLOCK_MARGIN_MS = 60_000;

const detailsSchema = z.object({
  /** The same in every record of one tool call. */
  call: z.string().optional(),
  tool: z.string().optional(),
  arguments: z.string().optional(),
  outcome: z.string().optional(),
  reason: z.string().optional(),
  /** The id of the person who decided, or tried to. */
  by: z.string().optional(),
  hook: z.string().optional(),
  /** The call is a sub-agent's. */
  delegated: z.boolean().optional(),
});

export type AuditEvent = z.infer<typeof detailsSchema> & {
  type: CallEvent["type"] | "click.refused";
};

const recordSchema = z.object({
  v: z.literal(1),
  at: z.iso.datetime(),
  /** Any text, so that this release can list what a later one adds. */
  type: z.string(),
  turn: z.string(),
  conversation: z.string(),
  channel: z.string(),
  sender: z.object({ id: z.string(), name: z.string().optional() }),
  ...detailsSchema.shape,
});
export type AuditRecord = z.infer<typeof recordSchema>;

/** Writes one record, or throws a `Failure`. `key` comes from `steps.key`; with the same key and type, the first stays. */
export type Audit = (origin: Origin, key: string, event: AuditEvent) => Promise<void>;

export function openAudit(bucket: Bucket, mask: Mask): Audit {
  return async ({ turn, conversation, channel, sender }, key, event) => {
    const fields = { v: 1, at: new Date().toISOString(), turn, conversation, channel, sender, ...event };
    const record = recordSchema.parse(maskedCopy(fields, mask));
    await writeDocument(bucket, `${PREFIX}${turn}/${deriveId("aud", key, event.type)}.json`, record, null);
  };
}

/** Oldest first. It lists every key (of one turn, if given), and reads only the objects that are new enough. */
export async function readAudit(
  bucket: Bucket,
  { since = 0, turn }: { since?: number | undefined; turn?: string | undefined } = {},
): Promise<AuditRecord[]> {
  const listed = await bucket.list(turn ? `${PREFIX}${turn}/` : PREFIX);
  const recent = listed.filter(({ modifiedAt }) => modifiedAt >= since - CLOCK_MARGIN_MS);
  const found = await pMap(recent, ({ key }) => readDocument(bucket, key, recordSchema), {
    concurrency: READS_AT_ONCE,
  });
  return found
    .flatMap((document) => document?.value ?? [])
    .filter(({ at }) => Date.parse(at) >= since)
    .sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}
