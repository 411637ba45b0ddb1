import type { Hono } from "hono";
import type { InboundMessage } from "../../channels/message.ts";
import type { Environment } from "../../config/environment.ts";
import type { Keeper } from "./memory.ts";

export type SimulatedFile = { name: string; mediaType: string; bytes: Uint8Array };

/** What a person says. */
export type Saying = {
  text: string;
  /** An id in the platform's own form, or any label: the same label always gives the same chat. */
  chat?: string;
  /** A Slack channel or a Telegram group, and not a direct message. */
  group?: boolean;
  /** The `ts` of a Slack thread, or the id of a Telegram topic. */
  thread?: string;
  /** The sender's id. By default it is the one person whom the simulator's `env` lets in. */
  user?: string;
  /** The sender's name on Slack. */
  name?: string;
  /** The time zone in the sender's Slack profile. */
  timezone?: string;
  /** Whether the text starts with a mention of the bot. By default it does in a group. */
  mention?: boolean;
  file?: SimulatedFile;
  /** How Telegram carries `file`; by default as a document. To Slack they are all files. */
  as?: "photo" | "voice";
  /** Telegram's id for the album that `file` is an item of. */
  album?: string;
  /** The post that it replies to on Telegram, or shares on Slack. */
  quote?: { author: string; text: string; file?: SimulatedFile };
  /** Sends `/lede <text>` on Slack, and `/<text>` on Telegram. */
  slash?: boolean;
};

/** A press of the button with this label, on a post of the bot's. */
export type ButtonPress = { chat: string; entry: SimulatedPost; label: string; user?: string };

export type ChatEvent = {
  /** The platform's id for the chat, for `transcript`. */
  chat: string;
  /** The platform's id for the message: Slack's `ts`, Telegram's `message_id`. */
  id: string;
  /** The turn that it starts. */
  turn: string;
  /** The webhook's body, which `webhook` can send again. */
  payload: Record<string, unknown>;
  request: Request;
};

/** A post or a file that the platform accepted from the bot. */
export type SimulatedPost = {
  id: string;
  thread: string | undefined;
  /** As a person would read it, without formatting. Empty for a file. */
  text: string;
  /** The targets of its links, in order. */
  links: string[];
  buttons: { label: string; value: string }[];
  file?: SimulatedFile;
  /** The arguments of the call that made it, or that last edited it. */
  payload: Record<string, unknown>;
};

/** A stand-in for a chat platform. It keeps everything in memory. */
export type Simulator = {
  name: "slack" | "telegram";
  /** The platform's API. Serve it at the `url` that the simulator was made with. */
  app: Hono;
  /** The variables that point the functions at it. */
  env: Environment;
  /** Sends nothing: the caller hands `request` to the webhook. `origin` defaults to the simulator's own. */
  say(saying: Saying, origin?: string): ChatEvent;
  /** Like `say`. `entry` may be from before an edit, as on a screen that is out of date. */
  click(click: ButtonPress, origin?: string): ChatEvent;
  /** An authentic webhook request with any body: a string as it is, anything else as the platform encodes it. */
  webhook(payload: unknown, origin?: string): Request;
  /** The platform's id for the chat that `say` would write in. */
  chatOf(saying: Pick<Saying, "chat" | "group" | "user">): string;
  /** As it stands now, after edits and deletions. */
  transcript(chat: string): readonly SimulatedPost[];
  /** The bot's reactions (Slack) or chat action (Telegram) that show in the chat now, or on one message of it. */
  signs(chat: string, id?: string): string[];
  /** Whether the message came from a simulator of this platform, in this process or an earlier one. */
  owns(message: InboundMessage): boolean;
};

export type SimulatorOptions = {
  /** Where `app` is served, with any path prefix and no final slash. */
  url: string;
  /** The token and the webhook's secret are made from it. Random by default. */
  secret?: string;
  /** By default nothing is forgotten. */
  memory?: Keeper;
};

/** Ids that rise with the clock, so that a message after a restart is not taken for a repeat of an earlier one. */
export function risingIds(perMillisecond: number): () => number {
  let last = 0;
  return () => {
    last = Math.max(last + 1, Date.now() * perMillisecond);
    return last;
  };
}

export function buttonValue({ entry, label }: ButtonPress): string {
  const button = entry.buttons.find((candidate) => candidate.label === label);
  if (!button) throw new Error(`The post ${entry.id} has no button "${label}".`);
  return button.value;
}
