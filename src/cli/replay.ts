import { type Command, Option } from "commander";
import { SetupError } from "../runtime/failure.ts";
import { type Replayed, replayDeadLetters, replayTurn } from "../turn/replay.ts";
import { parseSince, parseTurnId, stageOption } from "./arguments.ts";
import { withStores } from "./stores.ts";
import { print, printError, printJson } from "./terminal.ts";

type ReplayFlags = {
  deadLetters?: boolean;
  since?: number;
  again?: boolean;
  redeliver?: boolean;
  dryRun?: boolean;
  json?: boolean;
  stage?: string;
};

export function replayCommand(program: Command): void {
  program
    .command("replay")
    .description("resume a turn, or the dead letters, from the last finished step")
    .argument("[id]", "the turn's id", parseTurnId)
    .addOption(new Option("--dead-letters", "replay every dead letter").conflicts(["again", "redeliver"]))
    .option("--since <when>", "only dead letters received since then: 2h, 7d or a date", parseSince)
    .addOption(new Option("--again", "answer the message anew, as a new turn").conflicts("redeliver"))
    .option("--redeliver", "send the stored reply again, with no model call")
    .option("--dry-run", "say what would be done, and change nothing")
    .option("--json", "print JSON")
    .addOption(stageOption())
    .action(replay);
}

async function replay(id: string | undefined, options: ReplayFlags): Promise<void> {
  const { deadLetters = false, since, dryRun = false } = options;
  if ((id !== undefined) === deadLetters) throw new SetupError("Give either a turn's id or --dead-letters.");
  if (since !== undefined && !deadLetters) throw new SetupError("--since goes with --dead-letters.");
  const mode = options.again ? "again" : options.redeliver ? "redeliver" : "resume";

  await withStores(options.stage, async (target) => {
    if (deadLetters && !(await target.queue.redrive())) {
      throw new SetupError('This queue has no dead-letter queue. Replay by id: "lede turns list" shows failed turns.');
    }
    const results = id
      ? [await replayTurn(target, id, { mode, dryRun })]
      : await replayDeadLetters(target, { select: ({ receivedAt }) => receivedAt >= (since ?? 0), dryRun });
    if (options.json) printJson(results);
    else print(results.map((result) => describe(result, dryRun)).join("\n") || "No dead letters to replay.");
    const queued = !dryRun && results.some(({ action }) => action === mode);
    if (queued && target.idle)
      printError('The local stack is not running. It will take these up at the next "lede start".');
  });
}

function describe(result: Replayed, dryRun: boolean): string {
  const queued = dryRun ? "would be queued" : "queued";
  switch (result.action) {
    case "resume":
      return `${result.turn}: ${queued} to resume.`;
    case "again":
      return `${result.turn}: ${queued} to be answered anew, as ${result.newTurn}.`;
    case "redeliver":
      return `${result.turn}: its reply ${dryRun ? queued : "is queued"} to be sent again, as ${result.newTurn}.`;
    case "already-delivered":
      return `${result.turn}: already delivered, so left alone. --redeliver sends the reply again; --again answers anew.`;
    case "still-running":
      return `${result.turn}: a worker is on it now, so left alone.`;
    case "unreadable":
      return `SQS message ${result.messageId}: unreadable or from a later release, so it stays in the dead-letter queue.`;
  }
}
