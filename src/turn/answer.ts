import * as z from "zod";
import type { Agent } from "../agent/agent.ts";
import type { Item } from "../models/model.ts";
import { planReply } from "../reply/plan.ts";
import { isRelevant, type RelevanceRequest } from "../reply/relevance.ts";
import { notice, type Reply } from "../reply/reply.ts";
import { markSent, sentTurns } from "../schedules/sent.ts";
import { requestApproval } from "./approvals/request.ts";
import type { Composition } from "./composition.ts";
import type { Conversation } from "./conversation.ts";
import { readState } from "./journal/state.ts";
import type { Question, Tick } from "./message.ts";
import { readPrompt } from "./prompt.ts";
import { downloaderOf, originOf, type Turn } from "./turn.ts";

const NO_MODEL =
  "No model is configured, so I cannot answer. My owner can add a key, such as `OPENAI_API_KEY`, to `.env`. " +
  "Until then, send me a text file and I will return it as a report, with a preview and a link.";
const MOST_TOOL_NOTES = 5;

/** The main job: read what was sent, run the agent, plan the reply. */
export async function answer(turn: Turn<Question | Tick>, conversation: Conversation): Promise<Composition> {
  const { message, steps, worker } = turn;
  const screened = await worker.hooks.message(message.text, originOf(message), steps.within("hooks"));
  if ("denied" in screened) return { reply: notice("refused", screened.denied) };
  turn.status.start();
  const asked = { ...turn, message: { ...message, text: screened.text } };
  return worker.agent ? runAgent(worker.agent, asked, conversation) : { reply: await answerWithoutModel(asked) };
}

async function runAgent(agent: Agent, turn: Turn, history: Conversation): Promise<Composition> {
  const { message, steps, files, log, worker } = turn;
  const origin = originOf(message);
  const { heading, prompt, images, problems } = await readPrompt(turn, history.lastAt);
  if (prompt === undefined) return { reply: notice("refused", problems.join("\n\n")) };

  const answered = await agent({
    ...origin,
    heading,
    prompt,
    images,
    history,
    files,
    log,
    steps: steps.within("agent"),
    onActivity: turn.status.say,
    approve: (call, scope) => requestApproval(call, turn, scope),
  });
  const screened = await worker.hooks.reply(answered.text, origin, steps.within("hooks"));
  if ("denied" in screened) return { reply: notice("refused", screened.denied) };

  if (message.kind === "tick" && message.notify && !(await deservesMessage(turn, worker.mask(screened.text)))) {
    // History gets no word of it. A compaction is kept, or each silent turn would pay for the same one.
    const { compaction } = answered;
    return compaction ? { memory: { exchange: { turn: message.id, items: [] }, compaction } } : {};
  }

  // A summary of the text as it was could bring back what the hook took out.
  const summary = screened.text === answered.text ? answered.summary : undefined;
  turn.status.say("Writing the reply");
  const reply = await planReply({
    question: message.text,
    answer: { files: answered.files, text: worker.mask(screened.text), summary: summary && worker.mask(summary) },
    settings: turn.response,
    summarizer: worker.summarizer,
    files,
    steps: steps.within("plan"),
    log,
  });
  const items = remembered(answered.items, reply);
  return {
    reply: withNotes(reply, [...problems, ...fewOf(answered.losses ?? [])]),
    memory: { exchange: { turn: message.id, items }, compaction: answered.compaction },
  };
}

function withNotes(reply: Reply, notes: string[]): Reply {
  return notes.length > 0 ? { ...reply, notes } : reply;
}

/** A turn may open dozens of pages, and the notes must not bury the answer. */
function fewOf(losses: readonly string[]): string[] {
  if (losses.length <= MOST_TOOL_NOTES + 1) return [...losses];
  const rest = `I could not read all of ${losses.length - MOST_TOOL_NOTES} more files or pages. Ask me which.`;
  return [...losses.slice(0, MOST_TOOL_NOTES), rest];
}

/**
 * History keeps a report's summary and id, never its text. The id goes with the question, since a model imitates
 * what its earlier answers seem to say.
 */
function remembered(items: readonly Item[], { kind, text, report }: Reply): Item[] {
  const note =
    report &&
    `[The answer to this was sent as report ${report.id}. Only its ${kind} is kept here: read_report gives its full text.]`;
  const noted = items.map((item, index) => (note && index === 0 ? { ...item, text: `${item.text}\n\n${note}` } : item));
  return [...noted, { role: "assistant", text, calls: [] }];
}

/** Does what needs no model: the file that was sent is the report. Nothing here may read as a model's answer. */
async function answerWithoutModel(turn: Turn): Promise<Reply> {
  const { message, steps, files, log, worker } = turn;
  const [file] = message.files;
  if (!file) return notice("refused", NO_MODEL);
  const read = await worker.uploads.text(file, downloaderOf(turn), steps.signal);
  if ("problem" in read) return notice("refused", read.problem);
  const reply = await planReply({
    question: message.text,
    answer: { text: worker.mask(read.text), files: [], asReport: true },
    settings: turn.response,
    summarizer: undefined,
    files,
    steps: steps.within("plan"),
    log,
  });
  return withNotes(reply, [...(message.unread ?? []), ...(read.losses ?? [])]);
}

/** For a message with `notify: when_relevant`: whether its result is worth a post, given those already delivered. */
async function deservesMessage({ message, steps, log, worker }: Turn, result: string): Promise<boolean> {
  const { bucket } = worker;
  const model = worker.summarizer ?? worker.model;
  async function* delivered(): RelevanceRequest["earlier"] {
    for (const sent of await sentTurns(bucket, message)) {
      const state = await readState(bucket, sent);
      if (state.status === "done") yield state.steps;
    }
  }
  const relevant = await isRelevant({ task: message.text, result, earlier: delivered(), model, steps, log });
  if (relevant) await steps.note("relevance/sent", z.null(), () => markSent(bucket, message));
  return relevant;
}
