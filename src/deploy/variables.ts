// The .env that runs a bot on this machine is also read by a deploy. This shows what of it reaches the stage.
import type { DeploymentPlan } from "../build/plan.ts";
import { namedSecrets } from "../build/planning.ts";
import type { Config } from "../config/config.ts";
import { type Environment, optional } from "../config/environment.ts";
import { getConsent, type Operator } from "./operator.ts";
import { modelTargets } from "./secrets.ts";
import type { StageRecord } from "./store.ts";

export type Variables = Readonly<Record<string, string>>;

export type VariableSources = {
  /** This machine's variables. */
  local: Environment;
  /** The line of .env that set each one, as `path:line`. */
  places: ReadonlyMap<string, string>;
  /** The plain variables of the last deploy. */
  stored: Variables;
};

export function plannedVariables({ functions }: DeploymentPlan): Variables {
  return Object.fromEntries(functions.flatMap(({ variables }) => Object.entries(variables)));
}

/** As `NAME=value (where it came from)`. */
export function describeVariable(name: string, value: string, { local, places, stored }: VariableSources): string {
  const origin = (): string => {
    if (optional(local, name) === value) return `from ${places.get(name) ?? "the environment"}`;
    return stored[name] === value ? `kept from an earlier deploy; --unset ${name} removes it` : "from the bot's token";
  };
  return `${name}=${value} (${origin()})`;
}

/** `allow_from` in agent.yaml, of each channel that has it. */
export function allowLists(config: Config, channels: readonly string[]): Record<string, string[]> {
  return Object.fromEntries(
    channels.flatMap((channel) => {
      const { allow_from: list }: Record<string, unknown> = { ...config.channels[channel] };
      return Array.isArray(list) ? [[channel, list.map(String)]] : [];
    }),
  );
}

type Exposure = Pick<StageRecord, "variables" | "allowFrom">;

/** A script that deploys with no terminal is warned and not stopped, since it sets its variables on purpose. */
export async function confirmExposure(now: Exposure, before: Exposure | undefined, operator: Operator): Promise<void> {
  const byVariables = Object.entries(now.variables).flatMap(
    ([name, value]) => exposure(name, value, before?.variables[name]) ?? [],
  );
  // With no earlier list there is nothing to compare, and agent.yaml is written for the stage.
  const byFile = Object.entries(now.allowFrom ?? {}).flatMap(([channel, list]) => {
    const who = newcomers(before?.allowFrom?.[channel] ?? list, list);
    return who ? `channels.${channel}.allow_from in agent.yaml would now let ${who} use the stage's bot.` : [];
  });
  const changes = [...byFile, ...byVariables];
  if (changes.length === 0) return;
  if (!operator.prompts) {
    for (const change of changes) operator.say(`Warning: ${change}`);
    return;
  }
  const kept =
    "The stage keeps a variable until you --unset it. To leave one out, take it out of the environment and .env.";
  await getConsent(operator, (byVariables.length > 0 ? [...changes, kept] : changes).join("\n"));
}

function exposure(name: string, value: string, before: string | undefined): string | undefined {
  if (name === "LEDE_PUBLIC_URL" && value !== before) {
    return `${name} would point the stage's report links at ${value}, in place of ${before ?? "its own URL"}.`;
  }
  const who = name.endsWith("_ALLOW_FROM") ? newcomers(entriesOf(before ?? ""), entriesOf(value)) : undefined;
  return who && `${name} would let ${who} use the stage's bot, whatever allow_from in agent.yaml says.`;
}

/** Who an allow list lets in that it did not before, in words. */
function newcomers(before: readonly string[], now: readonly string[]): string | undefined {
  if (before.includes("*") && !now.includes("*")) return undefined;
  const had = before.map(comparable);
  const added = now.filter((entry) => !had.includes(comparable(entry)));
  return added.includes("*") ? 'everyone ("*")' : added.join(", ") || undefined;
}

const entriesOf = (list: string): string[] => list.match(/[^\s,]+/g) ?? [];
/** Ids and names match in any case, with or without an @. */
const comparable = (entry: string): string => entry.replace(/^@/, "").toLowerCase();

const THIS_MACHINE = /^((.+\.)?localhost\.?|127\.[\d.]+|0\.0\.0\.0|\[::1?\]|host\.docker\.internal)$/;

/** Names each setting, variable, secret and model whose address is this machine's. No value is quoted: it may be secret. */
export function loopbackWarnings(config: Config, variables: Variables, env: Environment): string[] {
  const isLoopback = (address: string | undefined): boolean =>
    THIS_MACHINE.test(URL.parse(address ?? "")?.hostname ?? "");
  const secrets = namedSecrets(config).map((name): Named => [name, optional(env, name) ?? ""]);
  const settings = [...textsIn(config, "")].map(([path, text]): Named => [`${path} in agent.yaml`, text]);
  const found = [...Object.entries(variables), ...secrets, ...settings].filter(([, text]) => isLoopback(text));
  // A provider such as Ollama is on this machine by default, with no address written anywhere.
  const hosts = found.map(([, text]) => URL.parse(text)?.host);
  const models = modelTargets(config, env).filter(
    ({ baseUrl }) => isLoopback(baseUrl) && !hosts.includes(URL.parse(baseUrl)?.host),
  );
  return [...found.map(([name]) => name), ...models.map(({ id }) => `The address of the model ${id}`)].map(
    (name) => `${name} names this machine, which Lambda cannot reach.`,
  );
}

type Named = [name: string, text: string];

function* textsIn(value: unknown, path: string): Generator<Named> {
  if (typeof value === "string") yield [path, value];
  if (typeof value !== "object" || value === null) return;
  for (const [key, inner] of Object.entries(value)) {
    yield* textsIn(inner, Array.isArray(value) ? `${path}[${key}]` : `${path}${path && "."}${key}`);
  }
}
