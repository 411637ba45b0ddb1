import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { buildFunctions } from "../build/bundle.ts";
import type { DeploymentPlan } from "../build/plan.ts";
import { deployableSecrets, namedSecrets } from "../build/planning.ts";
import { prepareDeployment } from "../build/prepare.ts";
import { channelDefinitions, channelShapes, channelsNamed, generateSecrets, setupOf } from "../channels/registry.ts";
import { type Config, loadConfig } from "../config/config.ts";
import { agentDir, type Environment, optional, required } from "../config/environment.ts";
import { validateAgent } from "../doctor/validate.ts";
import { Failure, SetupError } from "../runtime/failure.ts";
import { type Finding, hasErrors } from "../runtime/finding.ts";
import { findAccount } from "./account.ts";
import { checkRegion, lambdaClient, regionWarnings, settleConcurrency } from "./lambda-account.ts";
import { getConsent, type Operator } from "./operator.ts";
import {
  checkUnset,
  confirmReplacements,
  gatherSecrets,
  missingSecrets,
  replacedSecrets,
  settleChannels,
  withStored,
} from "./secrets.ts";
import { CONFLICT, openProject, openSst, type Project, type Sst } from "./sst.ts";
import { readStore, removeSecret, type Store, storeRecord, storeSecret } from "./store.ts";
import { describeDeployment, describePlan } from "./summary.ts";
import { startFunctions, type Trial } from "./trial-start.ts";
import { allowLists, confirmExposure, describeVariable, loopbackWarnings, plannedVariables } from "./variables.ts";

export type StageRequest = { env: Environment; stage: string; operator: Operator };
export type DeployRequest = StageRequest & {
  /** Secrets and variables that the stage is to forget. */
  unset?: readonly string[] | undefined;
  /** The line of .env that set each variable. The others are the environment's. */
  places?: ReadonlyMap<string, string>;
  /** `false` skips the trial start, for an agent that it refuses wrongly. */
  trialStart?: boolean;
  build?: (places: { outDir: string }) => Promise<unknown>;
};

/** The text to show, and what the probe needs. `env` holds the account and the stage's secrets. */
export type Deployment = {
  summary: string;
  env: Environment;
  app: string;
  stage: string;
  outputs: Readonly<Record<string, string>>;
};

/** infra/ orders the updates that are known to collide. This is for any that it does not know of. */
const MOST_SST_TRIES = 3;

/** The checks that no variable can mend. The others wait for the values that the stage has stored. */
const FOLDER_CHECKS = ["agent.yaml", "SOUL.md", "skills", "agent folder", "own code"];

