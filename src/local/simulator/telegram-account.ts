import type { Keeper } from "./memory.ts";
import type { SimulatedFile, SimulatedPost } from "./simulator.ts";

export const BOT = { id: 42, is_bot: true, first_name: "Lede", username: "lede_simulator_bot" };

/** What the simulated Telegram remembers. */
export type BotAccount = {
  token: string;
  memory: Keeper;
  entries: Map<string, SimulatedPost[]>;
  files: Map<string, SimulatedFile>;
  /** Those that getUpdates has not confirmed. */
  updates: { update_id: number }[];
  /** The ids of the clicks that have not been answered. */
  clicks: Set<string>;
  /** Each chat's latest action, and when it fades. */
  actions: Map<string, { action: string; until: number }>;
  commands: object[];
  webhookUrl: string;
  /** The kinds of update that the bot last asked for. Empty means all. */
  allowedUpdates: string[];
  /** The new id of each group that became a supergroup. */
  migrated: Map<number, number>;
  nextId(): number;
};

export type BotResult = { result: unknown } | { status: number; description: string; parameters?: object };

export function badRequest(reason: string): BotResult {
  return { status: 400, description: reason.startsWith("Bad Request") ? reason : `Bad Request: ${reason}` };
}
