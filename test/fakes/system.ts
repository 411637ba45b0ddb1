import { randomUUID } from "node:crypto";
import { stringify } from "yaml";
import { openBucket } from "../../src/aws/bucket.ts";
import { openQueue } from "../../src/aws/queue.ts";
import { startStack } from "../../src/local/stack.ts";
import { inspectTurn } from "../../src/turn/inspect.ts";
import { makeFolder } from "./folders.ts";
import { startFakeModel } from "./model.ts";
import { startPlatforms } from "./platforms.ts";

export const PLATFORMS = ["slack", "telegram"];

/** Settings that take the waiting out of a test. `settings` is laid over them. */
const QUICK = {
  model: { preferred: "main", summarizer: "small" },
  channels: { slack: { send_interval_ms: 0 }, telegram: { send_interval_ms: 0 } },
  worker: { retry_seconds: 0 },
};

const ENDS_AN_ATTEMPT = /^turn (?!started|resumed)/;
const LONGEST_BETWEEN_LOOKS_MS = 1000;

function merge(base, over) {
  if (base?.constructor !== Object || over?.constructor !== Object) return over ?? base;
  return Object.fromEntries(Object.keys({ ...base, ...over }).map((key) => [key, merge(base[key], over[key])]));
}

/** Waits until `look` gives something, and fails instead of hanging. It looks less often as time passes. */
export async function until(look, what = "a condition", limitMs = 90_000) {
  const start = performance.now();
  for (let waited = 0; waited < limitMs; waited = performance.now() - start) {
    const found = await look();
    if (found) return found;
    await new Promise((resolve) => setTimeout(resolve, Math.min(20 + waited / 10, 250)));
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/**
 * Everything outside Lede: both platforms, two models and an agent folder. `answer` scripts the main model and
 * `summarize` the summarizer, as in startFakeModel. `files` go into the agent folder.
 */
export async function startWorld({
  answer = () => "Hello.",
  summarize = () => "In short: it works.",
  ...options
} = {}) {
  const { settings = {}, files = {}, window = 128_000, modelEntry = {} } = options;
  const platforms = await startPlatforms();
  const model = await startFakeModel((request) => (request.model === "small" ? summarize : answer)(request), {
    window,
    transcribe: options.transcribe,
  });
  const entry = { provider: "openai", context_window: window, ...modelEntry };
  const config = merge({ ...QUICK, models: ["main", "small"].map((id) => ({ id, ...entry })) }, settings);
  const folder = makeFolder({ "agent.yaml": stringify(config), ...files });
  return {
    platforms,
    model,
    config,
    dir: folder.dir,
    env: { ...platforms.env, ...model.env, LEDE_AGENT_DIR: folder.dir, ...options.env },
    /** A person's message, in a chat of its own unless `chat` is given. Nothing is sent yet. */
    write(platform, saying, origin) {
      const fields = typeof saying === "string" ? { text: saying } : saying;
      const said = platforms[platform].say({ chat: randomUUID(), ...fields }, origin);
      return { ...said, platform };
    },
    /** What the bot has posted in the chat of `said`. */
    posts: (said) => platforms[said.platform].transcript(said.chat),
    async stop() {
      await Promise.all([platforms.stop(), model.stop()]);
      folder.remove();
    },
  };
}

/** The world, with the local stack in it. Messages go over HTTP through the webhook, the queue, the worker and S3. */
export async function startSystem(options = {}) {
  const world = await startWorld(options);
  const logs = [];
  const sink = (line) => logs.push(JSON.parse(line));
  const stack = await startStack({ env: world.env, port: 0, sink, poll: options.poll }).catch(async (error) => {
    await world.stop();
    throw error;
  });
  const stores = { bucket: openBucket(stack.env), queue: openQueue(stack.env) };

  async function say(platform, saying) {
    const said = world.write(platform, saying, stack.url);
    const response = await fetch(said.request);
    if (!response.ok) throw new Error(`The webhook answered ${response.status}.`);
    return said;
  }

  /** The turn, once it has one of the statuses. Reading a journal costs more than the turn, so the log says when. */
  function reaches(turn, statuses = ["done", "failed"]) {
    let looked = { lines: -1, at: 0 };
    const lines = () => logs.filter(({ message }) => ENDS_AN_ATTEMPT.test(message)).length;
    return until(
      async () => {
        if (lines() === looked.lines && performance.now() - looked.at < LONGEST_BETWEEN_LOOKS_MS) return undefined;
        looked = { lines: lines(), at: performance.now() };
        const view = await inspectTurn(stores.bucket, turn);
        return statuses.includes(view?.status) && view;
      },
      `${turn} to be ${statuses.join(" or ")}`,
    );
  }

  return {
    ...world,
    stack,
    stores,
    logs,
    say,
    reaches,
    drained: () => until(async () => (await stores.queue.count()) === 0, "the queue to drain"),
    /** Says it, waits for the turn to end, and adds the turn's `view` and the chat's `posts`. */
    async ask(platform, saying) {
      const said = await say(platform, saying);
      return { ...said, view: await reaches(said.turn), posts: world.posts(said) };
    },
    async stop() {
      await stack.stop();
      await world.stop();
    },
  };
}

/** Markdown of at least `length` characters whose conclusion is at its end. */
export function longReport(length = 9000) {
  const sections = [];
  for (let size = 0, n = 1; size < length; n++) {
    sections.push(`## Part ${n}\n\n${`Vendor ${n} was compared on price, support and speed. `.repeat(8).trim()}`);
    size += sections.at(-1).length;
  }
  return `# Vendors\n\n${sections.join("\n\n")}\n\n## Conclusion\n\nChoose vendor B, the café's favourite.`;
}
