import pMap from "p-map";
import { expect, onTestFinished, test } from "vitest";
import { deriveId } from "../../src/runtime/ids.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { resumeMessage } from "../../src/turn/queue-message.ts";
import { replayTurn } from "../../src/turn/replay.ts";
import { startByHand } from "../fakes/by-hand.ts";
import { startDoomed } from "../fakes/doomed.ts";
import { LEDGER_TOOL } from "../fakes/ledger-tool.ts";
import { longReport } from "../fakes/system.ts";
import { concurrency } from "./crash-cases.ts";

const ANSWERS = {
  Fail: { status: 401 },
  Pay: { calls: [{ name: "pay", arguments: { to: "x" } }] },
  Long: longReport(),
};
const answer = ({ items }) => ANSWERS[items.at(-1).text] ?? "Done.";

/** The first message, answered by a worker that lives; what then meets the crash; and what must come of it. */
const PATHS = {
  "giving up": {
    first: "Hi",
    next: ({ say }) => say("Fail"),
    posts: [/Done/, /could not finish/],
    stored: { exchanges: 1, letters: 1 },
  },
  "stop, of a turn that waits": {
    first: "Pay",
    next: ({ say }) => say("stop", true),
    posts: [/Denied/, /Stopped/],
    stored: { exchanges: 1 },
  },
  "a request that expires": {
    first: "Pay",
    next: ({ send }) => send({ text: "Hi", receivedAt: Date.now() + 7_200_000 }),
    posts: [/Expired/, /Done/, /Done/],
    stored: { exchanges: 2 },
  },
  forget: {
    first: "Long",
    next: ({ say }) => say("forget", true),
    posts: [/In short/, /^$/, /I have deleted/],
    stored: { exchanges: 0, erased: true },
  },
  redelivery: {
    first: "Long",
    next: ({ stores, turn }) => replayTurn(stores, turn, { mode: "redeliver" }),
    posts: [/In short/, /^$/, /In short/, /^$/],
    stored: { exchanges: 1 },
  },
  "a schedule's tick": {
    first: "Hi",
    next: ({ send }) => send({ unattended: true, notify: "when_relevant" }),
    posts: [/Done/, /Done/],
    stored: { exchanges: 2 },
  },
};

async function play(world, { first, next }, cutAt) {
  const { tag, queue, webhooks, actions, drain, prepare, stop } = await startDoomed(world, cutAt);
  const { bucket } = world.stores;
  async function say(text, slash) {
    const said = world.write("slack", { chat: tag, text, slash });
    await webhooks.fetch(said.request);
    return said;
  }
  const said = await say(first);
  await prepare();
  const { message } = await readState(bucket, said.turn);
  const send = (fields) => queue.send(resumeMessage({ ...message, id: deriveId("turn", tag), ...fields }));
  await next({ say, send, stores: { bucket, queue }, turn: said.turn });
  await drain();
  await stop();

  const state = await readState(bucket, said.turn);
  const stored = {
    status: state.status,
    erased: !state.message && state.length === 1,
    exchanges: (await readConversation(bucket, message.conversation)).exchanges.length,
    letters: await (await queue.redrive()).deadLetters.count(),
  };
  return { actions, stored, posts: world.posts(said).map(({ text }) => text) };
}

// On Slack, where no send may repeat.
test.each(Object.keys(PATHS))("%s survives a crash after any write or send", { timeout: 600_000 }, async (name) => {
  const settings = { worker: { lease_seconds: 900 }, progress: { enabled: false } };
  const world = await startByHand({ answer, settings, files: LEDGER_TOOL });
  onTestFinished(world.stop);
  const path = PATHS[name];
  const expected = {
    posts: path.posts.map((pattern) => expect.stringMatching(pattern)),
    stored: { status: "done", erased: false, letters: 0, ...path.stored },
  };
  const whole = await play(world, path, Infinity);
  expect(whole).toMatchObject(expected);
  const runs = await pMap(whole.actions, (_, cutAt) => play(world, path, cutAt), { concurrency });
  for (const { actions, ...run } of runs) {
    expect(run, `cut after ${actions.at(-1)}, number ${actions.length}`).toEqual(expected);
  }
});
