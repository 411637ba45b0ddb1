import { hash } from "node:crypto";
import { afterAll, beforeAll, expect, test } from "vitest";
import { openQueue } from "../../src/aws/queue.ts";
import { cutToFit } from "../../src/channels/chat/fitting.ts";
import { startEmulator } from "../../src/local/emulator.ts";
import { deriveId } from "../../src/runtime/ids.ts";
import { createLog } from "../../src/runtime/log.ts";
import { deadLetter } from "../../src/turn/disposition.ts";
import { readQueueMessage, resumeMessage } from "../../src/turn/queue-message.ts";
import { createSubmit } from "../../src/turn/submit.ts";
import { startFront } from "../aws/front.ts";

/** Pulumi's default, which the first stages have, and the most that SQS allows. */
const [OLD, NEW] = [262_144, 1_048_576];
const TOO_LARGE = { kind: "permanent", code: "queue.too_large" };
const log = createLog(String, () => {});

let emulator;
let made = 0;
beforeAll(async () => {
  emulator = await startEmulator();
});
afterAll(() => emulator.stop());

function queueOf(bytes, deadLetterBytes = bytes) {
  const create = (size, more) =>
    emulator.server.createQueue(`q${++made}.fifo`, {
      attributes: { FifoQueue: "true", MaximumMessageSize: String(size), ...more },
    });
  const deadLetterTargetArn = create(deadLetterBytes).queueArn;
  create(bytes, { RedrivePolicy: JSON.stringify({ deadLetterTargetArn, maxReceiveCount: 100 }) });
  const env = { ...emulator.env, LEDE_QUEUE_URL: `${emulator.env.AWS_ENDPOINT_URL}/000000000000/q${made}.fifo` };
  const queue = openQueue(env);
  const next = async () => (await queue.receive({ most: 1, waitSeconds: 0 }))[0];
  return { queue, next, submit: createSubmit(env, log) };
}

function messageOf(fields) {
  const ids = { id: deriveId("turn", ++made), conversation: deriveId("conv", made) };
  const from = { channel: "slack", address: {}, sender: { id: "U1" }, group: false };
  return { ...ids, ...from, text: "", files: [], receivedAt: 1_800_000_000_000, ...fields };
}

test.each([OLD, NEW])(
  "the largest message that a queue of %i takes can be resumed and dead-lettered",
  async (bytes) => {
    const { queue, submit, next } = queueOf(bytes);
    const envelope = JSON.stringify({ v: 1, message: messageOf({}) }).length;
    const sized = (spare) => messageOf({ text: "a".repeat(bytes - envelope - spare) });
    await expect(submit(sized(-1))).rejects.toMatchObject(TOO_LARGE);
    await expect(submit(sized(255))).rejects.toMatchObject(TOO_LARGE);

    const message = sized(256);
    await submit(message);
    const record = await next();
    expect(readQueueMessage(record.body).message).toEqual(message);
    await queue.send(resumeMessage({ ...message, redeliver: message.id }));
    expect([await deadLetter(queue, record), await queue.count()]).toEqual([true, 2]);
  },
);

test("a dead-letter queue that is too small counts as none, and is not tried for ever", async () => {
  const { queue, submit, next } = queueOf(NEW, OLD);
  await submit(messageOf({ text: "a".repeat(OLD) }));
  expect(await deadLetter(queue, await next())).toBe(false);
});

test("22,000 emoji reach a queue of 256 KiB, which takes them only unescaped", async () => {
  const taken = [];
  // SQS takes emoji and the emulator does not, so the front answers in its place.
  const { env } = await startFront(({ body }) => {
    const { MessageBody } = JSON.parse(body);
    if (Buffer.byteLength(MessageBody) > OLD) {
      const message = `One or more parameters are invalid. Reason: Message must be shorter than ${OLD} bytes.`;
      return Response.json({ __type: "com.amazonaws.sqs#InvalidParameterValueException", message }, { status: 400 });
    }
    taken.push(readQueueMessage(MessageBody).message.text);
    return Response.json({ MD5OfMessageBody: hash("md5", MessageBody) });
  });
  const text = `${"🌱".repeat(22_000)} \\ud83c\\udf31 \\🌱 \ud83c`;
  const message = messageOf({ text });
  await createSubmit(env, log)(message);
  await openQueue(env).send(resumeMessage(message));
  expect(taken).toEqual([text, text]);
});

test("emoji that the emulator takes in neither form are too large, and no temporary error", async () => {
  await expect(queueOf(NEW).submit(messageOf({ text: "🌱".repeat(100_000) }))).rejects.toMatchObject(TOO_LARGE);
});

test("a chat's message is cut between characters until it fits, and names what it lost", async () => {
  const { submit, next } = queueOf(OLD);
  const quote = { author: "Ana", text: "q".repeat(40_000) };
  await cutToFit(submit)(messageOf({ text: `a${"🌱".repeat(60_000)}`, quote, unread: ["A poll."] }));
  expect(readQueueMessage((await next()).body).message).toMatchObject({
    text: `a${"🌱".repeat(14_999)}`,
    quote: { author: "Ana", text: "q".repeat(30_000) },
    unread: [
      "A poll.",
      expect.stringMatching(/^This message .* first 15,000 of its 60,001 characters/),
      expect.stringMatching(/^The quoted message .* first 30,000 of its 40,000 characters/),
    ],
  });
});

test("a chat's message that no cut can mend still gets a turn, which says so", async () => {
  const { submit, next } = queueOf(OLD);
  await cutToFit(submit)(messageOf({ text: "See", files: [{ ref: "r".repeat(OLD), name: "a" }] }));
  const { message } = readQueueMessage((await next()).body);
  expect(message).toMatchObject({ text: "", files: [], unread: [expect.stringContaining("I read none of it")] });
});

test("an outage is not taken for a lack of room", async () => {
  await expect(cutToFit(() => Promise.reject(new Error("down")))(messageOf({}))).rejects.toThrow("down");
});
