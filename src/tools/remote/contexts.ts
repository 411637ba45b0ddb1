import * as z from "zod";
import type { Bucket } from "../../aws/bucket.ts";
import { readDocument, updateDocument } from "../../aws/documents.ts";
import { deriveId } from "../../runtime/ids.ts";
import type { RemoteAgent } from "./agents.ts";

/** Where a conversation stands with one agent. It holds ids, and nothing that was said. */
export const contextSchema = z.object({
  contextId: z.string().optional(),
  /** The task that waits for the next message, and a mark of the status in which it asked. */
  waiting: z.object({ taskId: z.string(), status: z.string() }).optional(),
});
export type RemoteContext = z.infer<typeof contextSchema>;

const documentSchema = z.object({ v: z.literal(1), agents: z.record(z.string(), contextSchema) });

export type Contexts = {
  read(agent: RemoteAgent): Promise<RemoteContext | undefined>;
  save(agent: RemoteAgent, context: RemoteContext): Promise<void>;
  clear(): Promise<void>;
};

export function openContexts(bucket: Bucket, conversation: string): Contexts {
  const key = `conversations/${conversation}/remote-agents.json`;
  // One server's ids mean nothing to the next, so a new address starts afresh.
  const idOf = ({ name, card }: RemoteAgent): string => deriveId("agent", name, card.origin, card.pathname);
  return {
    read: async (agent) => (await readDocument(bucket, key, documentSchema))?.value.agents[idOf(agent)],
    async save(agent, context) {
      await updateDocument(bucket, key, documentSchema, (stored) => ({
        v: 1 as const,
        agents: { ...stored?.agents, [idOf(agent)]: context },
      }));
    },
    clear: () => bucket.delete([key]),
  };
}
