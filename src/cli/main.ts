import { readFileSync } from "node:fs";
import { Command } from "commander";
import { describeError, Failure, SetupError } from "../runtime/failure.ts";
import { printError } from "./terminal.ts";

type Row = readonly [name: string, summary: string, load: () => Promise<(program: Command) => void>];

/** Only the command that is named gets loaded, so that `lede --help` does not wait for the worker's imports. */
const COMMANDS: readonly Row[] = [
  ["init", "write an agent folder to start from", async () => (await import("./init.ts")).initCommand],
  ["start", "run the bot on this machine", async () => (await import("./start.ts")).startCommand],
  ["ask", "send a message through the local stack", async () => (await import("./ask.ts")).askCommand],
  [
    "validate",
    "check the agent folder and .env, with no network",
    async () => (await import("./validate.ts")).validateCommand,
  ],
  [
    "doctor",
    "validate, then check every service, and with --stage the stage itself",
    async () => (await import("./validate.ts")).doctorCommand,
  ],
  ["deploy", "deploy to AWS, and connect the channels", async () => (await import("./deploy.ts")).deployCommand],
  ["remove", "remove a stage from AWS", async () => (await import("./deploy.ts")).removeCommand],
  ["turns", "look at turns and their steps", async () => (await import("./turns.ts")).turnsCommand],
  ["logs", "print or follow the log", async () => (await import("./logs.ts")).logsCommand],
  ["audit", "list tool calls and the decisions about them", async () => (await import("./audit.ts")).auditCommand],
  ["replay", "resume a turn, or the dead letters", async () => (await import("./replay.ts")).replayCommand],
];

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
const program = new Command("lede")
  .description("An AI agent for Slack and Telegram that leads with the answer.")
  .version(String(version))
  .showHelpAfterError("Add --help to see how the command is used.");

const named = process.argv.slice(2).find((word) => word !== "help" && !word.startsWith("-"));
for (const [name, summary, load] of COMMANDS) {
  if (name === named) (await load())(program);
  else program.command(name).summary(summary);
}

// `lede turns list | head` closes the pipe early, which is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));

try {
  await program.parseAsync();
} catch (error) {
  const expected = error instanceof SetupError || error instanceof Failure;
  printError(expected || !(error instanceof Error) ? describeError(error) : (error.stack ?? error.message));
  process.exitCode = 1;
}
// Turns that a stopped stack left running must not keep the process alive; they resume on the next start.
process.stdout.write("", () => process.exit());
