import type { Command } from "commander";
import { findFunctions } from "../aws/functions.ts";
import { FUNCTIONS } from "../build/functions.ts";
import { readEnvironment } from "../config/dotenv.ts";
import type { Environment } from "../config/environment.ts";
import { examineAgent } from "../doctor/doctor.ts";
import { probeStage } from "../doctor/stage.ts";
import { validateAgent } from "../doctor/validate.ts";
import { describeError } from "../runtime/failure.ts";
import { check, counted, error, type Finding, hasErrors, warning } from "../runtime/finding.ts";
import { stageOption } from "./arguments.ts";
import { appName, stageStores, withStores } from "./stores.ts";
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
    .addOption(stageOption("also send a probe through this deployed stage, and check its links and webhooks"))
    .action(doctor);
}

async function doctor({ stage, json }: { stage?: string; json?: boolean }): Promise<void> {
  const { env, findings } = readProject();
  // With an address that could not be read, a token would go to the default one.
  if (hasErrors(findings)) {
    const skipped = warning(".env", "No service was called. Mend the variables, and check again.");
    return report([...findings, skipped, ...(await validateAgent(env))], json);
  }
  const wait = stage ? "two minutes" : "a minute";
  printError(`Checking, for up to ${wait}. Each model gets one tiny request, which costs tokens.`);
  const [examined, probed] = await Promise.all([
    examineAgent(env, { stage, withQueue: (use) => withStores(stage, ({ queue }) => use(queue)) }),
    stage === undefined ? [] : check("stage", () => examineStage(env, stage)),
  ]);
  // Both look for the stage, and both read agent.yaml.
  const isNew = ({ subject, message }: Finding): boolean =>
    subject !== "stage" || !examined.some((each) => each.message === message);
  report([...findings, ...examined, ...probed.filter(isNew)], json);
}

async function examineStage(local: Environment, stage: string): Promise<Finding[]> {
  const env = { ...local, ...(await stageStores(local, stage)) };
  const app = appName(env);
  const outputs: Record<string, string> = { queueUrl: env.LEDE_QUEUE_URL, bucket: env.LEDE_BUCKET };
  const unchecked = (reason: string): Finding => warning("stage webhooks", `They were not checked. ${reason}`);
  const notes: Finding[] = [];
  try {
    const functions = await findFunctions(env, app, stage);
    if (functions.length === 0) notes.push(unchecked("No function has the stage's name and tags."));
    for (const { name, origin } of functions) {
      const route = FUNCTIONS[name]?.route;
      if (route === undefined) continue;
      const found = await origin();
      if (found) outputs[`${name}Url`] = found + route;
      else notes.push(error(`stage ${name}`, `Its function has no URL. Run "lede deploy --stage ${stage}" again.`));
    }
  } catch (thrown) {
    notes.push(unchecked(describeError(thrown)));
  }
  return [...(await probeStage({ env, app, stage, outputs })), ...notes];
}
