// Starts each prepared function as Lambda will, so that one which cannot start is found before it is deployed.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempDisposableSync, readFileSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { transform } from "esbuild";
import * as z from "zod";
import { findOwnFiles } from "../agent/own/files.ts";
import type { DeploymentPlan, PlannedFunction } from "../build/plan.ts";
import { agentDir, type Environment, optional } from "../config/environment.ts";
import { SetupError } from "../runtime/failure.ts";
import { createMask } from "../runtime/mask.ts";

const eventSchema = z.object({
  kind: z.enum(["loading", "started", "failed", "network", "unset"]),
  /** Why it failed, or the name of the variable that was unset. */
  text: z.string().optional(),
});
export type TrialEvent = z.infer<typeof eventSchema>;

export type Trial = {
  plan: DeploymentPlan;
  /** Holds the prepared folders. */
  outDir: string;
  stage: string;
  region: string;
  /** This machine's variables, with the stage's secrets. */
  env: Environment;
  /** The line of .env that set each variable. */
  places: ReadonlyMap<string, string>;
  /** The variables that agent.yaml names. Own code may parse them, so they are the only secrets given as they are. */
  named: readonly string[];
  /** Secrets that a dry run does not know, and without which the worker would not start. */
  unknown?: readonly string[];
};

/** Longer than the worker's own limit on loading a file, whose error says more. */
const TRIAL_SECONDS = 60;
/** No such host can exist. */
const NOWHERE = "https://trial.invalid";
const KEPT_OUTPUT = 500;
/** Node's ways of saying ERR_ACCESS_DENIED. Only an error's text survives the worker's own account of it. */
const DENIED = /Access to this API has been restricted|Permission Model|requires full fs\.read|\bprocess\.binding\b/;

/** Throws if a function cannot start. Otherwise it gives warnings, on what a trial could not settle. */
export async function startFunctions(trial: Trial): Promise<string[]> {
  const source = readFileSync(join(import.meta.dirname, "trial-runtime.ts"), "utf8");
  const { code } = await transform(source, { loader: "ts" });
  const verdicts = await Promise.all(
    trial.plan.functions.map(async (planned) => judge(planned, await start(planned, trial, code), trial)),
  );
  const mask = createMask(trial.plan.requiredSecrets.flatMap((name) => optional(trial.env, name) ?? []));
  const errors = verdicts.flatMap(({ error }) => error ?? []);
  const ending = "Nothing was deployed. If you are sure that it starts on Lambda, add --no-trial-start.";
  if (errors.length > 0) throw new SetupError(mask([...errors, ending].join("\n")));
  return verdicts.flatMap(({ warnings = [] }) => warnings.map(mask));
}

/** Node's permissions keep it from this machine's files, such as .env and ~/.aws, and from starting programs. */
async function start(planned: PlannedFunction, trial: Trial, runtime: string): Promise<TrialEvent[]> {
  const folder = realpathSync(join(trial.outDir, planned.folder));
  using scratch = mkdtempDisposableSync(join(realpathSync(tmpdir()), "lede-trial-"));
  const readable = [folder, scratch.path].map((path) => `--allow-fs-read=${path}`);
  const flags = ["--permission", ...readable, `--allow-fs-write=${scratch.path}`, "--input-type=module"];
  const child = spawn(process.execPath, [...flags, "--eval", runtime, planned.name], {
    cwd: folder,
    env: { ...lambdaVariables(planned, trial), LAMBDA_TASK_ROOT: folder, TMPDIR: scratch.path },
    stdio: ["ignore", "ignore", "pipe", "ipc"],
    timeout: TRIAL_SECONDS * 1000,
    killSignal: "SIGKILL",
  });
  const events: TrialEvent[] = [];
  let output = "";
  child.on("message", (message) => {
    const { data: event } = eventSchema.safeParse(message);
    if (event) events.push(event);
  });
  child.stderr?.setEncoding("utf8").on("data", (text: string) => {
    output = (output + text).slice(-KEPT_OUTPUT);
  });
  const [exitCode, signal] = await once(child, "close");
  if (events.some(({ kind }) => kind === "started" || kind === "failed")) return events;
  const ending = child.killed ? `took over ${TRIAL_SECONDS} s` : `ended with ${signal ?? `exit code ${exitCode}`}`;
  return [...events, { kind: "failed", text: `Its process ${ending} as it loaded. ${output}`.trim() }];
}

