import pMap from "p-map";
import * as z from "zod";
import { notice, type Reply } from "../reply/reply.ts";
import { openOutputStore } from "../tools/output/store.ts";
import { openContexts } from "../tools/remote/contexts.ts";
import { openWorkspace } from "../tools/workspace/store.ts";
import { approvalsPrefix } from "./approvals/approval.ts";
import { NEW_CONVERSATION, updateConversation } from "./conversation.ts";
import { eraseJournal } from "./journal/journal.ts";
import { conversationTurns } from "./journal/marks.ts";
import type { Turn } from "./turn.ts";

const ERASED_AT_ONCE = 8;

export async function forget(turn: Turn): Promise<Reply> {
  await turn.steps.once("forget", z.null(), { run: () => erase(turn) });
  return notice(
    "answered",
    "I have deleted this conversation's history, files, tool outputs and reports. Their links no longer open.",
  );
}

async function erase({ message, files, worker: { bucket } }: Turn): Promise<null> {
  const { conversation } = message;
  await Promise.all([
    files.clear(),
    openContexts(bucket, conversation).clear(),
    openOutputStore(bucket, conversation).clear(),
    openWorkspace(bucket, conversation).clear(),
  ]);
  await bucket.delete((await bucket.list(approvalsPrefix(conversation))).map(({ key }) => key));
  // Journals hold every prompt and answer, so leaving them would make this a pretence.
  await pMap(await conversationTurns(bucket, conversation), (turn) => eraseJournal(bucket, turn), {
    concurrency: ERASED_AT_ONCE,
  });
  return updateConversation(bucket, conversation, ({ recorded }) => ({
    ...NEW_CONVERSATION,
    recorded,
    lastAt: message.receivedAt,
  }));
}
