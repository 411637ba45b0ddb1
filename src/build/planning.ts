import type { ChannelDefinition } from "../channels/channel.ts";
import { channelDefinitions, channelsNamed, hasAnySecret } from "../channels/registry.ts";
import { type Config, referencedVariables } from "../config/config.ts";
import { USUAL_CONCURRENCY } from "../config/deploy-settings.ts";
import { type Environment, optional } from "../config/environment.ts";
import { retentionDays } from "../config/retention.ts";
import { PROVIDERS } from "../models/providers.ts";
import { SetupError } from "../runtime/failure.ts";
import { awsExpressions } from "../schedules/cron.ts";
import type { Schedule } from "../schedules/load.ts";
import { tickEvent } from "../schedules/tick.ts";
import { SEARCH_PROVIDERS } from "../tools/web/search-providers.ts";
import { FUNCTIONS, type FunctionRow } from "./functions.ts";
import type { DeploymentPlan, PlannedFunction, PlannedSchedule } from "./plan.ts";
import { QUEUE_SETTINGS } from "./queues.ts";

/** Lambda shares out CPU by memory, and a cold start has to fit in Slack's 3 seconds. */
const HTTP_MEMORY_MB = 1024;
const MOST_VARIABLE_BYTES = 4096;
/** Time in the queue, on top of the longest turn. */
const ALARM_MARGIN_SECONDS = 15 * 60;

export const CHANNELS: readonly string[] = channelDefinitions.map(({ name }) => name);

const SST_SECRET_NAME = /^[A-Z]\w*$/;
/** SST wants every secret and component named apart, whatever the case. The last is `RECORD_NAME` of a stage. */
const TAKEN_NAMES = [...Object.keys(FUNCTIONS), "app", "store", "turns", "deadletters", "alarms", "lede_deployment"];
/** The deployed worker has its own. The deployer's credentials above all must not travel. */
const SET_ON_AWS =
  /^(AWS_(ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|(DEFAULT_)?REGION)|LEDE_(QUEUE_URL|BUCKET|PUBLIC_URL|STAGE))$/;

/** Decides what to deploy. Of a secret it reads only whether it is set. */
export function planDeployment(config: Config, env: Environment, schedules: readonly Schedule[] = []): DeploymentPlan {
  const { deploy } = config;
  const channels = chooseChannels(deploy.channels, env);
  const rows = Object.entries(FUNCTIONS).filter(([name, { channel }]) =>
    name === "schedule" ? schedules.length > 0 : !channel || channels.includes(channel),
  );
  for (const channel of channelsNamed(channels)) checkSettings(channel, config);
  const forWorker = rows.flatMap(([, row]) => row.worker ?? []);
  const declared = channelsNamed(channels).flatMap(({ variables = [] }) => variables);
  const values = {
    ...env,
    ...Object.fromEntries(declared.map(({ name, derive }) => [name, optional(env, name) ?? derive?.(env)])),
  };

  const functions = rows.map(([name, row]): PlannedFunction => {
    const needs = name === "worker" ? [row, ...forWorker, agentNeeds(config)] : [row];
    const secrets = [...new Set(needs.flatMap((each) => each.secrets ?? []))].sort();
    const variables = needs.flatMap((each) => each.variables ?? []).filter((each) => !secrets.includes(each));
    return {
      name,
      folder: name,
      route: row.route,
      access: row.access,
      secrets,
      variables: plainVariables(variables, values),
      memoryMb: name === "worker" ? deploy.worker_memory_mb : HTTP_MEMORY_MB,
      timeoutSeconds: row.timeoutSeconds,
    };
  });

  return {
    v: 1,
    app: deploy.app,
    channels,
    functions,
    requiredSecrets: [...new Set(functions.flatMap((each) => each.secrets))].filter((name) => optional(env, name)),
    queues: QUEUE_SETTINGS,
    retentionDays: retentionDays(config, channels),
    schedules: planSchedules(schedules, channels),
    workerConcurrency: deploy.worker_concurrency ?? USUAL_CONCURRENCY,
    logDays: deploy.log_days,
    alarms: {
      email: deploy.alarm_email,
      oldestMessageSeconds: deploy.alarm_age_minutes
        ? deploy.alarm_age_minutes * 60
        : config.worker.max_turn_seconds + ALARM_MARGIN_SECONDS,
    },
  };
}

export function channelsWithSecrets(env: Environment): string[] {
  return channelDefinitions.filter((channel) => hasAnySecret(channel, env)).map(({ name }) => name);
}

