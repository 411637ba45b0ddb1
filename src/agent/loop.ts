import type { Settings } from "../config/config.ts";
import { type ImageRoom, imageRoomOf } from "../models/images.ts";
import type { AssistantItem, Item, Model } from "../models/model.ts";
import { preambleTokens } from "../models/tokens.ts";
import type { Steps } from "../runtime/steps.ts";
import type { OpenToolbox, SubAgent, Toolbox, ToolResult } from "../tools/toolbox.ts";
import type { Agent, Answer, Task } from "./agent.ts";
import { type Ask, createAsk, type ModelReply } from "./ask.ts";
import { type FinishedCall, runCalls, watchRepeats, withinImageRoom } from "./calls.ts";
import { compact } from "./compaction.ts";
import { type Context, openContext } from "./context.ts";
import { continued } from "./continuation.ts";
import { account, type Closing, NOTICES, withNotices } from "./ending.ts";
import { oversee, type Safeguards } from "./oversight.ts";
import { openPast, type Past } from "./past.ts";
import { headed, mainOpening, readPersona, SUB_AGENT_OPENING, systemPrompt } from "./prompt.ts";
import type { Section } from "./skills/library.ts";

/** History is compacted when a turn's first request would fill this share of the window. */
const COMPACTION_SHARE = 0.8;
/** A page of this share of the window still fits whole beside the tools, history and earlier steps. */
const PAGE_SHARE = 0.2;
/** The same call, with the same result, for the third time. */
const MOST_STALE_STEPS = 2;

const NOT_RUN: ToolResult = {
  text: "Not run: your reply was cut off at the length limit. Make fewer or smaller calls.",
  isError: true,
  files: [],
};

type AgentSetup = Safeguards & {
  settings: Settings;
  /** The agent folder. */
  dir: string;
  model: Model;
  /** Compacts history. Without one, `model` does. */
  summarizer?: Model | undefined;
  openToolbox: OpenToolbox;
  library?: readonly Section[];
};

/** What a turn has done when the model stops calling tools. */
type Work = { reply: ModelReply; items: Item[]; outcomes: FinishedCall[] };

/** One agent's part of a turn. */
type Assignment = { system: string; past: Past; prompt: Item; toolbox: Toolbox; steps: Steps };

export function createAgent(setup: AgentSetup): Agent {
  const { settings, dir, model, summarizer = model, openToolbox, library = [] } = setup;
  const opening = mainOpening(settings.name, readPersona(dir));
  const imageRoom = imageRoomOf(model, settings.context_budget_tokens);

  async function answer(
    { system, past, prompt, toolbox, steps }: Assignment,
    { log, onActivity }: Task,
  ): Promise<Answer> {
    const context = openContext(past, prompt);
    const ask = createAsk({ settings, model, system, tools: toolbox.specs, context, steps, log, onActivity });
    const work = await useTools(ask, context, toolbox, steps, imageRoom);
    const attached = work.outcomes.flatMap(({ result }) => result.files);
    const unread = work.outcomes.flatMap(({ result }) => result.losses ?? []);
    return {
      text: await conclude(work, ask),
      files: [...new Map(attached.map((file) => [file.id, file])).values()],
      losses: [...new Set([...(work.reply.losses ?? []), ...unread])],
      items: [prompt, ...work.items],
    };
  }

  function subAgentOf(task: Task): SubAgent {
    return {
      oversight: oversee(task, setup, true),
      run(text, toolbox, steps) {
        const system = systemPrompt(SUB_AGENT_OPENING, library, toolbox.specs);
        return answer(
          {
            system,
            past: openPast({ exchanges: [] }),
            prompt: { role: "user", text: headed(task, text) },
            toolbox,
            steps,
          },
          task,
        );
      },
    };
  }

  return async (task) => {
    const { conversation, images = [], files, steps, log } = task;
    const oversight = oversee(task, setup, false);
    const pageTokens = model.contextWindow * PAGE_SHARE;
    const scope = { conversation, files, log, oversight, pageTokens, imageRoom, subAgent: subAgentOf(task) };
    const toolbox = await openToolbox(scope, steps.within("toolbox"));
    const system = systemPrompt(opening, library, toolbox.specs);
    const room = model.contextWindow * COMPACTION_SHARE - preambleTokens(system, toolbox.specs);
    const { past, compaction } = await compact(task, summarizer, room);
    const prompt: Item = {
      role: "user",
      text: headed(task, task.prompt),
      ...(images.length > 0 && { images: [...images] }),
    };
    return { ...(await answer({ system, past, prompt, toolbox, steps }, task)), compaction };
  };
}

/** Asks the model and runs its calls, until it answers or has to. Every branch depends only on steps' values. */
async function useTools(
  ask: Ask,
  context: Context,
  toolbox: Toolbox,
  steps: Steps,
  imageRoom: ImageRoom | undefined,
): Promise<Work> {
  const items: Item[] = [];
  const outcomes: FinishedCall[] = [];
  const staleSteps = watchRepeats();
  let closing: Closing | undefined;
  for (let step = 1; ; step++) {
    const reply = await ask(closing);
    const { item, stop } = reply;
    if (reply.closing || stop === "filtered") return { reply, items, outcomes };
    if (item.calls.length === 0) {
      if (hasAnswer(item)) return { reply, items, outcomes };
      closing = "empty";
      continue;
    }
    const done =
      stop === "length"
        ? item.calls.map((call) => ({ call: { ...call, arguments: "" }, result: NOT_RUN }))
        : withinImageRoom(await runCalls(item.calls, toolbox, steps.within(`tool/${step}`)), imageRoom);
    const round = [item, ...done.map(resultItem)];
    context.add(round);
    items.push(...round);
    outcomes.push(...done);
    if (staleSteps(done) >= MOST_STALE_STEPS) closing = "repeats";
  }
}

async function conclude({ reply, items, outcomes }: Work, ask: Ask): Promise<string> {
  const remark = [...items, reply.item].findLast(
    (item) => item.role === "assistant" && hasAnswer({ ...item, calls: [] }),
  );
  const { text, stop } = hasAnswer(reply.item)
    ? await continued(reply, ask)
    : { text: account(remark?.text.trim() ?? "", outcomes), stop: reply.stop };
  const notices = [
    (reply.closing === "steps" || reply.closing === "tokens") && NOTICES[reply.closing],
    stop === "length" && NOTICES.cut,
    stop === "filtered" && NOTICES.filtered,
    reply.promptCut && NOTICES.promptCut,
  ];
  return withNotices(
    text,
    notices.filter((notice) => typeof notice === "string"),
  );
}

/** With its tools off, a model may still ask for one, or write the call out as text. */
function hasAnswer({ text, calls }: AssistantItem): boolean {
  return calls.length === 0 && text.trim() !== "" && !text.trimStart().startsWith("<tool_call>");
}

function resultItem({ call, result }: FinishedCall): Item {
  const images = result.images?.map(({ key, mediaType }) => ({ key, mediaType }));
  return { role: "tool", callId: call.id, text: result.text, isError: result.isError, ...(images && { images }) };
}
