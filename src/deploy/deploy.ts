import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { buildFunctions } from "../build/bundle.ts";
import type { DeploymentPlan } from "../build/plan.ts";
import { CHANNELS, deployableSecrets } from "../build/planning.ts";
import { prepareDeployment } from "../build/prepare.ts";
import { channelDefinitions, channelShapes, channelsNamed, setupOf } from "../channels/registry.ts";
import { type Config, loadConfig } from "../config/config.ts";
import { agentDir, type Environment, optional, required } from "../config/environment.ts";
import { validateAgent } from "../doctor/validate.ts";
import { SetupError } from "../runtime/failure.ts";
import { type Finding, hasErrors } from "../runtime/finding.ts";
import { findAccount } from "./account.ts";
import { getConsent, type Operator } from "./operator.ts";
import {
  checkUnset,
  confirmReplacements,
  gatherSecrets,
  missingSecrets,
  type Need,
  replacedSecrets,
  settleChannels,
  withStored,
} from "./secrets.ts";
import { openProject, openSst, type Project, type Sst } from "./sst.ts";
import { readStore, removeSecret, type Store, storeRecord, storeSecret } from "./store.ts";

export type StageRequest = { env: Environment; stage: string; operator: Operator };
export type DeployRequest = StageRequest & {
  /** Secrets and variables that the stage is to forget. */
  unset?: readonly string[] | undefined;
  build?: (places: { outDir: string }) => Promise<unknown>;
};

/** The checks that no variable can mend. The others wait for the values that the stage has stored. */
const FOLDER_CHECKS = ["agent.yaml", "SOUL.md", "skills", "agent folder", "own code"];

/** Gives the text to show at the end. Nothing of the stage changes until every check has passed. */
export async function deploy(request: DeployRequest): Promise<string> {
  const { env: local, stage, operator, unset = [] } = request;
  const { say, prompts } = operator;
  const { AWS_REGION: region } = await findAccount(local);
  const config = await checkFolder(local);
  const { app } = config.deploy;

  say(`Deploying stage ${stage} of ${app} to ${region}.`);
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
  await checkAgent(given, operator);
  const learned: Record<string, string | undefined> = {};
  for (const channel of channelsNamed(channels)) {
    const { beforeDeploy } = await setupOf(channel);
    const confirm = (consequence: string): Promise<void> => getConsent(operator, consequence);
    Object.assign(learned, await beforeDeploy?.({ env: given, url: before[`${channel.name}Url`], confirm }));
  }
  const env = { ...given, ...learned };

  const plan = await buildPlan({ ...request, env }, project, channels);
  await storeSecrets(sst, store, plan, { ...request, env });
  say("Updating AWS…");
  const outputs = await runDeploy(sst, project, plan);
  const variables = Object.fromEntries(Object.entries(variablesOf(plan)).filter(([name]) => !(name in learned)));
  await storeRecord(sst, store, { v: 1, channels, variables, outputs });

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
  return describeDeployment(`Stage ${stage} of ${app} is deployed in ${region}.`, outputs, notes);
}

/** Builds and plans from what this machine knows, with no network. */
export async function rehearse(request: DeployRequest): Promise<string> {
  const { env, stage, operator } = request;
  const config = await checkFolder(env);
  const channels = await settleChannels(config, env, { secrets: {}, own: [], record: undefined }, operator);
  const missing = missingSecrets(config, channels, env);
  if (missing.length === 0) await checkAgent(env, operator);
  using project = await openProject(env, config.deploy.app, stage);
  return describePlan(await buildPlan(request, project, channels), project, missing);
}

async function checkFolder(env: Environment): Promise<Config> {
  const findings = await validateAgent(env);
  refuseErrors(findings.filter(({ subject }) => FOLDER_CHECKS.includes(subject)));
  return loadConfig(agentDir(env), channelShapes);
}

async function checkAgent(env: Environment, { say }: Operator): Promise<void> {
  const findings = await validateAgent(env);
  refuseErrors(findings);
  for (const { level, subject, message } of findings) if (level === "warning") say(`Warning: ${subject}: ${message}`);
}

function refuseErrors(findings: readonly Finding[]): void {
  if (!hasErrors(findings)) return;
  const lines = findings.filter(({ level }) => level === "error").map(({ message }) => message);
  throw new SetupError([...lines, "Nothing was deployed."].join("\n"));
}

async function buildPlan(request: DeployRequest, project: Project, channels: string[]): Promise<DeploymentPlan> {
  const { env, operator, build = buildFunctions } = request;
  operator.say("Building the functions…");
  await build({ outDir: project.functionsDir });
  const { plan } = prepareDeployment(env, project, channels);
  for (const warning of loopbackWarnings(variablesOf(plan))) operator.say(warning);
  return plan;
}

function variablesOf({ functions }: DeploymentPlan): Record<string, string> {
  return Object.fromEntries(functions.flatMap(({ variables }) => Object.entries(variables)));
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

async function runDeploy(sst: Sst, { dir }: Project, plan: DeploymentPlan): Promise<Record<string, string>> {
  const path = join(dir, ".sst/outputs.json");
  rmSync(path, { force: true });
  await sst.run(["deploy"]);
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

const row = (label: string, text: string): string => `  ${label.padEnd(10)}${text}`;

function describeDeployment(headline: string, outputs: Readonly<Record<string, string>>, notes: string[]): string {
  const urls = [...CHANNELS, "reports"].flatMap((name) => {
    const url = outputs[`${name}Url`];
    return url ? row(name, url) : [];
  });
  // A short note would be lost after a long list of steps.
  return [headline, urls.join("\n"), ...notes.toSorted((a, b) => a.length - b.length)].join("\n\n");
}

function describePlan(plan: DeploymentPlan, { stage, outDir }: Project, missing: readonly Need[]): string {
  const functions = plan.functions.flatMap(({ name, route, memoryMb, timeoutSeconds, secrets, variables }) => [
    row(name, `${memoryMb} MB, ${timeoutSeconds} s${route ? `, at ${route}` : ""}`),
    ...secrets.filter((each) => plan.requiredSecrets.includes(each)).map((each) => row("", `${each} (secret)`)),
    ...Object.entries(variables).map(([each, value]) => row("", `${each}=${value}`)),
  ]);
  const kept = Object.entries(plan.retentionDays).map(([prefix, days]) => `${prefix} ${days}`);
  return [
    `Stage ${stage} of ${plan.app} would have:\n`,
    ...functions,
    ...plan.schedules.map(({ name, expression, timezone }) => row("schedule", `${name}: ${expression} ${timezone}`)),
    row("days kept", kept.join(", ")),
    row("alarms", plan.alarms.email ?? "mailed to nobody; set deploy.alarm_email"),
    ...missing.map(({ name }) => row("missing", `${name}, which is asked for unless the stage has it`)),
    `\nAWS was not asked, so what the stage already has is not shown. The built files are in ${outDir}.`,
  ].join("\n");
}

function loopbackWarnings(variables: Readonly<Record<string, string>>): string[] {
  return Object.entries(variables)
    .filter(([, value]) => /^(localhost|127\.[\d.]+|\[::1\])$/.test(URL.parse(value)?.hostname ?? ""))
    .map(([name]) => `Warning: ${name} names this machine, which Lambda cannot reach.`);
}