/** Nothing of the stage changes until every check has passed. */
export async function deploy(request: DeployRequest): Promise<Deployment> {
  const { env: local, stage, operator, unset = [], places = new Map() } = request;
  const { say, prompts } = operator;
  const account = await findAccount(local);
  const region = account.AWS_REGION;
  const config = await checkFolder(local);
  const { app } = config.deploy;

  say(`Deploying stage ${stage} of ${app} to ${region}.`);
  // SST's first command of any kind creates its buckets in the region.
  const lambda = lambdaClient({ ...local, ...account });
  await checkRegion(lambda, region, app);
  say("Reading the stage's secrets. The first time, SST downloads its tools, which takes some minutes…");
  using project = await openProject(local, app, stage);
  const sst = openSst(project, { env: local, region, secretNames: deployableSecrets(config), say });
  const store = await readStore(sst, app, stage);
  const before = store.record?.outputs ?? {};

  checkUnset(local, store, unset);
  const channels = await settleChannels(config, local, store, operator);
  await confirmReplacements(channels, local, store, operator);
  const known = withStored(local, config, store, unset);
  const added = await gatherSecrets({ config, channels, env: known, deployed: store.record?.channels, prompts });
  sst.hide(Object.values(added).flatMap((value) => value ?? []));
  const given = { ...known, ...added };
  await checkAgent(config, given, operator);
  const learned: Record<string, string | undefined> = {};
  for (const channel of channelsNamed(channels)) {
    const { beforeDeploy } = await setupOf(channel);
    const confirm = (consequence: string): Promise<void> => getConsent(operator, consequence);
    Object.assign(learned, await beforeDeploy?.({ env: given, url: before[`${channel.name}Url`], confirm }));
  }
  const env = { ...given, ...learned };

  const chosen = config.deploy.worker_concurrency;
  const workerConcurrency = await settleConcurrency(lambda, { region, chosen, record: store.record, say });
  const plan = await buildPlan({ ...request, env }, project, { channels, worker_concurrency: workerConcurrency });
  await tryPlan({ ...request, env }, config, { plan, outDir: project.outDir, region });
  const planned = Object.entries(plannedVariables(plan));
  const stored = store.record?.variables ?? {};
  if (planned.length > 0) say("The stage will have these plain variables:");
  for (const [name, value] of planned) say(`  ${describeVariable(name, value, { local, places, stored })}`);
  const variables = Object.fromEntries(planned.filter(([name]) => !(name in learned)));
  const allowFrom = allowLists(config, channels);
  await confirmExposure({ variables, allowFrom }, store.record, operator);

  await storeSecrets(sst, store, plan, { ...request, env });
  say("Updating AWS…");
  const outputs = await runDeploy(sst, project, plan, operator);
  await storeRecord(sst, store, { v: 1, channels, variables, outputs, workerConcurrency, allowFrom });

  const earlier = { ...store.record?.variables, ...store.secrets };
  const notes: string[] = [];
  for (const channel of channelDefinitions) {
    const { connect, disconnect, afterDeploy } = await setupOf(channel);
    const [oldUrl, url] = [before[`${channel.name}Url`], outputs[`${channel.name}Url`]];
    if (oldUrl && (!url || replacedSecrets(channel, env, store).length > 0)) {
      await disconnect?.({ env: earlier, url: oldUrl, say });
    }
    if (!url) continue;
    await connect?.({ env, url, say });
    if (afterDeploy) notes.push(afterDeploy({ env, url, config }));
  }
  const summary = describeDeployment(`Stage ${stage} of ${app} is deployed in ${region}.`, plan, outputs, notes);
  return { summary, env: { ...env, ...account }, app, stage, outputs };
}

/** Builds, plans and starts the functions from what this machine knows, with no network. */
export async function rehearse(request: DeployRequest): Promise<string> {
  const { env: local, stage, operator, places = new Map() } = request;
  const config = await checkFolder(local);
  const region = optional(local, "AWS_REGION") ?? optional(local, "AWS_DEFAULT_REGION");
  warn(operator, regionWarnings(region));
  const channels = await settleChannels(config, local, { secrets: {}, own: [], record: undefined }, operator);
  const env = { ...local, ...generateSecrets(channelsNamed(channels), local) };
  const missing = missingSecrets(config, channels, env);
  if (missing.length === 0) await checkAgent(config, env, operator);

  using project = await openProject(env, config.deploy.app, stage);
  const plan = await buildPlan({ ...request, env }, project, { channels });
  // A channel starts without its secrets, and then refuses every request.
  const ofChannels = channelDefinitions.flatMap(({ secrets }) => secrets.map(({ name }) => name));
  const unknown = missing.map(({ name }) => name).filter((name) => !ofChannels.includes(name));
  await tryPlan({ ...request, env }, config, { plan, outDir: project.outDir, region: region ?? "us-east-1", unknown });
  const sources = { local, places, stored: {} };
  return describePlan({ plan, project, missing, sources, chosen: config.deploy.worker_concurrency });
}

async function checkFolder(env: Environment): Promise<Config> {
  const config = loadConfig(agentDir(env), channelShapes);
  // Own code may read one as it loads, and Node loads a file only once. So that must wait for the stage's secrets.
  if (namedSecrets(config).some((name) => !optional(env, name))) return config;
  const findings = await validateAgent(env);
  refuseErrors(findings.filter(({ subject }) => FOLDER_CHECKS.includes(subject)));
  return config;
}

