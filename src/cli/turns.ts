import type { Command } from "commander";
import pMap from "p-map";
import { clip } from "../runtime/characters.ts";
import { SetupError } from "../runtime/failure.ts";
import { totalTokens, type Usage } from "../runtime/usage.ts";
import { inspectTurn, type TurnView } from "../turn/inspect.ts";
import { recentTurns } from "../turn/journal/marks.ts";
import { parseCount, parseTurnId, stageOption } from "./arguments.ts";
import { withStores } from "./stores.ts";
import { duration, print, printJson, printTable } from "./terminal.ts";

type TurnsFlags = { stage?: string; json?: boolean };

export function turnsCommand(program: Command): void {
  const turns = program.command("turns").description("look at turns and their steps");
  turns
    .command("list")
    .description("list the latest turns, newest first")
    .option("--limit <n>", "how many", parseCount, 20)
    .option("--json", "print JSON")
    .addOption(stageOption())
    .action(list);
  turns
    .command("show")
    .description("show one turn's steps, timings, tokens and error")
    .argument("<id>", "the turn's id", parseTurnId)
    .option("--json", "print JSON")
    .addOption(stageOption())
    .action(show);
}

async function list({ stage, json, limit }: TurnsFlags & { limit: number }): Promise<void> {
  const found = await withStores(stage, async ({ bucket }) =>
    pMap(await recentTurns(bucket, limit), (id) => inspectTurn(bucket, id), { concurrency: 4 }),
  );
  const turns = found.filter((turn) => turn !== undefined);
  if (json) return printJson(turns.map(({ steps: _steps, ...turn }) => turn));
  if (turns.length === 0) return print("No turns yet.");
  printTable([["TURN", "RECEIVED", "CHANNEL", "STATUS", "TIME", "TOKENS", "MESSAGE"], ...turns.map(row)]);
}

function row({ id, receivedAt, channel, status, workedMs, usage, text }: TurnView): string[] {
  const opening = clip(text.replace(/\s+/g, " "), 40);
  return [id, `${receivedAt.slice(0, 19)}Z`, channel, status, duration(workedMs), String(totalTokens(usage)), opening];
}

async function show(id: string, { stage, json }: TurnsFlags): Promise<void> {
  const turn = await withStores(stage, ({ bucket }) => inspectTurn(bucket, id));
  if (!turn) throw new SetupError(`There is no turn ${id}. "lede turns list" shows the latest ones.`);
  if (json) return printJson(turn);
  printTable([
    ["Turn", turn.id],
    ["Status", `${turn.status}, after ${turn.attempts} attempt(s) and ${duration(turn.workedMs)}`],
    ["From", `${turn.sender} on ${turn.channel}, at ${turn.receivedAt}`],
    ["Conversation", turn.conversation],
    ["Message", clip(turn.text.replace(/\s+/g, " "), 200)],
    ["Tokens", tokens(turn.usage)],
    ...(turn.error ? [["Error", `${turn.error.code}: ${turn.error.message}`]] : []),
  ]);
  print();
  printTable([
    ["STEP", "STARTED", "TIME", "TOKENS"],
    ...turn.steps.map(({ name, startedAt, ms, usage }) => [
      name,
      startedAt.slice(11, 23),
      ms === undefined ? "unfinished" : duration(ms),
      usage ? tokens(usage) : "",
    ]),
  ]);
}

function tokens({ inputTokens, cachedTokens, outputTokens, cost }: Usage): string {
  return `${inputTokens} in (${cachedTokens} cached), ${outputTokens} out${cost === undefined ? "" : `, $${cost.toFixed(4)}`}`;
}
