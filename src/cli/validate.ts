import type { Command } from "commander";
import { readEnvironment } from "../config/dotenv.ts";
import type { Environment } from "../config/environment.ts";
import { examineAgent } from "../doctor/doctor.ts";
import { validateAgent } from "../doctor/validate.ts";
import { counted, error, type Finding, hasErrors, warning } from "../runtime/finding.ts";
import { stageOption } from "./arguments.ts";
import { withStores } from "./stores.ts";
import { print, printError, printJson, printTable } from "./terminal.ts";

export function validateCommand(program: Command): void {
  program
    .command("validate")
    .description("check the agent folder and .env, with no network; exit with 1 on an error")
    .option("--json", "print JSON")
    .action(async ({ json }: { json?: boolean }) => {
      const { env, findings } = readProject();
      report([...findings, ...(await validateAgent(env))], json);
    });
}

/** The project's variables, as far as they can be read, and what is wrong with them. */
export function readProject(): { env: Environment; findings: Finding[] } {
  const { env, problems, overridden } = readEnvironment(".env", process.env);
  // Own tools may read their variables as they load.
  Object.assign(process.env, env);
  const findings = [
    ...problems.map((problem) => error(".env", problem)),
    ...overridden.map((name) =>
      warning(".env", `${name} has another value in the environment, which wins. Unset it there to use that of .env.`),
    ),
  ];
  return { env, findings };
}

export function report(findings: readonly Finding[], json = false): void {
  if (hasErrors(findings)) process.exitCode = 1;
  if (json) printJson(findings);
  else printFindings(findings);
}

function printFindings(findings: readonly Finding[]): void {
  printTable(findings.map(({ level, subject, message }) => [level, subject, message]));
  const total = (wanted: Finding["level"]): string =>
    counted(findings.filter(({ level }) => level === wanted).length, wanted);
  print(`\n${total("error")}, ${total("warning")}.`);
}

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
