import * as z from "zod";
import { Failure } from "../../runtime/failure.ts";
import { deriveId } from "../../runtime/ids.ts";
import { retrying } from "../../runtime/retry.ts";
import type { Steps } from "../../runtime/steps.ts";
import type { RemoteAgent } from "./agents.ts";
import { lookUp, type Sought } from "./lookup.ts";
import {
  type Address,
  BAD_ADDRESS,
  BUSY,
  type Client,
  REFUSED,
  type RemotePart,
  type Response,
  remoteMessageSchema,
  TOO_SLOW,
} from "./wire.ts";

export const sentSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("task"), taskId: z.string(), contextId: z.string().optional(), at: z.number() }),
  /** It cannot be asked for again, so it is kept, but for the bytes of its files. */
  z.object({ kind: z.literal("message"), message: remoteMessageSchema }),
  z.object({ kind: z.literal("unknown"), reason: z.string() }),
]);
export type Sent = z.infer<typeof sentSchema>;

/** A refusal is an outcome too. Were it only thrown, the next try could not tell it from a send that was cut off. */
const trySchema = z.union([sentSchema, z.object({ kind: z.literal("refused"), badAddress: z.boolean() })]);
type Try = z.infer<typeof trySchema>;

/** What this invocation has seen of a send, beyond what the journal keeps. */
export type Seen = { sought?: Sought; response?: Response; failure?: Failure };

type Sending = {
  agent: RemoteAgent;
  connected(): Promise<Client>;
  text: string;
  address: Address & { known: boolean };
  seen: Seen;
  steps: Steps;
};

/** Sends the message once. Throws a `Failure` if the agent cannot be reached or will not take it. */
export function sendOnce(sending: Sending): Promise<Sent> {
  const { seen, steps } = sending;
  let { address } = sending;
  let tries = 0;
  const send = async (): Promise<Sent> => {
    const client = await sending.connected();
    for (;;) {
      seen.failure = undefined;
      const tried = await tryToSend({ ...sending, address }, client, `try/${tries}`);
      if (tried.kind !== "refused") return tried;
      tries++;
      const { contextId, taskId } = address;
      if (tried.badAddress && (taskId || contextId)) {
        // First without the task, then without the context too.
        address = { ...address, taskId: undefined, contextId: taskId && contextId };
      } else if (seen.failure) {
        // A refusal that comes from the journal has none, having been thrown before.
        throw seen.failure;
      }
    }
  };
  return steps.run("send", sentSchema, () => retrying(send, steps.signal));
}

function tryToSend({ agent, text, address, seen, steps }: Sending, client: Client, name: string): Promise<Try> {
  const { known, ...ids } = address;
  const messageId = deriveId("msg", steps.key("send"));
  const sought = { ...ids, messageId, known };
  seen.sought = sought;
  return steps.once(name, trySchema, {
    async run() {
      try {
        seen.response = await client.send({ ...ids, messageId, text }, steps.signal);
        return asSent(seen.response, Date.now());
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        seen.failure = error;
        const { code, kind, message } = error;
        if ([REFUSED, BAD_ADDRESS, BUSY].includes(code)) return { kind: "refused", badAddress: code === BAD_ADDRESS };
        if (kind === "permanent") return { kind: "unknown", reason: message };
        throw error;
      }
    },
    async recover(since) {
      if (agent.deduplicates) return undefined;
      const found = await lookUp(client, sought, steps.signal);
      if (typeof found === "object") return asSent({ task: found }, since);
      // An agent that was still at work when the request ran out of time may yet answer with no task at all.
      if (agent.read_only || (found === "absent" && seen.failure?.code !== TOO_SLOW)) return undefined;
      return { kind: "unknown", reason: seen.failure?.message ?? `The call to ${agent.name} was cut off.` };
    },
  });
}

function asSent(response: Response, at: number): Sent {
  if ("task" in response) return { kind: "task", taskId: response.task.id, contextId: response.task.contextId, at };
  const { message } = response;
  return { kind: "message", message: { ...message, parts: message.parts.map(withoutBytes) } };
}

/** It keeps a name, so that the reply can say which file was lost. */
function withoutBytes({ raw, ...part }: RemotePart): RemotePart {
  return raw === undefined ? part : { ...part, filename: part.filename ?? "" };
}
