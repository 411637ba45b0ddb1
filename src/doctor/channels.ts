import type { Bucket } from "../aws/bucket.ts";
import { sourceOf, suppliedSecrets } from "../build/channel-secrets.ts";
import { channelSecrets } from "../build/functions.ts";
import type { ChannelDefinition } from "../channels/channel.ts";
import { channelDefinitions } from "../channels/registry.ts";
import { telegramSettings } from "../channels/telegram/settings.ts";
import type { Config } from "../config/config.ts";
import { type Environment, optional } from "../config/environment.ts";
import { loadSchedules } from "../schedules/load.ts";
import { check, type Finding, ok, warning } from "./finding.ts";

type Setup = { config: Config; env: Environment; bucket: Bucket };

export async function checkChannels(setup: Setup): Promise<Finding[]> {
  const found = await Promise.all(channelDefinitions.map((one) => check(one.name, () => checkChannel(one, setup))));
  if (found.flat().length > 0) return found.flat();
  return [ok("channels", 'None is set up, so only "lede ask" and the playground reach the agent.')];
}

function checkChannel({ name, open }: ChannelDefinition, { config, env, bucket }: Setup): Finding[] {
  const isOn = open({ env, settings: config.channels[name], bucket }) !== undefined;
  if (!isOn && !channelSecrets(name).some((secret) => optional(env, secret))) return [];

  // Not an error: Slack's secrets exist only once the app does, and a deployed secret need not be on this machine.
  const problems = unsetSecrets(name, env).map(
    (secret) => `It is half set up, and answers nobody. Put ${secret} in .env (${sourceOf(secret)}).`,
  );
  if (name === "telegram" && allowsNobody(config, env)) {
    problems.push(
      "Nobody may use the bot. Message it, and put the id that it tells you in channels.telegram.allow_from.",
    );
  }
  return problems.length > 0 ? problems.map((problem) => warning(name, problem)) : [ok(name, "It is set up.")];
}

function unsetSecrets(channel: string, env: Environment): string[] {
  return suppliedSecrets(channel).filter((secret) => !optional(env, secret));
}

function allowsNobody(config: Config, env: Environment): boolean {
  const { allow_from } = telegramSettings.parse(config.channels.telegram);
  return allow_from.length === 0 && !optional(env, "LEDE_TELEGRAM_ALLOW_FROM");
}

export function checkSchedules({ config, env }: Setup): Finding[] {
  return loadSchedules({ env, channels: channelDefinitions, limits: config.limits }).map(({ job }) => {
    const missing = unsetSecrets(job.channel, env);
    return missing.length > 0
      ? warning(
          `schedule ${job.name}`,
          `It posts to ${job.channel}, which is not set up. Set ${missing.join(" and ")}.`,
        )
      : ok(`schedule ${job.name}`, `It posts to ${job.channel}.`);
  });
}
