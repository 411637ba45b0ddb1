import pMap from "p-map";
import { expect, onTestFinished, test } from "vitest";
import { createHandler } from "../../functions/worker.ts";
import { openWorkspace } from "../../src/tools/workspace/store.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { startDoomed } from "../fakes/doomed.ts";
import { longReport } from "../fakes/system.ts";
import { concurrency } from "./crash-cases.ts";

/** What to do during the model call for a comment alone, by the case's tag. */
const meanwhile = new Map();

async function answer({ items }) {
  const { text } = items.at(-1);
  if (text.includes("report")) return longReport();
  const words = text.match(/comment|post \d/g).join(", ");
  if (words === "comment") await meanwhile.get(/case-\w+/.exec(text)?.[0])?.();
  return words;
}

const conversationOf = async ({ stores: { bucket } }, { turn }) => (await readState(bucket, turn)).message.conversation;

/** A comment and two posts, whose arrival a second worker records before the comment's turn or during its model call. */
const forward =
  (when) =>
  async (world, { tag, env, queue, webhooks, drain }) => {
    const posts = [1, 2].map((n) => ({ text: `post ${n}`, forwardedFrom: "News" }));
    const sent = [{ text: `comment ${tag}` }, ...posts].map((saying) =>
      world.write("telegram", { chat: tag, ...saying }),
    );
    // A busy machine could spread them out, so all three are stamped alike, and then queued as the webhook queued them.
    for (const { request } of sent) await webhooks.fetch(request);
    const records = [];
    while (records.length < 5) {
      const [record] = await queue.receive({ most: 1, waitSeconds: 1 });
      await queue.delete(record);
      records.push(record);
    }
    const other = await createHandler({ env, sink: silent });
    const receivedAt = Date.now() - 1500;
    const arrivals = [];
    for (const record of records) {
      const { message, ...rest } = JSON.parse(record.body);
      const body = JSON.stringify({ ...rest, message: { ...message, receivedAt } });
      if (rest.arrival) arrivals.push({ ...record, body });
      else await queue.send({ body, group: record.attributes.MessageGroupId, deduplication: `${message.id}-again` });
    }
    const arrive = () => other({ Records: arrivals });
    if (when === "before") await arrive();
    else meanwhile.set(tag, arrive);
    await drain();
    return sent[0];
  };

async function edit(world, { tag, webhooks, drain }) {
  const said = world.write("telegram", { chat: tag, group: true, mention: false, text: "post 1" });
  const edited = { ...world.platforms.telegram.edit(said, "@lede_simulator_bot post 2"), platform: "telegram" };
  for (const { request } of [said, edited]) await webhooks.fetch(request);
  await drain();
  return edited;
}

async function migration(world, { tag, webhooks, drain, prepare }) {
  const file = { name: "a.txt", mediaType: "text/plain", bytes: Buffer.from("x") };
  const said = world.write("telegram", { chat: tag, group: true, text: "report", file });
  await webhooks.fetch(said.request);
  await prepare();
  const notices = world.platforms.telegram.migrate(said.chat);
  for (const { request } of notices) await webhooks.fetch(request);
  await drain();
  return { ...notices[1], platform: "telegram" };
}

async function play(world, scene, cutAt) {
  const doomed = await startDoomed(world, cutAt);
  const said = await scene(world, doomed);
  await doomed.stop();
  const { bucket } = world.stores;
  const conversation = await conversationOf(world, said);
  const { exchanges, held, turns } = await readConversation(bucket, conversation);
  return {
    actions: doomed.actions,
    posts: world.posts(said).map(({ text }) => text.trim()),
    stored: {
      held,
      turns,
      exchanges: exchanges.length,
      reportObjects: (await bucket.list(`reports/${conversation}/`)).length,
      files: (await openWorkspace(bucket, conversation).list()).length,
    },
  };
}

const ONE_TURN = { held: [], turns: 1, exchanges: 1, reportObjects: 0, files: 0 };

test.each([
  ["a comment that knows of its posts", forward("before"), ["comment, post 1, post 2"], ONE_TURN],
  ["a comment that learns of its posts", forward("during"), ["comment, post 1, post 2"], ONE_TURN],
  ["an edit", edit, ["post 2"], ONE_TURN],
  ["a migration", migration, [], { ...ONE_TURN, reportObjects: 2, files: 1 }],
])("%s survives a crash after any write or send", { timeout: 600_000 }, async (_name, scene, posts, stored) => {
  const world = await startByHand({
    answer,
    settings: { worker: { lease_seconds: 900 }, progress: { enabled: false } },
  });
  onTestFinished(world.stop);
  const whole = await play(world, scene, Infinity);
  expect(whole).toMatchObject({ posts, stored });

  for (const run of await pMap(whole.actions, (_, cutAt) => play(world, scene, cutAt), { concurrency })) {
    const where = `cut after ${run.actions.at(-1)}, number ${run.actions.length}`;
    // The one send that was in flight may stand twice.
    const expected = run.actions.at(-1) === "sendMessage" ? [...posts, ...posts] : posts;
    expect({ posts: run.posts, stored: run.stored }, where).toEqual({ posts: expected, stored });
  }
});
