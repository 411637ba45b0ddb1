import type { Command } from "commander";
import { readEnvironment } from "../config/dotenv.ts";
import { deploy, rehearse, type StageRequest } from "../deploy/deploy.ts";
import { terminalPrompts } from "../deploy/operator.ts";
import { remove } from "../deploy/remove.ts";
import { probeStage } from "../doctor/stage.ts";
import { hasErrors } from "../runtime/finding.ts";
import { stageOption } from "./arguments.ts";
import { projectEnvironment } from "./project.ts";
import { print, printError } from "./terminal.ts";
import { report } from "./validate.ts";

export type StageFlags = { stage: string; yes?: boolean };

/** The same on every machine, and the one whose data a removal keeps. */
export const DEFAULT_STAGE = "production";

export function deployCommand(program: Command): void {
  program
    .command("deploy")
    .description("deploy the agent to AWS, and connect its channels")
    .addOption(stageOption("the stage to create or update").default(DEFAULT_STAGE))
    .option("--dry-run", "build and start the functions, and print the plan, without AWS")
    .option("--unset <names...>", "secrets or variables that the stage is to forget")
    .option("--no-trial-start", "do not start the functions on this machine first")
    .option("--no-probe", "do not check the stage afterwards")
    .option(
      "-y, --yes",
      "agree to drop a channel, replace its secrets, take over a Telegram bot in use, or deploy a new public URL or a wider allow list",
    )
    .action(runDeploy);
}

type DeployFlags = StageFlags & { dryRun?: boolean; unset?: string[]; trialStart: boolean; probe: boolean };

async function runDeploy({ dryRun, unset, trialStart, probe, ...flags }: DeployFlags): Promise<void> {
  // Read first: once the file's variables are the process's, their origin is lost.
  const { places } = readEnvironment(".env", process.env);
  const request = { ...stageRequest(flags), unset, places, trialStart };
  if (dryRun) return print(`\n${await rehearse(request)}`);

  const { summary, ...deployed } = await deploy(request);
  print(`\n${summary}`);
  if (!probe) return;
  printError("\nChecking the stage with a probe, which calls no model and posts nothing. It can take two minutes…");
  const findings = await probeStage(deployed);
  print();
  report(findings);
  if (hasErrors(findings)) {
    const again = `lede doctor --stage ${flags.stage}`;
    printError(`The stage is deployed, but it failed its check. Mend the errors above; "${again}" checks it again.`);
  }
}

export function stageRequest({ stage, yes }: StageFlags): StageRequest {
  return { env: projectEnvironment(), stage, operator: { say: printError, prompts: terminalPrompts(), yes } };
}

export function removeCommand(program: Command): void {
  program
    .command("remove")
    .description("remove a stage from AWS; only production and prod keep their data")
    .addOption(stageOption("the stage to remove").default(DEFAULT_STAGE))
    .option("-y, --yes", "do not ask for confirmation")
    .action(async (flags: StageFlags) => {
      print(`\n${await remove(stageRequest(flags))}`);
    });
}
