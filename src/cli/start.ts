import type { Command } from "commander";
import { channelDefinitions } from "../channels/registry.ts";
import { optional } from "../config/environment.ts";
import { dataDir, lockOrFind } from "../local/data-dir.ts";
import { localPort, polledChannels, type Stack, startStack } from "../local/stack.ts";
import { SetupError } from "../runtime/failure.ts";
import { keepingLog } from "./local-log.ts";
import { projectEnvironment } from "./project.ts";
import { print } from "./terminal.ts";

/** One Ctrl-C arrives from the terminal, and again from each launcher that passes it on. */
const SIGNAL_ECHO_MS = 1000;

export function startCommand(program: Command): void {
  program
    .command("start")
    .description("run the bot on this machine, with an emulator for SQS and S3")
    .option("--poll", "take the updates of the bot in TELEGRAM_BOT_TOKEN by long polling, with no tunnel")
    .action(start);
}

async function start({ poll = false }: { poll?: boolean }): Promise<void> {
  const env = projectEnvironment();
  const polled = poll ? (await polledChannels(env)).map(({ name }) => name) : [];
  const dir = dataDir(env);
  const lock = await lockOrFind(dir);
  if ("url" in lock) {
    throw new SetupError(
      `Lede is already running from ${dir}, at ${lock.url}. Stop it, or set LEDE_DATA_DIR and PORT.`,
    );
  }
  try {
    const sink = keepingLog(dir, (line) => process.stdout.write(`${line}\n`));
    const stack = await startStack({ env, sink, port: localPort(env), dataDir: dir, poll, clock: true });
    lock.announce({ url: stack.url, aws: stack.aws });
    const stopped = stopSignal();
    print(banner(stack, polled));
    await stopped;
    await stack.stop();
  } finally {
    lock.release();
  }
}

/** A later Ctrl-C ends the process at once. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
      process.on(signal, function stop(): void {
        resolve();
        setTimeout(() => process.off(signal, stop), SIGNAL_ECHO_MS).unref();
      });
    }
  });
}

function banner({ url, env, model }: Stack, polled: readonly string[]): string {
  const channels = channelDefinitions.map(({ name, route, secrets }) => {
    const missing = secrets.map((secret) => secret.name).filter((secret) => !optional(env, secret));
    const whenOn = polled.includes(name) ? "polling" : url + route;
    return `  ${titleOf(name).padEnd(9)} ${missing.length === 0 ? whenOn : `off until you set ${missing.join(" and ")}`}`;
  });
  return `Lede is running at ${url}

  Model     ${model ?? "none, so it can only turn files into reports. Put OPENAI_API_KEY in .env to add one."}
${channels.join("\n")}

Open that address to chat in the playground.
In another terminal: npx lede ask "your question". Ctrl-C stops.
`;
}

/** Slack, but A2A. */
function titleOf(channel: string): string {
  return channel.replace(/(?<![a-z])[a-z]/g, (letter) => letter.toUpperCase());
}