/** The variables that agent.yaml names and the deployer must supply. */
export function namedSecrets(config: Config): string[] {
  return referencedVariables(config).filter((name) => !SET_ON_AWS.test(name));
}

/** Every secret that this agent could be deployed with, on any channel. */
export function deployableSecrets(config: Config): string[] {
  const ofChannels = channelDefinitions.flatMap(({ secrets }) => secrets.map(({ name }) => name));
  return [...new Set([...ofChannels, ...(agentNeeds(config).secrets ?? [])])];
}

export function chooseChannels(listed: readonly string[] | undefined, env: Environment): string[] {
  const unknown = listed?.find((channel) => !CHANNELS.includes(channel));
  if (unknown !== undefined) {
    throw new SetupError(`deploy.channels in agent.yaml lists "${unknown}". The channels are ${CHANNELS.join(", ")}.`);
  }
  const wanted = listed ?? channelsWithSecrets(env);
  if (wanted.length === 0) {
    const example = channelDefinitions.find(({ secrets }) => !secrets.some(({ awaitsApp }) => awaitsApp))?.secrets[0];
    throw new SetupError(
      `There is no channel to deploy. List one under deploy.channels in agent.yaml, as in [${CHANNELS[0]}], or leave that key out and set a channel's secret, such as ${example?.name}.`,
    );
  }
  return CHANNELS.filter((channel) => wanted.includes(channel));
}

function checkSettings({ name: channel, requiredSettings = [] }: ChannelDefinition, config: Config): void {
  const section: Record<string, unknown> = { ...config.channels[channel] };
  const missing = requiredSettings.find((key) => section[key] === undefined);
  if (missing) throw new SetupError(`Set channels.${channel}.${missing} in agent.yaml to deploy that channel.`);
}

function agentNeeds(config: Config): Pick<FunctionRow, "secrets" | "variables"> {
  const referenced = namedSecrets(config);
  const refused = referenced.find((name) => !SST_SECRET_NAME.test(name));
  if (refused) {
    throw new SetupError(
      `agent.yaml names the variable ${refused}, but the name of an SST secret must start with a capital letter. Rename it.`,
    );
  }
  const taken = referenced.find((name) => TAKEN_NAMES.includes(name.toLowerCase()));
  if (taken) {
    throw new SetupError(
      `agent.yaml names the variable ${taken}, but a part of the deployment has that name. Rename it.`,
    );
  }
  const providers = [...PROVIDERS, ...SEARCH_PROVIDERS];
  const addresses = providers.flatMap(({ urlEnv, baseUrl }) => [urlEnv, ...(baseUrl.match(/(?<=\{)\w+/g) ?? [])]);
  return {
    // Every provider's, so that a key in SST's store still arrives when the deployer's machine does not have it.
    secrets: [...providers.map(({ keyEnv }) => keyEnv), ...referenced],
    variables: addresses.filter((name) => !SET_ON_AWS.test(name)),
  };
}

function plainVariables(names: readonly string[], env: Environment): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const name of names) {
    const value = optional(env, name);
    if (value === undefined) continue;
    const url = URL.parse(value);
    if (url?.username || url?.password) {
      throw new SetupError(
        `${name} holds a user name or password, and would be deployed in plain view. Take them out.`,
      );
    }
    variables[name] = value;
  }
  const bytes = Buffer.byteLength(JSON.stringify(variables));
  if (bytes > MOST_VARIABLE_BYTES) {
    const [longest] = Object.entries(variables)
      .sort(([, a], [, b]) => b.length - a.length)
      .map(([name]) => name);
    throw new SetupError(
      `Lambda allows a function ${MOST_VARIABLE_BYTES} bytes of variables, and ${longest} brings them to ${bytes}. Shorten it; a long allow list belongs in agent.yaml.`,
    );
  }
  return variables;
}

/** EventBridge puts the time for which the tick was due in its place, the same on every retry. */
const SCHEDULED_TIME = "<aws.scheduler.scheduled-time>";

function planSchedules(schedules: readonly Schedule[], channels: readonly string[]): PlannedSchedule[] {
  return schedules.flatMap(({ cron, job }) => {
    if (!channels.includes(job.channel)) {
      throw new SetupError(
        `The schedule "${job.name}" posts to ${job.channel}, which is not deployed. Add it to deploy.channels in agent.yaml, or change the destination.`,
      );
    }
    return awsExpressions(cron).map((expression, index) => ({
      // No schedule's own name has a dot.
      name: index === 0 ? job.name : `${job.name}.weekdays`,
      expression,
      timezone: job.timezone,
      input: tickEvent(job, SCHEDULED_TIME),
    }));
  });
}
