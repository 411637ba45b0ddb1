import type { Log } from "../../runtime/log.ts";
import type { RemoteAgent } from "./agents.ts";
import { CANCEL_WITHIN_MS, openingSchema } from "./ask.ts";
import { sentSchema } from "./send.ts";

type FinishedSteps = ReadonlyMap<string, { value: unknown }>;

/** Cancels the tasks that a turn's finished steps say it started. An agent refuses for one that is over, which is harmless. */
export async function cancelTasks(steps: FinishedSteps, agents: readonly RemoteAgent[], log: Log): Promise<void> {
  const cancelling = [...steps].map(async ([name, { value }]) => {
    const sent = name.endsWith("/send") ? sentSchema.safeParse(value).data : undefined;
    if (sent?.kind !== "task") return;
    const opening = openingSchema.safeParse(steps.get(name.replace(/send$/, "context"))?.value).data;
    const agent = agents.find((each) => each.name === opening?.agent);
    if (!agent) return;
    const soon = AbortSignal.timeout(CANCEL_WITHIN_MS);
    try {
      await (await (await import("./client.ts")).connect(agent, soon)).cancel(sent.taskId, soon);
    } catch (error) {
      log.warn("A remote task could not be cancelled", { agent: agent.name, error });
    }
  });
  await Promise.all(cancelling);
}
