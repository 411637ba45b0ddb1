import { randomBytes } from "node:crypto";
import type { ChannelShapes } from "../config/config.ts";
import { type Environment, optional } from "../config/environment.ts";
import { a2a } from "./a2a/index.ts";
import type { ChannelDefinition, ChannelSecret, ChannelSetup } from "./channel.ts";
import { slack } from "./slack/index.ts";
import { telegram } from "./telegram/index.ts";
import { webhook } from "./webhook/index.ts";

/** Every channel. The worker, the build, deploying, doctor and the local stack know of them only from this list. */
export const channelDefinitions: readonly ChannelDefinition[] = [slack, telegram, a2a, webhook];

export function shapesOf(definitions: readonly ChannelDefinition[]): ChannelShapes {
  return Object.fromEntries(definitions.map(({ name, settings }) => [name, settings]));
}

/** For `loadConfig`. */
export const channelShapes: ChannelShapes = shapesOf(channelDefinitions);

export function channelsNamed(names: readonly string[]): ChannelDefinition[] {
  return channelDefinitions.filter(({ name }) => names.includes(name));
}

export async function setupOf(channel: ChannelDefinition): Promise<ChannelSetup> {
  return (await channel.setup?.())?.setup ?? {};
}

export function hasAnySecret({ secrets }: ChannelDefinition, env: Environment): boolean {
  return secrets.some(({ name }) => optional(env, name));
}

/** Those that the owner must give, and has not. */
export function unsetSecrets({ secrets }: ChannelDefinition, env: Environment): ChannelSecret[] {
  return secrets.filter(({ name, generated }) => !generated && !optional(env, name));
}

/** Fresh values for the generated secrets that `env` lacks. */
export function generateSecrets(channels: readonly ChannelDefinition[], env: Environment): Environment {
  const unset = channels
    .flatMap(({ secrets }) => secrets)
    .filter(({ name, generated }) => generated && !optional(env, name));
  return Object.fromEntries(unset.map(({ name }) => [name, randomBytes(32).toString("hex")]));
}
