import type { Bucket } from "../aws/bucket.ts";
import type { ChannelDefinition } from "../channels/channel.ts";
import { channelDefinitions, channelsNamed, hasAnySecret, setupOf, unsetSecrets } from "../channels/registry.ts";
import type { Config } from "../config/config.ts";
import type { Environment } from "../config/environment.ts";
import { check, type Finding, ok, warning } from "../runtime/finding.ts";
import { loadSchedules } from "../schedules/load.ts";

type CheckedAgent = { config: Config; env: Environment; bucket: Bucket };

export async function checkChannels(setup: CheckedAgent): Promise<Finding[]> {
  const found = await Promise.all(channelDefinitions.map((one) => check(one.name, () => checkChannel(one, setup))));
  if (found.flat().length > 0) return found.flat();
  return [ok("channels", 'None is set up, so only "lede ask" and the playground reach the agent.')];
}

async function checkChannel(channel: ChannelDefinition, { config, env, bucket }: CheckedAgent): Promise<Finding[]> {
  const { name } = channel;
  const settings = config.channels[name];
  if (!channel.open({ env, settings, bucket }) && !hasAnySecret(channel, env)) return [];

  // Not an error: some secrets exist only once the platform's app does, and a deployed one need not be on this machine.
  const unset = unsetSecrets(channel, env).map(
    (secret) => `It is half set up, and answers nobody. Put ${secret.name} in .env (${secret.source}).`,
  );
  const problems = [...unset, ...((await setupOf(channel)).review?.({ env, settings }) ?? [])];
  return problems.length > 0 ? problems.map((problem) => warning(name, problem)) : [ok(name, "It is set up.")];
}

export function checkSchedules({ config, env }: CheckedAgent): Finding[] {
  return loadSchedules({ env, channels: channelDefinitions, limits: config.limits }).map(({ job }) => {
    const missing = channelsNamed([job.channel]).flatMap((channel) =>
      unsetSecrets(channel, env).map(({ name }) => name),
    );
    return missing.length > 0
      ? warning(
          `schedule ${job.name}`,
          `It posts to ${job.channel}, which is not set up. Set ${missing.join(" and ")}.`,
        )
      : ok(`schedule ${job.name}`, `It posts to ${job.channel}.`);
  });
}
