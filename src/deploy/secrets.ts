import { CHANNELS, channelsWithSecrets, chooseChannels, deployableSecrets, namedSecrets } from "../build/planning.ts";
import type { ChannelDefinition } from "../channels/channel.ts";
import {
  channelDefinitions,
  channelsNamed,
  generateSecrets,
  hasAnySecret,
  unsetSecrets,
} from "../channels/registry.ts";
import type { Config } from "../config/config.ts";
import { type Environment, optional } from "../config/environment.ts";
import { modelsInUse } from "../doctor/validate.ts";
import { PROVIDERS } from "../models/providers.ts";
import { resolveTarget, type Target } from "../models/target.ts";
import { SetupError } from "../runtime/failure.ts";
import { getConsent, type Operator, type Prompts } from "./operator.ts";
import type { Store } from "./store.ts";

export type Need = { name: string; source: string; optional: boolean };

function awaitingApp(channel: ChannelDefinition, env: Environment): boolean {
  return channel.secrets.some(({ awaitsApp }) => awaitsApp) && !hasAnySecret(channel, env);
}

/** What the deployer must still supply. A channel whose app may not exist yet is left out until it has a secret. */
export function missingSecrets(config: Config, channels: readonly string[], env: Environment): Need[] {
  const ready = channelsNamed(channels).filter((channel) => !awaitingApp(channel, env));
  const sources = new Map([
    ...namedSecrets(config).map((name) => [name, "agent.yaml names it"] as const),
    ...modelKeys(config, env),
    ...ready.flatMap((channel) => unsetSecrets(channel, env)).map(({ name, source }) => [name, source] as const),
  ]);
  return [...sources]
    .filter(([name]) => !optional(env, name))
    .map(([name, source]) => ({ name, source, optional: false }));
}

function requiredKeys(config: Config): string[] {
  return [...PROVIDERS.flatMap((row) => (row.keyOptional ? [] : row.keyEnv)), ...namedSecrets(config)];
}

/** The models in use, whether or not their keys are set. */
export function modelTargets(config: Config, env: Environment): Target[] {
  const asIfSet = {
    ...env,
    ...Object.fromEntries(requiredKeys(config).map((name) => [name, optional(env, name) ?? "set"])),
  };
  return modelsInUse(config, env).map(({ setting, id }) => resolveTarget(setting, id, config, asIfSet));
}

function modelKeys(config: Config, env: Environment): [name: string, source: string][] {
  return modelTargets(config, env).flatMap(({ id, keyEnv }) =>
    keyEnv && requiredKeys(config).includes(keyEnv) ? [[keyEnv, `the key for ${id}`]] : [],
  );
}

type Gathering = {
  config: Config;
  channels: readonly string[];
  env: Environment;
  /** Those of the last deploy, if there was one. */
  deployed: readonly string[] | undefined;
  prompts: Prompts | undefined;
};

/** The secrets that `env` lacks, asked for or generated. */
export async function gatherSecrets({ config, channels, env, deployed, prompts }: Gathering): Promise<Environment> {
  const added: Record<string, string> = {};
  const ask = async (needs: readonly Need[]): Promise<void> => {
    for (const need of needs) {
      const value = await prompts?.secret(need);
      if (value) added[need.name] = value;
    }
  };

  for (const channel of channelsNamed(channels)) {
    if (!deployed?.includes(channel.name) || !awaitingApp(channel, env)) continue;
    const first = channel.secrets.filter(({ awaitsApp }) => awaitsApp);
    await ask(first.map(({ name, source }) => ({ name, source: `${source}, once the app exists`, optional: true })));
  }
  if (!deployed && modelsInUse(config, env).length === 0 && !config.agents.some(({ role }) => role === "main")) {
    await ask([
      { name: "OPENAI_API_KEY", source: "without a model, Lede only turns files into reports", optional: true },
    ]);
  }
  const missing = missingSecrets(config, channels, { ...env, ...added });
  if (missing.length > 0 && !prompts) {
    const lines = missing.map(({ name, source }) => `  ${name} (${source})`);
    const fix = "Set them in the environment or in .env, or run this on a terminal to be asked.";
    throw new SetupError(["These secrets are not set here, nor stored for the stage:", ...lines, fix].join("\n"));
  }
  await ask(missing);
  return { ...added, ...generateSecrets(channelsNamed(channels), env) };
}

/** This machine's values, over those that the stage already has, less those in `unset`. */
export function withStored(env: Environment, config: Config, store: Store, unset: readonly string[] = []): Environment {
  const secrets = deployableSecrets(config).map((name) => [name, store.secrets[name]] as const);
  const kept = [...Object.entries(store.record?.variables ?? {}), ...secrets];
  // The old account's webhook may outlive the change. With the same secret, its messages would pass for the new one's.
  const changed = channelDefinitions.filter((channel) => replacedSecrets(channel, env, store).length > 0);
  const stale = changed.flatMap((channel) => channel.secrets).filter(({ generated }) => generated);
  const dropped = [...unset, ...stale.map(({ name }) => name)];
  return { ...env, ...Object.fromEntries(kept.filter(([name]) => !optional(env, name) && !dropped.includes(name))) };
}

/** The channel's secrets that belong to another account on this machine than in the stage. */
export function replacedSecrets({ secrets }: ChannelDefinition, env: Environment, store: Store): string[] {
  return secrets.flatMap(({ name, generated, identity }) => {
    const values = [optional(env, name), optional(store.secrets, name)];
    const [local, stored] = values.map((value) => (value && identity ? identity(value) : value));
    return !generated && local && stored && local !== stored ? name : [];
  });
}

/** The .env that runs a test bot is also read by a deploy, and must not cut off the stage's users unasked. */
export async function confirmReplacements(
  channels: readonly string[],
  env: Environment,
  store: Store,
  operator: Operator,
): Promise<void> {
  const replaced = channelsNamed(channels).flatMap((channel) => replacedSecrets(channel, env, store));
  if (replaced.length === 0) return;
  await getConsent(
    operator,
    `This machine's ${replaced.join(" and ")} would replace the stage's, and cut off the bot or the callers that it serves now.\n` +
      "To keep what the stage has, take this machine's out of the environment and .env.",
  );
}

export function checkUnset(env: Environment, { own, record }: Store, unset: readonly string[]): void {
  const known = [...own, ...Object.keys(record?.variables ?? {})];
  // What was typed is not quoted back, in case it is a value.
  if (!unset.every((name) => known.includes(name))) {
    throw new SetupError(`--unset takes names that the stage has: ${known.sort().join(", ") || "there are none"}.`);
  }
  const local = unset.find((name) => optional(env, name));
  if (local) throw new SetupError(`${local} would be stored again. Take it out of the environment and .env first.`);
}

/** Only `deploy.channels` can drop a channel: a secret that this machine lacks never does. */
export async function settleChannels(
  config: Config,
  env: Environment,
  store: Store,
  operator: Operator,
): Promise<string[]> {
  const deployed = store.record?.channels ?? [];
  // A dropped channel's secrets stay in the store, and must not bring it back.
  const implied = [...deployed, ...channelsWithSecrets(store.record ? env : withStored(env, config, store))];
  const wanted = config.deploy.channels ?? (implied.length > 0 ? implied : await operator.prompts?.channels(CHANNELS));
  const channels = chooseChannels(wanted ?? [], env);

  const dropped = deployed.filter((channel) => !channels.includes(channel) && store.record?.outputs[`${channel}Url`]);
  if (dropped.length > 0) {
    await getConsent(operator, `deploy.channels leaves out ${dropped.join(" and ")}, whose URL will be gone for good.`);
  }
  return channels;
}
