import { namedSecrets } from "../build/planning.ts";
import type { ChannelDefinition } from "../channels/channel.ts";
import { channelsNamed, generateSecrets, hasAnySecret, unsetSecrets } from "../channels/registry.ts";
import type { Config } from "../config/config.ts";
import { type Environment, optional } from "../config/environment.ts";
import { modelsInUse } from "../doctor/validate.ts";
import { PROVIDERS } from "../models/providers.ts";
import { resolveTarget } from "../models/target.ts";
import { SetupError } from "../runtime/failure.ts";
import type { Prompts } from "./operator.ts";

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

function modelKeys(config: Config, env: Environment): [name: string, source: string][] {
  const needed = [...PROVIDERS.flatMap((row) => (row.keyOptional ? [] : row.keyEnv)), ...namedSecrets(config)];
  const asIfSet = { ...env, ...Object.fromEntries(needed.map((name) => [name, "set"])) };
  return modelsInUse(config, env).flatMap(({ setting, id }) => {
    const { keyEnv } = resolveTarget(setting, id, config, asIfSet);
    return keyEnv && needed.includes(keyEnv) ? [[keyEnv, `the key for ${id}`]] : [];
  });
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
