import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, globSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { stripVTControlCharacters } from "node:util";
import { PACKAGE_DIR } from "../build/bundle.ts";
import type { DeploymentPlaces } from "../build/prepare.ts";
import { type Environment, optional, secretValues } from "../config/environment.ts";
import { dataDir, lockOrFind } from "../local/data-dir.ts";
import { describeError, Failure, SetupError } from "../runtime/failure.ts";
import { createMask } from "../runtime/mask.ts";
import { clearLogs, fixesFor, loggedCauses } from "./sst-log.ts";

export type RunOptions = {
  input?: string;
  /** Standard output is returned and not shown. */
  capture?: boolean;
  /** A refusal that is an answer, not a failure. */
  unless?: RegExp;
};

export type Sst = {
  /** Runs a command on the stage. It gives `undefined` for the refusal in `unless`, and throws for any other. */
  run(args: readonly string[], options?: RunOptions): Promise<string | undefined>;
  /** Keeps these out of all that is shown from now on. */
  hide(secrets: readonly string[]): void;
};

type SstOptions = { env: Environment; region: string; secretNames: readonly string[]; say(line: string): void };

/** The code of a failure in which Lambda refused two updates of one function at once. Another try gets further. */
export const CONFLICT = "sst.conflict";

const LONGEST_RUN_MINUTES = 60;
const QUIET_MS = 30_000;
/** agent.yaml may name these too, but SST cannot work without them. */
const FOR_SST = /^(HOME|AWS_\w+|\w+_PROXY)$/i;
/** Given a profile as well, SST would keep its state in the profile's account while Pulumi built in that of the keys. */
const NO_KEYS = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined, AWS_SESSION_TOKEN: undefined };

export function openSst({ dir, stage, planFile }: Project, { env, region, secretNames, say }: SstOptions): Sst {
  const program = optional(env, "SST_BIN_PATH") ?? installedProgram();
  const variables = {
    // SST would report each command's arguments and errors to its makers.
    SST_TELEMETRY_DISABLED: "1",
    ...Object.fromEntries(Object.entries(env).filter(([name]) => FOR_SST.test(name) || !secretNames.includes(name))),
    ...(optional(env, "AWS_PROFILE") && NO_KEYS),
    PATH: [dirname(process.execPath), env.PATH ?? []].flat().join(delimiter),
    AWS_REGION: region,
    LEDE_DEPLOYMENT_PLAN: planFile,
    NO_COLOR: "1",
  };
  const hidden = secretValues(env, secretNames);

  async function run(
    args: readonly string[],
    { input, capture, unless }: RunOptions = {},
  ): Promise<string | undefined> {
    const command = `"sst ${args.join(" ")}"`;
    // Output is masked line by line, and a key can span lines.
    const mask = createMask(hidden.flatMap((secret) => secret.split(/\r?\n/)));
    const timeout = LONGEST_RUN_MINUTES * 60_000;
    clearLogs(dir);
    const child = spawn(program, [...args, "--stage", stage], { cwd: dir, env: variables, timeout });
    // If it ends without reading, its exit code tells why.
    child.stdin.on("error", () => {}).end(input);

    const startedAt = Date.now();
    const quiet = setInterval(
      () => say(`  Still working, ${Math.round((Date.now() - startedAt) / 1000)} s…`),
      QUIET_MS,
    );
    let [captured, refused, interrupted] = ["", false, false];
    const shown: string[] = [];
    const show = (raw: string): void => {
      const line = stripVTControlCharacters(raw).trimEnd();
      quiet.refresh();
      if (unless?.test(line)) refused = true;
      else if (line) say(`  ${mask(line)}`);
      shown.push(line);
    };
    createInterface(child.stderr).on("line", show);
    if (!capture) createInterface(child.stdout).on("line", show);
    else child.stdout.setEncoding("utf8").on("data", (text: string) => (captured += text));

    // SST must be waited for while it saves its state and unlocks the stage. Ctrl-C reaches it from the terminal, and a
    // second signal would make it abandon work in flight.
    const interrupt = (signal: NodeJS.Signals): void => {
      if (!interrupted && signal !== "SIGINT") child.kill("SIGTERM");
      interrupted = true;
    };
    const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
    for (const signal of signals) process.on(signal, interrupt);
    try {
      await once(child, "close");
    } catch (error) {
      throw new SetupError(`SST could not be started: ${describeError(error)}. Install Lede again.`);
    } finally {
      clearInterval(quiet);
      for (const signal of signals) process.off(signal, interrupt);
    }

    const failure = (text: string, code = "sst"): Failure =>
      new Failure(`${command} ${text}`, { kind: "passing", code });
    if (interrupted) throw failure("was interrupted. Run this command again to finish.");
    if (child.killed) throw failure(`took over ${LONGEST_RUN_MINUTES} minutes. Run this command again to finish.`);
    if (child.exitCode === 0) return captured;
    if (refused || unless?.test(captured)) return undefined;
    const causes = loggedCauses(dir);
    const output = [...shown, ...causes].join("\n");
    for (const cause of causes) say(`  SST's log: ${mask(cause)}`);
    for (const fix of fixesFor(output)) say(fix);
    throw failure(
      `failed. Mend the cause above and try again. SST's logs, and the place to run it by hand: ${dir}`,
      /concurrent\s+update\s+operation/.test(output) ? CONFLICT : "sst",
    );
  }

  return { run, hide: (secrets) => void hidden.push(...secrets) };
}

