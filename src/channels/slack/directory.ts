import * as z from "zod/mini";
import { ianaZone } from "../../config/time-zone.ts";
import { Failure } from "../../runtime/failure.ts";
import type { SlackApi } from "./api.ts";

/** A person, a channel or a user group. It is empty if Slack does not say, or not in time. */
export type DirectoryListing = {
  name?: string | undefined;
  timezone?: string | undefined;
  isBot?: boolean | undefined;
};

/** Looks up an id in the form that a text has it, as in `@U024BE7LH`, `@S0614TZR7` or `#C024BE91L`. */
export type Directory = (id: string, signal?: AbortSignal) => Promise<DirectoryListing>;

const LOOKUP_TIMEOUT_MS = 2_000;
const REMEMBERED = 1000;
const REMEMBER_MS = 3_600_000;
/** How long a refusal stands, and how long nothing is asked after a temporary error. */
const PAUSE_MS = 60_000;

const text = z.nullish(z.string());
const userSchema = z.object({
  user: z.object({
    name: text,
    real_name: text,
    profile: z.nullish(z.object({ display_name: text })),
    tz: text,
    is_bot: z.nullish(z.boolean()),
  }),
});
const channelSchema = z.object({ channel: z.object({ name: text }) });
const groupsSchema = z.object({ usergroups: z.array(z.object({ id: z.string(), handle: text, name: text })) });

export function createDirectory(api: SlackApi): Directory {
  const known = new Map<string, { listing: DirectoryListing; until: number }>();
  let pausedUntil = 0;

  /** Slack lists user groups only all together. */
  async function ask(id: string, signal: AbortSignal | undefined): Promise<[string, DirectoryListing][]> {
    const options = { signal, timeoutMs: LOOKUP_TIMEOUT_MS };
    if (id.startsWith("#")) {
      const { channel } = await api.call("conversations.info", { channel: id.slice(1) }, channelSchema, options);
      return [[id, { name: channel.name ?? undefined }]];
    }
    if (id.startsWith("@S")) {
      const { usergroups } = await api.call("usergroups.list", { include_disabled: true }, groupsSchema, options);
      return usergroups.map((group) => [`@${group.id}`, { name: group.handle || group.name || undefined }]);
    }
    const { user } = await api.call("users.info", { user: id.slice(1) }, userSchema, options);
    const name = user.profile?.display_name || user.real_name || user.name || undefined;
    return [[id, { name, timezone: ianaZone(user.tz ?? ""), isBot: user.is_bot ?? undefined }]];
  }

  return async (id, signal) => {
    const { listing = {}, until = 0 } = known.get(id) ?? {};
    if (!/^(@[UWS]|#[CG])/.test(id) || Date.now() < Math.max(until, pausedUntil)) return listing;
    if (known.size >= REMEMBERED) known.clear();
    try {
      const found = new Map([[id, {}], ...(await ask(id, signal))]);
      for (const [key, value] of found) known.set(key, { listing: value, until: Date.now() + REMEMBER_MS });
      return found.get(id) ?? {};
    } catch (error) {
      signal?.throwIfAborted();
      // An app that lacks one scope is still told what its other scopes allow.
      if (error instanceof Failure && error.kind === "permanent")
        known.set(id, { listing, until: Date.now() + PAUSE_MS });
      else pausedUntil = Date.now() + PAUSE_MS;
      return listing;
    }
  };
}