/** Own code looks for its secrets in the process, where those that only the stage has are missing. */
function lendSecrets(config: Config, env: Environment): Disposable {
  const lent = namedSecrets(config).filter((name) => !optional(process.env, name) && optional(env, name));
  for (const name of lent) process.env[name] = env[name];
  return {
    [Symbol.dispose](): void {
      for (const name of lent) delete process.env[name];
    },
  };
}

async function checkAgent(config: Config, env: Environment, { say }: Operator): Promise<void> {
  using _lent = lendSecrets(config, env);
  const findings = await validateAgent(env);
  refuseErrors(findings);
  for (const { level, subject, message } of findings) if (level === "warning") say(`Warning: ${subject}: ${message}`);
}

function refuseErrors(findings: readonly Finding[]): void {
  if (!hasErrors(findings)) return;
  const lines = findings.filter(({ level }) => level === "error").map(({ message }) => message);
  throw new SetupError([...lines, "Nothing was deployed."].join("\n"));
}

async function buildPlan(
  request: DeployRequest,
  project: Project,
  settled: Partial<Config["deploy"]>,
): Promise<DeploymentPlan> {
  const { env, operator, build = buildFunctions } = request;
  operator.say("Building the functions…");
  await build({ outDir: project.functionsDir });
  return prepareDeployment(env, project, settled).plan;
}

async function tryPlan(
  { env, stage, operator, places = new Map(), trialStart = true }: DeployRequest,
  config: Config,
  trial: Pick<Trial, "plan" | "outDir" | "region" | "unknown">,
): Promise<void> {
  warn(operator, loopbackWarnings(config, plannedVariables(trial.plan), env));
  if (!trialStart) return;
  operator.say("Starting each function with only the variables that it will have…");
  warn(operator, await startFunctions({ ...trial, env, stage, places, named: namedSecrets(config) }));
}

function warn({ say }: Operator, warnings: readonly string[]): void {
  for (const warning of warnings) say(`Warning: ${warning}`);
}

async function storeSecrets(sst: Sst, store: Store, plan: DeploymentPlan, request: DeployRequest): Promise<void> {
  const { env, operator, unset = [] } = request;
  for (const name of plan.requiredSecrets) {
    const [value, stored] = [required(env, name), optional(store.secrets, name)];
    if (value === stored) continue;
    operator.say(`${stored ? "Replacing" : "Storing"} ${name}…`);
    await storeSecret(sst, name, value);
  }
  for (const name of store.own.filter((each) => unset.includes(each) && !plan.requiredSecrets.includes(each))) {
    operator.say(`Removing ${name}…`);
    await removeSecret(sst, name);
  }
}

async function runDeploy(
  sst: Sst,
  { dir }: Project,
  plan: DeploymentPlan,
  { say }: Operator,
): Promise<Record<string, string>> {
  const path = join(dir, ".sst/outputs.json");
  rmSync(path, { force: true });
  for (let tries = 1; ; tries++) {
    try {
      await sst.run(["deploy"]);
      break;
    } catch (error) {
      if (!(error instanceof Failure && error.code === CONFLICT) || tries === MOST_SST_TRIES) throw error;
      say("Lambda was still busy with another update. Trying again…");
    }
  }
  const written = z.record(z.string(), z.unknown()).parse(JSON.parse(readFileSync(path, "utf8")));
  // SST may add outputs of its own, of any type.
  const outputs = Object.fromEntries(
    Object.entries(written).flatMap(([name, value]) => (typeof value === "string" ? [[name, value]] : [])),
  );
  // Without its URL a channel would pass for dropped, and the bot's webhook would be removed.
  const lost = plan.functions.find(({ name, route }) => route && !URL.canParse(outputs[`${name}Url`] ?? ""));
  if (lost) throw new SetupError(`SST gave no URL for ${lost.name} in ${path}. Deploy again.`);
  return outputs;
}
