import { deriveId } from "../../runtime/ids.ts";
import type { Keeper } from "./memory.ts";
import { risingIds, type SimulatedFile, type SimulatedPost } from "./simulator.ts";

export const TEAM = "T0LEDESIMULATOR";
export const BOT_USER = "U0LEDEBOT";
export const BOT = { user: BOT_USER, bot_id: "B0LEDEBOT" };
export const PERSON = "U0LEDEPERSON";
export const CHANNEL_ID = /^[CDG][A-Z0-9]+$/;

/** A post as conversations.history gives it. */
export type TeamPost = {
  ts: string;
  thread_ts?: string | undefined;
  blocks?: unknown[] | undefined;
  metadata?: unknown;
  reactions?: { name: string }[];
  [field: string]: unknown;
};

/** What the simulated Slack remembers. */
export type SlackTeam = {
  url: string;
  token: string;
  memory: Keeper;
  /** Everyone's posts, and what `transcript` shows of the bot's, by channel. */
  posts: Map<string, TeamPost[]>;
  entries: Map<string, SimulatedPost[]>;
  /** Uploads that have been started and not completed, by file id. */
  tickets: Map<string, { name: string; length: number; bytes?: Uint8Array }>;
  files: Map<string, SimulatedFile & { channel: string | undefined }>;
  /** The names of those who have written, by id. */
  people: Map<string, string>;
  /** The time zones in their profiles. */
  zones: Map<string, string>;
  /** The names of channels and user groups, by id. */
  names: Map<string, string>;
  /** The users that are apps' bots. */
  bots: Set<string>;
  /** The channels that take no threads. */
  unthreaded: Set<string>;
  /** On Enterprise Grid, every download is redirected to a host that wants the token too. */
  grid: boolean;
  /** The channels that the bot is not a member of. */
  left: Set<string>;
  nextTs(): string;
  nextFileId(): string;
};

export function createWorkspace(url: string, token: string, memory: Keeper): SlackTeam {
  const nextMicrosecond = risingIds(1000);
  return {
    url,
    token,
    memory,
    posts: new Map(),
    entries: new Map(),
    tickets: new Map(),
    files: new Map(),
    people: new Map([[BOT_USER, "lede"]]),
    zones: new Map(),
    names: new Map(),
    bots: new Set([BOT_USER]),
    unthreaded: new Set(),
    grid: false,
    left: new Set(),
    nextTs: () => String(nextMicrosecond()).replace(/\d{6}$/, ".$&"),
    nextFileId: () => `F${nextMicrosecond().toString(36).toUpperCase()}`,
  };
}

export function describeFile(
  { url }: SlackTeam,
  id: string,
  file: SimulatedFile,
): { id: string; [field: string]: unknown } {
  return {
    id,
    name: file.name,
    mimetype: file.mediaType,
    size: file.bytes.length,
    url_private: `${url}/download/${id}`,
    url_private_download: `${url}/download/${id}/download`,
  };
}

/** The id that a label stands for. Each person has direct messages of their own, and "main" is the one with the bot. */
export function channelId({ chat = "main", group }: { chat?: string; group?: boolean }, user: string): string {
  if (CHANNEL_ID.test(chat)) return chat;
  const digits = deriveId("", chat, group ? "" : user).slice(-10);
  return (group ? "C" : "D") + digits.toUpperCase();
}
