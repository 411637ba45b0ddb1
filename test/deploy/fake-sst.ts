#!/usr/bin/env node
// Stands in for the `sst` program, after the source of its CLI. FAKE_SST_STATE is a JSON file that stands for the AWS
// account: `secrets` and `stages` by app/stage, the `calls` so far, and a `fault` for one command.
import { createHash } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { existsSync, globSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { finished } from "node:stream/promises";
import { parseArgs } from "node:util";

const require = createRequire(import.meta.url);
const HANG_MS = 60_000;

class Refusal extends Error {}

function refuse(message) {
  throw new Refusal(message);
}

/** The project's own sst.config.ts names the app, from the variables that SST was given. */
async function appName({ cwd, env, stage }) {
  if (!existsSync(join(cwd, "sst.config.ts"))) refuse("Could not find sst.config.ts");
  const own = process.env;
  globalThis.$config = (config) => config;
  process.env = env;
  try {
    return (await require(join(cwd, "sst.config.ts")).default.app({ stage })).name;
  } finally {
    process.env = own;
    delete globalThis.$config;
  }
}

function list({ id, secrets, fallback, stdout }) {
  const sections = Object.entries({ fallback, [id]: secrets }).filter(([, each]) => Object.keys(each).length > 0);
  if (sections.length === 0) refuse("No secrets found");
  const lines = (each) => Object.entries(each).map(([key, value]) => `${key}=${value}\n`);
  for (const [title, each] of sections) stdout.write(`\u001b[2m# ${title}\u001b[0m\n${lines(each).join("")}\n`);
}

function set({ secrets, input }, name, value = input) {
  if (!/^[A-Z]\w*$/.test(name)) refuse("Secret names must start with a capital letter");
  secrets[name] = value;
}

function unset({ secrets }, name) {
  if (!(name in secrets)) refuse(`Secret "${name}" does not exist`);
  delete secrets[name];
}

function deploy({ state, id, stage, secrets, fallback, cwd, env, stdout }) {
  const plan = require(join(cwd, "infra/plan.ts")).readPlan(env);
  if (!plan.functions.some((each) => each.name === "worker")) refuse("The deployment plan lacks the worker.");
  const known = { ...fallback, ...secrets };
  for (const each of plan.requiredSecrets) if (!(each in known)) refuse(`Set a value for ${each}`);
  const outputs = { bucket: `${stage}-store`, deadLetterQueueUrl: `https://sqs.example/${stage}-dead.fifo` };
  const functions = {};
  for (const { name, folder, route, variables, secrets: names } of plan.functions) {
    statSync(join(folder, `${name}.mjs`));
    const hash = createHash("sha256");
    for (const path of globSync("**/*.*", { cwd: folder }).sort()) hash.update(readFileSync(join(folder, path)));
    const links = Object.fromEntries(names.filter((each) => each in known).map((each) => [each, known[each]]));
    functions[name] = { code: hash.digest("hex"), variables, links };
    const artifacts = join(cwd, ".sst/artifacts", name);
    mkdirSync(artifacts, { recursive: true });
    // Not encrypted here, so that a test finds them if they stay.
    for (const path of [join(folder, "resource.enc"), join(artifacts, "code.zip")]) {
      writeFileSync(path, JSON.stringify(links));
    }
    if (route) outputs[`${name}Url`] = `https://${stage}-${name}.example${route}`;
    stdout.write(`|  Created     ${name}\n`);
  }
  state.stages[id] = functions;
  state.workerConcurrency = plan.workerConcurrency;
  Object.assign(outputs, state.outputs);
  delete outputs[state.fault?.output];
  writeFileSync(join(cwd, ".sst/outputs.json"), JSON.stringify({ ...outputs, _protect: false }));
}

function remove({ state, id }) {
  if (!state.stages[id]) refuse("Stage not found");
  state.stages[id] = {};
}

/** Works until it is told to stop, and then unlocks the stage and exits with 0. Only a real process can be told. */
async function hang({ state, stderr }) {
  const stopped = once(process, "SIGTERM");
  const limit = setTimeout(() => process.exit(1), HANG_MS);
  stderr.write("|  Waiting\n");
  await stopped;
  clearTimeout(limit);
  state.unlocked = true;
}

function denyAccess({ secrets, stdout }) {
  const quoted = Object.values(secrets).join("\n");
  stdout.write(`|  Error  ${quoted}\n`);
  refuse(`AccessDenied for ${quoted}`);
}

/** Pulumi's errors are printed. One that SST did not foresee is only logged, by Go's `slog`. */
function failAs({ state, cwd, stdout }) {
  const { prints, logs } = state.fault;
  if (state.fault.times && --state.fault.times === 0) delete state.fault;
  if (prints) {
    stdout.write(`|  Error       ${prints}\n`);
    refuse("Failed");
  }
  mkdirSync(join(cwd, ".sst/log"), { recursive: true });
  const line = `time=2026-01-01T00:00:00.000Z level=ERROR msg="exited with error" err=${JSON.stringify(logs)}\n`;
  writeFileSync(join(cwd, ".sst/log/sst.log"), line);
  refuse("Unexpected error occurred. Please run with --print-logs or check .sst/log/sst.log if available.");
}

const COMMANDS = { "secret list": list, "secret set": set, "secret remove": unset, deploy, remove };

async function dispatch(call) {
  const { state, args, cwd, env } = call;
  const { values, positionals } = parseArgs({ args, options: { stage: { type: "string" } }, allowPositionals: true });
  const { stage } = values;
  if (!stage || /[^a-zA-Z0-9-]/.test(stage)) refuse("The stage name is invalid.");
  const app = await appName({ cwd, env, stage });
  if (!env.AWS_ACCESS_KEY_ID && !env.AWS_PROFILE) refuse("AWS credentials are not configured.");

  const id = `${app}/${stage}`;
  state.secrets[id] ??= {};
  const [secrets, fallback] = [state.secrets[id], state.secrets[`${app}/_fallback`] ?? {}];
  mkdirSync(join(cwd, ".sst"), { recursive: true });

  const command = positionals.slice(0, 2).join(" ");
  const { command: faulty, hang: hangs, prints, logs } = state.fault ?? {};
  const fault = faulty === command && ((hangs && hang) || ((prints || logs) && failAs) || denyAccess);
  const run = fault || COMMANDS[command] || refuse(`Unknown command ${command}`);
  await run({ ...call, id, stage, secrets, fallback }, ...positionals.slice(2));
}

/** Gives the exit code. */
async function main(args, { cwd, env }, { stdin, stdout, stderr }) {
  const state = JSON.parse(readFileSync(env.FAKE_SST_STATE, "utf8"));
  const input = await text(stdin);
  state.calls.push({ args, stdin: input, env, cwd });
  try {
    await dispatch({ state, args, cwd, env, input, stdout, stderr });
    return 0;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    stderr.write(`\u001b[31m✕\u001b[0m  ${error.message}\n`);
    return 1;
  } finally {
    writeFileSync(env.FAKE_SST_STATE, JSON.stringify(state));
  }
}

/** What `spawn` would give for this program, without the cost of starting Node for each command. */
export function spawnInProcess(args, options) {
  const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
  const child = Object.assign(new EventEmitter(), { stdin, stdout, stderr });
  main(args, options, child).then(
    async (exitCode) => {
      await Promise.all([finished(stdout.end()), finished(stderr.end())]);
      Object.assign(child, { exitCode }).emit("close", exitCode);
    },
    (error) => child.emit("error", error),
  );
  return child;
}

if (import.meta.main) {
  process.exitCode = await main(process.argv.slice(2), { cwd: process.cwd(), env: process.env }, process);
}
