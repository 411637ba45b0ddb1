// npm run soak [-- --messages N --conversations N --seed N]. docs/testing.md gives the method.
import { fork } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { parseArgs } from "node:util";
import pMap from "p-map";
import { functionRoutes } from "../../src/local/routes.ts";
import { sleep } from "../../src/runtime/retry.ts";
import { readConversation } from "../../src/turn/conversation.ts";
import { readState } from "../../src/turn/journal/state.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { startProxy } from "../fakes/proxy.ts";
import { longReport, PLATFORMS, until } from "../fakes/system.ts";
import { createFaults } from "./faults.ts";

const number = (value) => ({ type: "string", default: String(value) });
const { values } = parseArgs({ options: { messages: number(2000), conversations: number(200), seed: number(1) } });
const [messages, conversations] = [Number(values.messages), Number(values.conversations)];
const TWICE = 0.2;
const FAILING = 0.1;
const WORKER_LIFE_MS = [5000, 15_000];
const TIME_LIMIT_MS = 45 * 60_000;

let seed = Number(values.seed);
function random() {
  seed = (seed * 48_271) % 2_147_483_647;
  return seed / 2_147_483_647;
}

/** Every reply and file names its message, as in `m0042x`. */
const numberIn = (text) => Number(/m(\d+)x/.exec(text)?.[1]);
const tag = (n) => `m${String(n).padStart(4, "0")}x`;
const isReport = (n) => n % 7 === 0;

function answer({ items }) {
  const n = numberIn(items.findLast(({ role }) => role === "user").text);
  if (n % 3 === 0 && items.at(-1).role === "user")
    return { calls: [{ name: "read_report", arguments: { report_id: "none" } }] };
  return isReport(n) ? `${longReport(5000)} This is ${tag(n)}.` : `Reply to ${tag(n)}.`;
}

const world = await startByHand({
  answer,
  summarize: ({ items }) => `Summary of ${tag(numberIn(JSON.stringify(items)))}.`,
  settings: {
    worker: { lease_seconds: 5, retry_seconds: 1 },
    limits: { sender_messages: 0 },
    progress: { enabled: false },
  },
});
const said = Array.from({ length: messages }, (_, n) => {
  const chat = n % conversations;
  return { n, ...world.write(PLATFORMS[chat % 2], { chat: `chat-${chat}`, text: tag(n) }) };
});
const chats = [...Map.groupBy(said, ({ chat }) => chat).values()];
const faults = createFaults({ share: FAILING, random, turnOf: (body) => said[numberIn(body)]?.turn });
const bodies = new Map();
const proxy = await startProxy(world.env, {
  decide: faults.decide,
  observe(call) {
    faults.observe(call);
    if (call.action !== "SendMessage") return;
    const { MessageBody: body, MessageGroupId: group, MessageDeduplicationId: turn } = JSON.parse(call.body);
    bodies.set(turn, { body, group });
  },
});
const webhooks = await functionRoutes({ env: proxy.env, sink: silent });

/** As a platform does: again after each failure, and a chat's next message only once this one is accepted. */
const deliver = ({ platform, payload }) =>
  until(async () => (await webhooks.fetch(world.platforms[platform].webhook(payload))).ok, "a webhook to accept");

let twice = 0;
async function sendChat(chat) {
  for (const message of chat) {
    await deliver(message);
    if (random() >= TWICE) continue;
    twice++;
    await deliver(message);
    // SQS drops that copy. This one is as if it had come after the five minutes of deduplication.
    await world.stores.queue.send({ ...bodies.get(message.turn), deduplication: randomUUID() });
  }
}

let finished = false;
let kills = 0;
async function runWorkers() {
  while (!finished) {
    const child = fork(new URL("worker.ts", import.meta.url), { env: proxy.env });
    await once(child, "message");
    const [shortest, longest] = WORKER_LIFE_MS;
    await until(() => finished, "the end", shortest + random() * (longest - shortest)).catch(() => kills++);
    child.kill("SIGKILL");
    await once(child, "exit");
  }
}

const startedAt = performance.now();
const workers = runWorkers();
await pMap(chats, sendChat, { concurrency: 10 });
for (let left = 1; left > 0 && performance.now() - startedAt < TIME_LIMIT_MS; await sleep(5000)) {
  left = await world.stores.queue.count();
  console.error(`${left} in the queue, ${kills} kills`);
}
finished = true;
await workers;

const rows = Object.fromEntries(
  PLATFORMS.map((name) => [name, { messages: 0, lost: 0, repeated: 0, outOfOrder: 0, wrongHistory: 0 }]),
);
for (const chat of chats) {
  const row = rows[chat[0].platform];
  const posts = world
    .posts(chat[0])
    .map(({ text, file }) => ({ file: Boolean(file), n: numberIn(file ? Buffer.from(file.bytes).toString() : text) }));
  for (const { n } of chat) {
    const copies = (file) => posts.filter((post) => post.n === n && post.file === file).length;
    const counts = isReport(n) ? [copies(false), copies(true)] : [copies(false)];
    row.messages++;
    row.lost += counts.includes(0) ? 1 : 0;
    row.repeated += counts.reduce((sum, count) => sum + Math.max(0, count - 1), 0);
  }
  row.outOfOrder += posts.filter(({ n }, at) => n < posts[at - 1]?.n).length;
  const { message } = await readState(world.stores.bucket, chat[0].turn);
  const { exchanges } = await readConversation(world.stores.bucket, message.conversation);
  if (exchanges.map(({ turn }) => turn).join() !== chat.map(({ turn }) => turn).join()) row.wrongHistory++;
}

const { calls, failed, cutInFlight } = faults.counts;
const deadLetters = await (await world.stores.queue.redrive()).deadLetters.count();
console.log(
  `${messages} messages in ${chats.length} conversations, ${twice} delivered twice, in ${Math.round((performance.now() - startedAt) / 1000)} s`,
);
console.log(`${failed} of ${calls} calls failed, ${kills} workers killed, ${deadLetters} dead letters`);
console.table(rows);
console.log(`Telegram sends cut in flight: ${cutInFlight}`);
const kept =
  Object.values(rows).every((row) => row.lost + row.outOfOrder + row.wrongHistory === 0) &&
  rows.slack.repeated === 0 &&
  rows.telegram.repeated <= cutInFlight;
console.log(kept ? "The promises held." : "A promise was broken.");
await Promise.all([proxy.stop(), world.stop()]);
process.exit(kept ? 0 : 1);
