import { MOST_MESSAGE_BYTES } from "../aws/sender.ts";
import type { PlannedQueues } from "./plan.ts";

/** infra/ gets these through the plan, and the local emulator applies them too, so that it hides no default of Pulumi's. */
export const QUEUE_SETTINGS: PlannedQueues = {
  // Pulumi's default is 256 KiB, although SQS's is 1 MiB.
  messageBytes: MOST_MESSAGE_BYTES,
  // The longest that SQS keeps a message.
  retentionSeconds: 14 * 24 * 60 * 60,
  // Lambda demands at least the function's timeout, which is at most 15 minutes. AWS advises six times that, to outlast
  // throttling; but a hidden message holds up its conversation, and the cap on the queue's trigger does not throttle.
  // A running worker shortens this to its lease.
  visibilitySeconds: 16 * 60,
  // Only a backstop. The worker counts failures in the journal and moves a turn that gives up by itself, and each
  // hand-over at Lambda's time limit uses a receive.
  mostReceives: 100,
};
