import pMap from "p-map";
import * as z from "zod";
import { notice, type Reply } from "../reply/reply.ts";
import { openFileStore } from "../reports/store.ts";
import { openOutputStore } from "../tools/output/store.ts";
import { openContexts } from "../tools/remote/contexts.ts";
import { openWorkspace } from "../tools/workspace/store.ts";
import { approvalsPrefix } from "./approvals/approval.ts";
import { arrivalsKey } from "./arrivals.ts";
import { type Conversation, NEW_CONVERSATION, updateConversation } from "./conversation.ts";
import { eraseJournal } from "./journal/journal.ts";
import { conversationTurns } from "./journal/marks.ts";
import type { Turn } from "./turn.ts";

const ERASED_AT_ONCE = 8;

export async function forget(turn: Turn, { formerly }: Conversation): Promise<Reply> {
  await turn.steps.once("forget", z.null(), {
    async run() {
      if (formerly) await erase(turn, formerly.conversation);
      return erase(turn, turn.message.conversation);
    },
  });
  return notice(
    "answered",
    "I have deleted this conversation's history, files, tool outputs and reports. Their links no longer open.",
  );
}

async function erase({ message, worker: { bucket } }: Turn, conversation: string): Promise<null> {
  await Promise.all([
    openFileStore({ bucket, conversation, publicUrl: undefined }).clear(),
    bucket.delete([arrivalsKey(conversation)]),
    openContexts(bucket, conversation).clear(),
    openOutputStore(bucket, conversation).clear(),
    openWorkspace(bucket, conversation).clear(),
  ]);
  await bucket.delete((await bucket.list(approvalsPrefix(conversation))).map(({ key }) => key));
  // Journals hold every prompt and answer, so leaving them would make this a pretence.
  await pMap(await conversationTurns(bucket, conversation), (turn) => eraseJournal(bucket, turn), {
    concurrency: ERASED_AT_ONCE,
  });
  return updateConversation(bucket, conversation, ({ recorded, formerly }) => ({
    ...NEW_CONVERSATION,
    recorded,
    // A schedule that names the old chat goes on writing there.
    formerly: formerly && { ...formerly, turns: 0 },
    lastAt: message.receivedAt,
  }));
}
