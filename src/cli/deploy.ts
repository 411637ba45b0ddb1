import type { Command } from "commander";
import { deploy, rehearse, type StageRequest } from "../deploy/deploy.ts";
import { terminalPrompts } from "../deploy/operator.ts";
import { remove } from "../deploy/remove.ts";
import { stageOption } from "./arguments.ts";
import { projectEnvironment } from "./project.ts";
import { print, printError } from "./terminal.ts";

export type StageFlags = { stage: string; yes?: boolean };

/** The same on every machine, and the one whose data a removal keeps. */
export const DEFAULT_STAGE = "production";

export function deployCommand(program: Command): void {
  program
    .command("deploy")
    .description("deploy the agent to AWS, and connect its channels")
    .addOption(stageOption("the stage to create or update").default(DEFAULT_STAGE))
    .option("--dry-run", "build and print the plan, without AWS")
    .option("--unset <names...>", "secrets or variables that the stage is to forget")
    .option("-y, --yes", "agree to drop a channel, replace its secrets, or take over a Telegram bot in use")
    .action(async ({ dryRun, unset, ...flags }: StageFlags & { dryRun?: boolean; unset?: string[] }) => {
      print(`\n${await (dryRun ? rehearse : deploy)({ ...stageRequest(flags), unset })}`);
    });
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
