import type { Command } from "commander";
import { examineAgent } from "../doctor/doctor.ts";
import { validateAgent } from "../doctor/validate.ts";
import { hasErrors, warning } from "../runtime/finding.ts";
import { stageOption } from "./arguments.ts";
import { withStores } from "./stores.ts";
import { printError } from "./terminal.ts";
import { readProject, report } from "./validate.ts";

export function doctorCommand(program: Command): void {
  program
    .command("doctor")
    .description(
      "validate, then call Slack, Telegram, the models, MCP servers and remote agents, and count dead letters; " +
        "each model gets one tiny request, which costs tokens; exit with 1 on an error",
    )
    .option("--json", "print JSON")
    .addOption(stageOption("count this deployed stage's dead letters, and expect a Telegram webhook"))
    .action(doctor);
}

async function doctor({ stage, json }: { stage?: string; json?: boolean }): Promise<void> {
  const { env, findings } = readProject();
  // With an address that could not be read, a token would go to the default one.
  if (hasErrors(findings)) {
    const skipped = warning(".env", "No service was called. Mend the variables, and check again.");
    return report([...findings, skipped, ...(await validateAgent(env))], json);
  }
  printError("Checking, for up to a minute. Each model gets one tiny request, which costs tokens.");
  const examined = await examineAgent(env, { stage, withQueue: (use) => withStores(stage, ({ queue }) => use(queue)) });
  report([...findings, ...examined], json);
}
