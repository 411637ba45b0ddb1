import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { channelDefinitions, channelShapes, channelsNamed } from "../channels/registry.ts";
import { type Config, loadConfig } from "../config/config.ts";
import { agentDir, type Environment } from "../config/environment.ts";
import { SetupError } from "../runtime/failure.ts";
import { loadSchedules } from "../schedules/load.ts";
import { copyAgentFolder, writeChannelSection } from "./agent-files.ts";
import { chunkFolder, FUNCTIONS } from "./functions.ts";
import { bundleOwnCode } from "./own-code.ts";
import type { DeploymentPlan } from "./plan.ts";
import { planDeployment } from "./planning.ts";

export type DeploymentPlaces = {
  /** Where `buildFunctions` wrote. */
  functionsDir: string;
  /** Gets plan.json and a folder for each function. */
  outDir: string;
};

/** Writes all that sst.config.ts deploys, for LEDE_DEPLOYMENT_PLAN to name. `settled` replaces keys of `deploy`. */
export function prepareDeployment(
  env: Environment,
  { functionsDir, outDir }: DeploymentPlaces,
  settled: Partial<Config["deploy"]> = {},
): { plan: DeploymentPlan; planFile: string } {
  const dir = agentDir(env);
  const loaded = loadConfig(dir, channelShapes);
  const config = { ...loaded, deploy: { ...loaded.deploy, ...settled } };
  const plan = planDeployment(config, env, loadSchedules({ env, channels: channelDefinitions, limits: config.limits }));
  const planFile = resolve(outDir, "plan.json");
  // If this run fails, no earlier plan may be left pointing at half-written folders.
  for (const name of ["plan.json", ...Object.keys(FUNCTIONS)])
    rmSync(join(outDir, name), { recursive: true, force: true });

  for (const { name, folder } of plan.functions) {
    const target = join(outDir, folder);
    copyBuilt(name, functionsDir, target);
    for (const { inbound } of channelsNamed([name])) {
      writeChannelSection(dir, join(target, "agent"), name);
      const profile = inbound.profile?.(config, env, "deployed");
      if (profile) writeFileSync(join(target, "agent", `${name}-profile.json`), JSON.stringify(profile));
    }
    if (name === "worker") {
      copyAgentFolder(dir, join(target, "agent"), outDir);
      bundleOwnCode(dir, join(target, "agent"));
    }
    makeReadable(target);
  }
  writeFileSync(planFile, `${JSON.stringify(plan, null, 2)}\n`);
  return { plan, planFile };
}

function copyBuilt(name: string, functionsDir: string, target: string): void {
  const bundle = join(functionsDir, `${name}.mjs`);
  if (!existsSync(bundle)) throw new SetupError(`${bundle} does not exist. Run "npm run build".`);
  mkdirSync(target, { recursive: true });
  cpSync(bundle, join(target, `${name}.mjs`));
  const chunks = join(functionsDir, chunkFolder(name));
  if (existsSync(chunks)) cpSync(chunks, join(target, chunkFolder(name)), { recursive: true });
}

/** The zip keeps each file's mode, and Lambda does not run as its owner. */
function makeReadable(folder: string): void {
  for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const path = join(folder, name);
    chmodSync(path, statSync(path).mode & 0o100 ? 0o755 : 0o644);
  }
}
