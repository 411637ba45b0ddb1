import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { until } from "./system.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return String(port);
}

/** Starts a program in a process group of its own, with only the given variables. It ends with the test. */
export function launch(command, args, { cwd, env }) {
  const { PATH, HOME } = process.env;
  const child = spawn(command, args, {
    cwd,
    env: { PATH, HOME, AWS_EC2_METADATA_DISABLED: "true", ...env },
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  let over = false;
  const ended = once(child, "close").then(([code]) => {
    over = true;
    return { code, ...output };
  });
  const kill = (signal = "SIGKILL") => {
    if (!over) process.kill(-child.pid, signal);
    return ended;
  };
  onTestFinished(() => kill());
  async function ready() {
    await until(() => over || output.stdout.includes("is running at"), "the stack to start");
    if (over) throw new Error(`The stack did not start: ${output.stderr}`);
  }
  return { output, ended, kill, ready, pid: child.pid };
}

/** With this, a Node process does not strip and compile again what an earlier one did. */
export const COMPILE_CACHE = { NODE_COMPILE_CACHE: `${ROOT}node_modules/.cache/node` };

export function lede(args, { cwd, env }) {
  return launch(process.execPath, [`${ROOT}bin/lede.js`, ...args], { cwd, env: { ...COMPILE_CACHE, ...env } });
}
