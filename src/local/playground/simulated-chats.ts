import { Hono } from "hono";
import { createHandler as createWorker, type WorkerHandler } from "../../../functions/worker.ts";
import type { Host } from "../../aws/lambda.ts";
import { commandNamed } from "../../channels/commands.ts";
import type { InboundMessage } from "../../channels/message.ts";
import { SLASH_COMMAND } from "../../channels/slack/manifest.ts";
import { clip } from "../../runtime/characters.ts";
import { SetupError } from "../../runtime/failure.ts";
import { functionRoutes } from "../routes.ts";
import type { Served } from "../serve.ts";
import { append, boundedMemory } from "../simulator/memory.ts";
import type { Saying, SimulatedFile, SimulatedPost } from "../simulator/simulator.ts";
import { createSlackSimulator } from "../simulator/slack.ts";
import { createTelegramSimulator } from "../simulator/telegram.ts";
import {
  API_PATH,
  type BotPost,
  type ChatItem,
  type ChatTranscript,
  type ClickRequest,
  type Platform,
  type PlaygroundChat,
  type StartedTurn,
} from "./api.ts";

/**
 * A second copy of the functions, on the same queue and bucket, whose Slack and Telegram are simulators. It lets
 * `lede ask` and the playground work with no token, and never reach a real chat when there is one.
 */
export type SimulatedChats = {
  /** Sends a signed webhook, as the person at this machine. So does `click`. */
  say(place: PlaygroundChat, text: string, file: SimulatedFile | undefined): Promise<StartedTurn>;
  click(click: ClickRequest): Promise<StartedTurn>;
  /** Shows something in the chat that the platform knows nothing of. */
  note(place: PlaygroundChat, item: ChatItem): void;
  read(place: PlaygroundChat): ChatTranscript;
  file(place: PlaygroundChat, post: string): SimulatedFile | undefined;
  owns(message: InboundMessage): boolean;
  worker: WorkerHandler;
};

/** Tells this stack's messages from those of any other simulator that its real functions may be pointed at. */
const PERSON: Record<Platform, string> = { slack: "U0LEDELOCAL", telegram: "8" };
/** The simulators' ids are times: Slack's in seconds, Telegram's in milliseconds. */
const MS_PER_ID: Record<Platform, number> = { slack: 1000, telegram: 1 };
/** Over all chats. A message or a file is up to four things. */
const MOST_KEPT = { things: 4000, bytes: 128 * 1024 * 1024 };
const MOST_SHOWN_OF_A_MESSAGE = 10_000;

/** `server` gets a port of its own, so that a tunnel to the stack's port does not expose the simulators. */
export async function simulateChats(host: Host, server: Served): Promise<SimulatedChats> {
  const memory = boundedMemory(MOST_KEPT);
  const slack = createSlackSimulator({ url: `${server.url}/slack`, memory });
  const telegram = createTelegramSimulator({ url: `${server.url}/telegram`, memory });
  const simulators = { slack, telegram };
  const apis = new Hono().route("/slack", slack.app).route("/telegram", telegram.app);
  server.use(async (request) => apis.fetch(request));

  const allowed = { LEDE_SLACK_ALLOW_FROM: PERSON.slack, LEDE_TELEGRAM_ALLOW_FROM: PERSON.telegram };
  const simulated = { ...host, env: { ...host.env, ...slack.env, ...telegram.env, ...allowed } };
  const webhooks = await functionRoutes(simulated);
  const notes = new Map<string, ChatItem[]>();

  const idOf = ({ platform, chat }: PlaygroundChat): string =>
    simulators[platform].chatOf({ chat, user: PERSON[platform] });
  const entriesOf = (place: PlaygroundChat): readonly SimulatedPost[] =>
    simulators[place.platform].transcript(idOf(place));
  const note = (place: PlaygroundChat, item: ChatItem): void => append(memory, notes, idOf(place), item);

  async function deliver(platform: Platform, request: Request): Promise<void> {
    const response = await webhooks.fetch(request);
    if (!response.ok)
      throw new SetupError(`The ${platform} webhook answered ${response.status}: ${await response.text()}`);
  }

  return {
    worker: await createWorker(simulated),
    async say(place, text, file) {
      const { platform, chat } = place;
      const command = platform === "slack" && !file ? slashCommand(text) : undefined;
      const saying = { chat, text, file, user: PERSON[platform], name: "You", ...command };
      const { request, id, turn } = simulators[platform].say(saying);
      await deliver(platform, request);
      const at = Number(id) * MS_PER_ID[platform];
      const shown = {
        text: clip(text, MOST_SHOWN_OF_A_MESSAGE),
        file: file && { name: file.name, size: file.bytes.length },
      };
      note(place, { kind: "message", id, at, turn, ...shown, reactions: [] });
      return { turn, at };
    },
    async click({ post, label, ...place }) {
      const { platform } = place;
      const entry = entriesOf(place).find(({ id }) => id === post);
      if (!entry?.buttons.some((button) => button.label === label)) throw new SetupError("That button is gone.");
      const at = Date.now();
      const { request, turn } = simulators[platform].click({ chat: idOf(place), entry, label, user: PERSON[platform] });
      await deliver(platform, request);
      return { turn, at };
    },
    note,
    read(place) {
      const [chat, { signs }] = [idOf(place), simulators[place.platform]];
      const own = (notes.get(chat) ?? []).map((item) =>
        item.kind === "message" ? { ...item, reactions: signs(chat, item.id) } : item,
      );
      const posts = entriesOf(place).map((entry) => postOf(entry, place));
      return { items: [...own, ...posts].sort((a, b) => a.at - b.at), signs: signs(chat) };
    },
    file: (place, post) => entriesOf(place).find(({ id }) => id === post)?.file,
    owns: (message) => [slack, telegram].some(({ name, owns }) => owns(message) && message.sender.id === PERSON[name]),
  };
}

/** Slack's own client would refuse `/help`. Here it stands for `/lede help`, so that one spelling works in both chats. */
function slashCommand(text: string): Pick<Saying, "text" | "slash"> | undefined {
  const line = text.trim();
  const [word = ""] = line.split(/\s/, 1);
  if (word === SLASH_COMMAND.command) return { slash: true, text: line.slice(word.length).trim() };
  return line.startsWith("/") && commandNamed(line.slice(1)) ? { slash: true, text: line.slice(1) } : undefined;
}

function postOf(
  { id, text, links, buttons, file, payload }: SimulatedPost,
  { platform, chat }: PlaygroundChat,
): BotPost {
  const path = `${API_PATH}/files/${id}?${new URLSearchParams({ platform, chat })}`;
  return {
    kind: "post",
    id,
    at: Number(id) * MS_PER_ID[platform],
    text,
    links,
    buttons: buttons.map(({ label }) => label),
    file: file && { name: file.name, size: file.bytes.length, path },
    payload,
  };
}
