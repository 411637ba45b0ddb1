import type { Command } from "commander";
import { type AuditRecord, readAudit } from "../agent/audit.ts";
import { clip } from "../runtime/characters.ts";
import { parseSince, parseTurnId, stageOption } from "./arguments.ts";
import { withStores } from "./stores.ts";
import { print, printJson, printTable } from "./terminal.ts";

const DEFAULT_SINCE = "7d";
const LONGEST_DETAIL = 80;

type AuditFlags = { since?: number; turn?: string; stage?: string; json?: boolean };

export function auditCommand(program: Command): void {
  program
    .command("audit")
    .description("list tool calls and the decisions about them, oldest first")
    .option("--since <when>", `an age such as 2h, or a date (default: ${DEFAULT_SINCE})`, parseSince)
    .option("--turn <id>", "only this turn, whatever its age", parseTurnId)
    .option("--json", "print JSON, with whole arguments")
    .addOption(stageOption())
    .action(list);
}

async function list({ turn, stage, json, since = turn ? 0 : parseSince(DEFAULT_SINCE) }: AuditFlags): Promise<void> {
  const records = await withStores(stage, ({ bucket }) => readAudit(bucket, { since, turn }));
  if (json) return printJson(records);
  if (records.length === 0) {
    return print(turn ? `No records of ${turn}.` : `No records since ${new Date(since).toISOString()}.`);
  }
  printTable([["TIME", "TURN", "WHO", "EVENT", "OUTCOME", "TOOL", "DETAIL"], ...records.map(row)]);
}

function row(record: AuditRecord): string[] {
  const { at, turn, channel, sender, by = sender.id, type, outcome = "", tool, hook, delegated } = record;
  const subject = tool === undefined ? (hook ?? "") : `${delegated ? "delegate > " : ""}${tool}`;
  const cells = [turn, `${channel}:${by}`, type, outcome, subject, record.reason ?? record.arguments ?? ""];
  return [`${at.slice(0, 19)}Z`, ...cells.map((cell) => clip(cell, LONGEST_DETAIL).replace(/\s+/g, " "))];
}
