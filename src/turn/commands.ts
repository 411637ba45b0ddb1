import * as z from "zod";
import { COMMAND_DESCRIPTIONS, COMMANDS, type Command } from "../channels/commands.ts";
import { notice, type Reply } from "../reply/reply.ts";
import { Interruption } from "../runtime/failure.ts";
import { totalTokens } from "../runtime/usage.ts";
import { denyOpenRequests } from "./approvals/decide.ts";
import { type Conversation, updateConversation } from "./conversation.ts";
import { forget } from "./forget.ts";
import { asksForAnswer } from "./fragments.ts";
import { withNewLinks } from "./links.ts";
import type { CommandMessage } from "./message.ts";
import { resumeMessage } from "./queue-message.ts";
import { requestStop } from "./stop.ts";
import type { Turn } from "./turn.ts";

type CommandHandler = (turn: Turn<CommandMessage>, conversation: Conversation) => Promise<Reply | undefined>;

const RUN: Record<Command, CommandHandler> = { help, new: startAfresh, stop, report, usage, forget };

/** No command calls a model. */
export function runCommand(turn: Turn<CommandMessage>, conversation: Conversation): Promise<Reply | undefined> {
  return RUN[turn.message.command](turn, conversation);
}

async function help({ channel, message, worker }: Turn): Promise<Reply> {
  const lines = COMMANDS.map(
    (command) => `- \`${channel.spell?.(command, message) ?? command}\`: ${COMMAND_DESCRIPTIONS[command]}`,
  );
  const intro = `I am ${worker.config.name}. Ask me something, or send me a file. A long answer comes as a summary, with the whole report.`;
  return notice("answered", `${intro}\n\n${lines.join("\n")}`);
}

async function startAfresh({ message, steps, worker }: Turn): Promise<Reply> {
  await steps.once("new", z.null(), {
    run: () =>
      updateConversation(worker.bucket, message.conversation, (now) => ({
        ...now,
        summary: undefined,
        exchanges: [],
        lastAt: message.receivedAt,
      })),
  });
  return notice("answered", "Starting afresh. I will not use the earlier messages.");
}

/**
 * It arrives in a group of its own and raises the flag. Then it joins the back of the conversation's group, to learn
 * whether anything was stopped: a turn that was says so itself.
 */
async function stop(turn: Turn<CommandMessage>, { stoppedAt = 0, held }: Conversation): Promise<Reply | undefined> {
  const { message, steps, worker } = turn;
  await steps.run("stop", z.null(), async () => {
    await requestStop(turn);
    await worker.queue.send(resumeMessage(message));
    return null;
  });
  if (!turn.resumed) throw new Interruption("waiting");
  const denied = await denyOpenRequests(turn);
  // A fragment that waited for more comes round after this, and finds the flag then.
  const willStop = held.some((fragment) => fragment.receivedAt <= message.receivedAt && asksForAnswer(fragment));
  if (denied || willStop || stoppedAt >= message.receivedAt) return undefined;
  return notice("answered", "Nothing was running.");
}

async function report(turn: Turn, { lastReport }: Conversation): Promise<Reply> {
  if (!lastReport?.report) return notice("answered", "There is no report in this conversation yet.");
  if (await turn.files.link(lastReport.report.id, turn.response.link_ttl_days)) return withNewLinks(lastReport, turn);
  return notice("answered", "The last report is no longer stored.");
}

async function usage(_turn: Turn, { turns, spent }: Conversation): Promise<Reply> {
  const count = (value: number): string => value.toLocaleString("en");
  const split = `${count(spent.inputTokens)} in, of which ${count(spent.cachedTokens)} cached, and ${count(spent.outputTokens)} out`;
  const cost = spent.cost === undefined ? "" : ` That cost about $${spent.cost.toFixed(4)}.`;
  const had = `${count(turns)} ${turns === 1 ? "turn" : "turns"}`;
  return notice(
    "answered",
    `This conversation has had ${had} and used ${count(totalTokens(spent))} tokens (${split}).${cost}`,
  );
}
