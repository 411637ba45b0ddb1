import { fork } from "node:child_process";
import type { Environment } from "../../config/environment.ts";
import { withinTime } from "../time-limit.ts";
import { refusal } from "./paths.ts";
import type { FromShell, ShellJob, ShellResult, ToShell } from "./shell-process.ts";
import type { FileView } from "./view.ts";

type ShellHost = { read: FileView["read"]; env: Environment; signal: AbortSignal };

const HEAP_MB = 512;
const NODE_FLAGS = [
  `--max-old-space-size=${HEAP_MB}`,
  // Should the interpreter have a hole, what comes through it still cannot compile code, write or start a program.
  "--disallow-code-generation-from-strings",
  "--permission",
  "--allow-fs-read=*",
];

/**
 * Runs a script in a process of its own, which gets no secrets. The interpreter can compute for long without
 * yielding, which would stop the worker's lease from being renewed, and a thread that runs out of memory can take its
 * whole process with it.
 */
export async function runShell(job: ShellJob, { read, env, signal }: ShellHost): Promise<ShellResult> {
  // Imported here so that the bundler gives it a file of its own.
  const { PROGRAM } = await import("./shell-process.ts");
  signal.throwIfAborted();
  // Node itself may need this one to start, as Lambda keeps its libraries in a folder of their own.
  const { LD_LIBRARY_PATH } = env;
  const child = fork(PROGRAM, {
    env: { LD_LIBRARY_PATH },
    execArgv: NODE_FLAGS,
    serialization: "advanced",
    stdio: "ignore",
  });
  const { promise, resolve, reject } = Promise.withResolvers<ShellResult>();
  // A send fails only when the process has gone, and its exit says why.
  const send = (message: ToShell): void => void child.send(message, () => undefined);
  child.on("error", reject);
  child.on("exit", (code, killedBy) => {
    const memory = `The script needed more than ${HEAP_MB} MB of memory. Work on less at a time.`;
    reject(refusal("shell", killedBy ? memory : `The shell ended early, with exit code ${code}.`));
  });
  child.on("message", (message: FromShell) => {
    if (message.kind === "finished") resolve(message.finished);
    else if (message.kind === "failed") reject(refusal("shell", `The script stopped: ${message.reason}`));
    else read(message.path).then((bytes) => send({ kind: "file", path: message.path, bytes }), reject);
  });
  try {
    const late = `The script was stopped after ${job.seconds} s. No file was changed.`;
    return await withinTime({ seconds: job.seconds, late, signal }, () => {
      send({ kind: "job", job });
      return promise;
    });
  } finally {
    child.kill("SIGKILL");
  }
}
