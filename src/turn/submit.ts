import { createSender, queueJson, sqsClient } from "../aws/sender.ts";
import type { Submit } from "../channels/channel.ts";
import { type Environment, required } from "../config/environment.ts";
import type { Log } from "../runtime/log.ts";
import type { QueueMessage } from "./queue-message.ts";

/** Slack waits 3 s in all, so a stalled try must leave room for a second one. */
const SEND_TIMEOUT_MS = 1_200;
/** Only a body longer than this is near the limit of a stage's queue, which is 256 KiB on the oldest stages. */
const LARGE_BODY_LENGTH = 64 * 1024;
/** A message grows a little when it is resumed or redelivered. Trailing spaces make the queue prove that it has room. */
const ROOM_TO_GROW = " ".repeat(256);

/** The webhook functions' way onto the queue. It loads nothing of the worker. */
export function createSubmit(env: Environment, log: Log): Submit {
  const send = createSender(sqsClient(env, SEND_TIMEOUT_MS), required(env, "LEDE_QUEUE_URL"));
  return async (message) => {
    const body: QueueMessage = { v: 1, message };
    // In the conversation's own group, `stop` would wait behind the turn that it is meant to stop.
    const group = message.command === "stop" ? `${message.conversation}-stop` : message.conversation;
    const json = queueJson(body);
    await send({
      body: json.length > LARGE_BODY_LENGTH ? json + ROOM_TO_GROW : json,
      group,
      // A post that was passed over may come again, edited to address the bot. The journal still makes them one turn.
      deduplication: message.onlyIf === "engaged" ? `${message.id}-if` : message.id,
    });
    // Second, so that a turn which learns of the message can rely on its being queued.
    if (message.forwarding === "post") {
      const arrival: QueueMessage = { ...body, arrival: true };
      await send({ body: queueJson(arrival), group: `${group}-arrivals`, deduplication: `${message.id}-arrival` });
    }
    log.info("message queued", { turn: message.id, channel: message.channel });
  };
}
