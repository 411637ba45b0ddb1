import * as z from "zod";
import type { Bucket } from "../../aws/bucket.ts";
import { storedFileSchema } from "../../reports/file.ts";
import type { Mask } from "../../runtime/mask.ts";
import { saveAttachments } from "../../tools/attachments.ts";
import { cutToLimit } from "../../tools/output/store.ts";
import type { RemoteAgent } from "../../tools/remote/agents.ts";
import { askRemote } from "../../tools/remote/ask.ts";
import { openContexts } from "../../tools/remote/contexts.ts";
import type { Agent, Compaction, History, Task } from "../agent.ts";

type RemoteAgentSetup = { bucket: Bucket; mask: Mask };

/** The remote agent remembers the conversation. Lede keeps these turns for the day that its own loop takes over. */
const KEPT_EXCHANGES = 20;
const NO_IMAGES = "Images are not passed on to this agent, so it did not see yours.";

const answerSchema = z.object({ text: z.string(), summary: z.string().optional(), files: z.array(storedFileSchema) });

/** The agent that answers: the remote one whose role is `main`, or else the loop. */
export function chooseAgent(
  agents: readonly RemoteAgent[],
  loop: Agent | undefined,
  setup: RemoteAgentSetup,
): Agent | undefined {
  const main = agents.find(({ role }) => role === "main");
  const agent = main ? inPlaceOfLoop(main, setup) : loop;
  if (!agent || agents.length === 0) return agent;
  return async (task) => {
    const { history, conversation, steps } = task;
    // Remote agents know a conversation for as long as Lede does. After `new` or `forget`, it has no history.
    await steps.note("remote-contexts", z.null(), async () => {
      if (history.exchanges.length === 0 && !history.summary) await openContexts(setup.bucket, conversation).clear();
      return null;
    });
    return agent(task);
  };
}

function inPlaceOfLoop(agent: RemoteAgent, setup: RemoteAgentSetup): Agent {
  return async (task) => ({
    ...(await task.steps.run("remote", answerSchema, () => answer(agent, task, setup))),
    items: [{ role: "user", text: task.prompt }],
    compaction: dropOldTurns(task.history),
  });
}

async function answer(
  agent: RemoteAgent,
  task: Task,
  { bucket, mask }: RemoteAgentSetup,
): Promise<z.infer<typeof answerSchema>> {
  const { prompt, images = [], log } = task;
  const steps = task.steps.within("remote");
  const contexts = openContexts(bucket, task.conversation);
  const onStatus = (status: string): void => task.onActivity(`${agent.name}: ${status}`);
  const result = await askRemote({ agent, text: mask(prompt), contexts, onStatus, steps, mask, log });
  if (result.ending === "failed") log.warn("A remote agent gave no answer", { agent: agent.name });

  const { files } = await saveAttachments(result.files, steps.key("files"), { files: task.files, mask, log });
  const notes = [
    files.length < result.files.length && `${result.files.length - files.length} of its files could not be saved.`,
    images.length > 0 && NO_IMAGES,
  ];
  const withNotes = (text: string): string => [text, ...notes].filter(Boolean).join("\n\n");
  return {
    text: withNotes(cutToLimit(mask(result.text))),
    summary: result.summary && withNotes(result.summary),
    files,
  };
}

function dropOldTurns({ summary, exchanges }: History): Compaction | undefined {
  const through = exchanges.at(-KEPT_EXCHANGES)?.turn;
  if (!through) return undefined;
  return { through, summary: summary ?? "Another agent answered the earlier turns, and they were not kept." };
}
