import { randomUUID } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { basename } from "node:path";
import { type Command, Option } from "commander";
import { getMimeType } from "hono/utils/mime";
import { type Environment, optional } from "../config/environment.ts";
import { dataDir, lockOrFind } from "../local/data-dir.ts";
import { platformSchema, type SayRequest } from "../local/playground/api.ts";
import { localPort, startStack } from "../local/stack.ts";
import { describeError, SetupError } from "../runtime/failure.ts";
import { MOST_UPLOAD_BYTES } from "../uploads/read.ts";
import { converse } from "./ask-turn.ts";
import { keepingLog } from "./local-log.ts";
import { projectEnvironment } from "./project.ts";
import { printError } from "./terminal.ts";

type AskFlags = { file?: string; channel: SayRequest["platform"]; chat?: string };

export function askCommand(program: Command): void {
  program
    .command("ask")
    .description("send a message through the local stack, and print what the chat would get")
    .argument("[question]", "the message", "")
    .option("--file <path>", "send a file with it; with no model, the file is the report")
    .addOption(
      new Option("--channel <name>", "the platform to act as").choices(platformSchema.options).default("slack"),
    )
    .option("--chat <name>", "continue the conversation of this name, instead of starting one")
    .action(ask);
}

async function ask(text: string, { file, channel, chat = randomUUID() }: AskFlags): Promise<void> {
  if (!text.trim() && file === undefined)
    throw new SetupError('Give a question, a file or both: lede ask "What is new?"');
  const env = projectEnvironment();
  const saying = { platform: channel, chat, text, file: file === undefined ? undefined : readUpload(file) };
  const dir = dataDir(env);
  const found = await lockOrFind(dir);
  if ("url" in found) return void (await converse(saying, { url: found.url, dir, staysUp: true }));

  try {
    const stack = await startStack({ env: withLinksToLaterStack(env), port: 0, dataDir: dir, sink: keepingLog(dir) });
    const linked = await converse(saying, { url: stack.url, dir, staysUp: false }).finally(stack.stop);
    if (linked) printError('\nThe link opens while Lede is running ("npx lede start").');
  } finally {
    found.release();
  }
}

/** This stack ends with the command, so links must point at the one that `lede start` runs on the same data. */
function withLinksToLaterStack(env: Environment): Environment {
  return { ...env, LEDE_PUBLIC_URL: optional(env, "LEDE_PUBLIC_URL") ?? `http://127.0.0.1:${localPort(env)}` };
}

function readUpload(path: string): SayRequest["file"] {
  try {
    if (statSync(path).size > MOST_UPLOAD_BYTES) throw new Error("it is over the limit of 10 MB.");
    const mediaType = getMimeType(path)?.split(";")[0] ?? "application/octet-stream";
    return { name: basename(path), mediaType, base64: readFileSync(path, "base64") };
  } catch (error) {
    throw new SetupError(`${path} cannot be sent: ${describeError(error)}`);
  }
}
