import { openBucket } from "../aws/bucket.ts";
import { openQueue } from "../aws/queue.ts";
import { channelShapes } from "../channels/registry.ts";
import { loadConfig } from "../config/config.ts";
import { agentDir, type Environment } from "../config/environment.ts";
import { findStage, type StageStores } from "../deploy/stage.ts";
import { dataDir, lockOrFind } from "../local/data-dir.ts";
import { hasOwnStores, LOCAL_AWS, startEmulator } from "../local/emulator.ts";
import { SetupError } from "../runtime/failure.ts";
import type { Stores } from "../turn/replay.ts";
import { projectEnvironment } from "./project.ts";

/** `idle` means that no worker is reading the queue: the local stack is not running. */
export type OpenedStores = Stores & { idle: boolean };

/** Gives `use` the queue and bucket of a deployed stage, of the environment, or of the local stack, running or not. */
export async function withStores<T>(stage: string | undefined, use: (target: OpenedStores) => Promise<T>): Promise<T> {
  const env = projectEnvironment();
  const open = (variables: Environment, idle = false): Promise<T> =>
    use({ bucket: openBucket(variables), queue: openQueue(variables), idle });

  if (stage !== undefined) return open({ ...env, ...(await stageStores(env, stage)) });
  if (hasOwnStores(env)) return open(env);
  const found = await lockOrFind(dataDir(env));
  if ("url" in found) return open({ ...LOCAL_AWS, ...found.aws });
  const emulator = await startEmulator({ dataDir: found.dir });
  try {
    return await open(emulator.env, true);
  } finally {
    await emulator.stop();
    found.release();
  }
}

export async function stageStores(env: Environment, stage: string): Promise<StageStores> {
  const app = appName(env);
  const stores = await findStage(env, app, stage);
  if (stores) return stores;
  throw noSuchStage(app, stage);
}

export function appName(env: Environment): string {
  return loadConfig(agentDir(env), channelShapes).deploy.app;
}

export function noSuchStage(app: string, stage: string): SetupError {
  return new SetupError(
    `No stage "${stage}" of "${app}" is deployed in this AWS account and region. Check AWS_REGION.`,
  );
}
