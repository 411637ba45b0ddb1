import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { oncePerRun } from "../fakes/once-per-run.ts";
import { embeddedFiles } from "./embedded-files.ts";

export const REPOSITORY = join(import.meta.dirname, "../..");
/** For a hook that may be the first to need the platform: the install is several hundred MB. */
export const INSTALL_TIMEOUT_MS = 600_000;

/** `sst install` writes this file for the providers in use. */
const CONFIG_TYPES = `import "./src/global.d.ts";
import * as _aws from "@pulumi/aws";
declare global {
  export import aws = _aws;
  export const $config: typeof import("./src/config").$config;
}
`;

/** A temporary SST project: copies of sst.config.ts and infra/, away from src/, with SST's own components. */
export async function createProject() {
  const root = mkdtempSync(join(tmpdir(), "lede-sst-"));
  for (const path of ["sst.config.ts", "infra"]) cpSync(join(REPOSITORY, path), join(root, path), { recursive: true });
  writeFileSync(join(root, "package.json"), '{ "type": "module" }');
  const platform = await oncePerRun("platform", installPlatform);
  mkdirSync(join(root, ".sst"));
  symlinkSync(platform, join(root, ".sst/platform"));
  symlinkSync(join(platform, "node_modules"), join(root, "node_modules"));
  return { root, platform, [Symbol.dispose]: () => rmSync(root, { recursive: true }) };
}

/** What `sst install` makes, without the Pulumi program that it downloads. Kept until SST or the lock file changes. */
async function installPlatform() {
  const { version, program } = sstProgram();
  const lock = readFileSync(join(import.meta.dirname, "package-lock.json"));
  const hash = createHash("sha256").update(lock).update(CONFIG_TYPES).digest("hex").slice(0, 8);
  const platform = join(import.meta.dirname, ".sst", `${version}-${hash}`);
  if (existsSync(platform)) return platform;

  // Made aside and renamed, so that neither an interrupted run nor a parallel one leaves half a platform.
  mkdirSync(dirname(platform), { recursive: true });
  const draft = mkdtempSync(`${platform}-draft-`);
  try {
    for (const [name, bytes] of embeddedFiles(readFileSync(program), "src/components/aws/function.ts")) {
      if (!name.startsWith("src/") && name !== "package.json") continue;
      mkdirSync(dirname(join(draft, name)), { recursive: true });
      writeFileSync(join(draft, name === "package.json" ? "sst-package.json" : name), bytes);
    }
    writeFileSync(join(draft, "config.d.ts"), CONFIG_TYPES);
    for (const name of ["package.json", "package-lock.json"])
      cpSync(join(import.meta.dirname, name), join(draft, name));
    const flags = ["--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"];
    await promisify(execFile)("npm", ["ci", "--prefix", draft, ...flags], { cwd: draft, timeout: INSTALL_TIMEOUT_MS });
    if (!existsSync(platform)) renameSync(draft, platform);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return platform;
}

function sstProgram() {
  const name = `sst-${process.platform}-${process.arch}`;
  try {
    const manifest = createRequire(import.meta.url).resolve(`${name}/package.json`);
    return { version: JSON.parse(readFileSync(manifest, "utf8")).version, program: join(dirname(manifest), "bin/sst") };
  } catch (cause) {
    throw new Error(`${name}, which holds SST's components, is missing. Run "npm ci --include=optional".`, { cause });
  }
}
