import * as z from "zod";
import type { Bucket } from "../aws/bucket.ts";
import { readDocument, updateDocument } from "../aws/documents.ts";
import type { InboundMessage } from "../channels/message.ts";
import { deriveId } from "../runtime/ids.ts";

/** Only ids, newest first. What each turn said stays in its journal, where `forget` and retention reach it. */
export const sentSchema = z.object({ v: z.literal(1), turns: z.array(z.string()) });

/** More than one, because the latest may never have been delivered. */
const TURNS_KEPT = 5;

function keyOf({ conversation, sender }: InboundMessage): string {
  return `conversations/${conversation}/sent/${deriveId("sender", sender.id)}.json`;
}

/** The latest turns of this sender, in this conversation, whose answers were let through. */
export async function sentTurns(bucket: Bucket, message: InboundMessage): Promise<string[]> {
  return (await readDocument(bucket, keyOf(message), sentSchema))?.value.turns ?? [];
}

export async function markSent(bucket: Bucket, message: InboundMessage): Promise<null> {
  await updateDocument(bucket, keyOf(message), sentSchema, (sent) => ({
    v: 1 as const,
    turns: [...new Set([message.id, ...(sent?.turns ?? [])])].slice(0, TURNS_KEPT),
  }));
  return null;
}
