import { existsSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import { deployableSecrets } from "../build/planning.ts";
import { channelDefinitions, setupOf } from "../channels/registry.ts";
import { type Config, configSchema } from "../config/config.ts";
import { deploySettings } from "../config/deploy-settings.ts";
import { agentDir } from "../config/environment.ts";
import { readYamlFile } from "../config/yaml-file.ts";
import { SetupError } from "../runtime/failure.ts";
import { findAccount } from "./account.ts";
import type { StageRequest } from "./deploy.ts";
import { getConsent } from "./operator.ts";
import { openProject, openSst } from "./sst.ts";
import { RECORD_NAME, readStore, removeSecret, storeRecord } from "./store.ts";

/** infra/plan.ts decides this, and neither folder may import the other's code. A test keeps them alike. */
const KEEPS_DATA = ["production", "prod"];

/** Gives the text to show at the end. */
export async function remove({ env, stage, operator }: StageRequest): Promise<string> {
  const { say } = operator;
  const { AWS_REGION: region } = await findAccount(env);
  const config = deploymentConfig(agentDir(env));
  const { app } = config.deploy;
  const keeps = KEEPS_DATA.includes(stage);
  const data = keeps
    ? "Its bucket, its dead letters and its secrets are kept."
    : "Its conversations, reports and secrets are deleted for good.";
  const what = `stage ${stage} of ${app} in ${region}`;
  await getConsent(operator, `This removes ${what}: the bot stops, and its URLs and report links die.\n${data}`);

  using project = await openProject(env, app, stage);
  const sst = openSst(project, { env, region, secretNames: deployableSecrets(config), say });
  say("Reading the stage's secrets…");
  const store = await readStore(sst, app, stage);
  const { record, own } = store;
  say("Removing it from AWS…");
  const found = (await sst.run(["remove"], { unless: /Stage not found/ })) !== undefined;
  if (!found && !record && own.length === 0) throw new SetupError(`There is no ${what}. Check --stage and AWS_REGION.`);

  const { bucket, deadLetterQueueUrl } = record?.outputs ?? {};
  const notes: string[] = [];
  for (const channel of channelDefinitions) {
    const url = record?.outputs[`${channel.name}Url`];
    if (!url) continue;
    const { disconnect, afterRemove } = await setupOf(channel);
    // The stage's secrets, since this machine's may be another bot's.
    await disconnect?.({ env: { ...record.variables, ...store.secrets }, url, say });
    if (afterRemove) notes.push(`\n${afterRemove}`);
  }
  if (!keeps) {
    for (const name of record ? [...own, RECORD_NAME] : own) {
      say(`Removing ${name}…`);
      await removeSecret(sst, name);
    }
  } else if (record) await storeRecord(sst, store, { ...record, outputs: {} });

  const kept = `\nThese are kept, and billed, until you delete them. A later deploy does not use them.
  bucket        ${bucket}
  dead letters  ${deadLetterQueueUrl}
Its secrets stay in SST's store, for a later deploy.`;
  return [`Removed ${what}.`, ...(keeps ? [bucket ? kept : data] : []), ...notes].join("\n");
}

/** Reads only `deploy`, so that a mistake elsewhere in agent.yaml does not stand in the way. */
function deploymentConfig(dir: string): Config {
  if (!existsSync(dir))
    throw new SetupError(`There is no agent folder at ${dir}, to name the app. Set LEDE_AGENT_DIR.`);
  return { ...configSchema({}).parse({}), ...readYamlFile(join(dir, "agent.yaml"), z.object(deploySettings)) };
}
