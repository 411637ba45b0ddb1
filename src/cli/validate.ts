import type { Command } from "commander";
import { readEnvironment } from "../config/dotenv.ts";
import type { Environment } from "../config/environment.ts";
import { validateAgent } from "../doctor/validate.ts";
import { counted, error, type Finding, hasErrors, warning } from "../runtime/finding.ts";
import { print, printJson, printTable } from "./terminal.ts";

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