/** What Lambda sets, what infra/ sets, and the function's own. Every address and AWS credential is a dummy. */
function lambdaVariables(planned: PlannedFunction, trial: Trial): Environment {
  const { name, access, secrets, variables, memoryMb } = planned;
  const { plan, stage, region, env, named, unknown = [] } = trial;
  const secretOf = (secret: string): string => {
    const value = optional(env, secret);
    if (value === undefined) return unknown.includes(secret) ? NOWHERE : "";
    return named.includes(secret) ? value : dummyLike(value);
  };
  return {
    PATH: "/var/lang/bin:/usr/local/bin:/usr/bin/:/bin:/opt/bin",
    LANG: "en_US.UTF-8",
    TZ: ":UTC",
    AWS_REGION: region,
    AWS_DEFAULT_REGION: region,
    AWS_ACCESS_KEY_ID: "trial",
    AWS_SECRET_ACCESS_KEY: "trial",
    AWS_SESSION_TOKEN: "trial",
    AWS_EC2_METADATA_DISABLED: "true",
    AWS_EXECUTION_ENV: "AWS_Lambda_nodejs24.x",
    AWS_LAMBDA_FUNCTION_NAME: `${plan.app}-${stage}-${name}`,
    AWS_LAMBDA_FUNCTION_VERSION: "$LATEST",
    AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(memoryMb),
    ...(access.some(({ kind }) => kind === "send") && { LEDE_QUEUE_URL: `${NOWHERE}/000000000000/turns.fifo` }),
    ...(access.some(({ kind }) => kind !== "send") && { LEDE_BUCKET: "trial" }),
    ...(name === "worker" && { LEDE_PUBLIC_URL: NOWHERE, LEDE_STAGE: stage }),
    ...variables,
    ...Object.fromEntries(secrets.map((secret) => [secret, secretOf(secret)])),
  };
}

/** It keeps the length, the punctuation and a prefix such as `whsec_`, which are all that a start checks. */
function dummyLike(secret: string): string {
  return secret.replace(/^([a-z]{2,5}[-_])|[a-z\d]/gi, (_match, prefix?: string) => prefix ?? "1");
}

function judge(planned: PlannedFunction, events: TrialEvent[], trial: Trial): { error?: string; warnings?: string[] } {
  const { env, places, named, unknown = [] } = trial;
  const subject = `The ${planned.name} function`;
  const unset = [...new Set(events.flatMap(({ kind, text }) => (kind === "unset" && text) || []))];
  const advise = (name: string): string => {
    const state = optional(env, name)
      ? `is set in ${places.get(name) ?? "the environment"}, but not deployed`
      : "is not set";
    return `Own code reads ${name} as it loads, which ${state}. To deploy it, list it under "secrets" in agent.yaml.`;
  };
  // Libraries look for many variables that they can do without, and the shell sets some of them.
  const leftBehind = unset.filter((name) => places.has(name) && optional(env, name));
  const warnings = leftBehind.map(advise);

  const failure = events.find(({ kind }) => kind === "failed")?.text;
  if (failure === undefined) return { warnings };
  const cause = inSourceTerms(failure, realpathSync(join(trial.outDir, planned.folder)), agentDir(env));
  const unsettled = (why: string): { warnings: string[] } => ({
    warnings: [...warnings, `${subject} could not be started here, so it may fail on Lambda. ${why}\n  ${cause}`],
  });
  if (!events.some(({ kind }) => kind === "loading")) {
    return unsettled("Node itself does not run on this machine with so few files and variables.");
  }
  if (events.some(({ kind }) => kind === "network")) {
    return unsettled("It uses the network as it loads, and a trial start has none.");
  }
  if (DENIED.test(failure)) {
    return unsettled(
      "As it loads, it starts a program or a thread, writes a file, or reads one outside the agent folder. On Lambda, only /tmp can be written, and the project's other files are absent.",
    );
  }
  const guessed = unknown.filter((name) => named.includes(name) && planned.secrets.includes(name));
  if (guessed.length > 0 && leftBehind.length === 0) return unsettled(`It had a dummy for ${guessed.join(" and ")}.`);

  const suspects = leftBehind.length > 0 ? leftBehind : unset.slice(-1);
  const lines = [...cause.split("\n"), ...suspects.map(advise)].map((line) => `  ${line}`);
  return {
    error: [`${subject} cannot start with the files and variables that it will have on Lambda:`, ...lines].join("\n"),
  };
}

/** Names the owner's file in place of its bundle, whose line numbers mean nothing to them. */
function inSourceTerms(text: string, folder: string, dir: string): string {
  const { tools, hooks } = findOwnFiles(dir);
  const stem = (path: string): string => join(dirname(path), basename(path).replace(/\.\w+$/, ""));
  const sources = new Map([...tools, ...(hooks ? [hooks] : [])].map((path) => [stem(path), path]));
  return text
    .replaceAll(`${folder}/`, "")
    .replace(/\bagent\/([^\s:]+)\.mjs(?::\d+)?/g, (bundle, name: string) => sources.get(join(dir, name)) ?? bundle);
}