/** The `sst` package's own launcher would not pass a signal on. SST_BIN_PATH is its variable. */
function installedProgram(): string {
  const name = `sst-${process.platform}-${process.arch}`;
  try {
    return createRequire(import.meta.resolve("sst")).resolve(
      `${name}/bin/sst${process.platform === "win32" ? ".exe" : ""}`,
    );
  } catch {
    throw new SetupError(`${name}, which holds the SST program, is missing. Run "npm install --include=optional".`);
  }
}

/** The folder in which SST runs for one stage. Everything in it can be made again. */
export type Project = DeploymentPlaces & Disposable & { dir: string; app: string; stage: string; planFile: string };

/** SST writes beside its configuration, so it gets a copy, outside node_modules. One command holds it at a time. */
export async function openProject(env: Environment, app: string, stage: string): Promise<Project> {
  const dir = join(dataDir(env), "deploy", stage);
  const lock = await lockOrFind(dir);
  if (!("release" in lock)) throw new SetupError(`Lede is running from ${dir}. Set LEDE_DATA_DIR to another folder.`);

  rmSync(join(dir, "infra"), { recursive: true, force: true });
  for (const name of ["sst.config.ts", "infra"]) cpSync(join(PACKAGE_DIR, name), join(dir, name), { recursive: true });
  // Without these, SST's bundler would follow the settings of the project around it.
  writeFileSync(join(dir, "package.json"), '{ "private": true, "type": "module" }\n');
  writeFileSync(join(dir, "tsconfig.json"), "{}\n");

  // Where sst.config.ts looks by default, so that "sst unlock" and the like work in this folder.
  const planFile = join(dir, "dist/deployment/plan.json");
  const outDir = dirname(planFile);
  mkdirSync(outDir, { recursive: true });
  // The whole plan depends on SST's store. Reading that, like removing, needs only the app's name.
  writeFileSync(planFile, JSON.stringify({ v: 1, app, functions: [] }));

  return {
    dir,
    app,
    stage,
    planFile,
    outDir,
    functionsDir: join(dir, "dist/functions"),
    [Symbol.dispose](): void {
      // These hold the secrets, encrypted.
      for (const path of globSync([".sst/artifacts", "dist/deployment/*/resource.enc"], { cwd: dir })) {
        rmSync(join(dir, path), { recursive: true, force: true });
      }
      lock.release();
    },
  };
}
