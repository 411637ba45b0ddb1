import { readdirSync, realpathSync, statSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { isAbsolute, join, relative, sep } from "node:path";
import { clip } from "../../runtime/characters.ts";
import { fileOutput, type ToolOutput } from "../../tools/file-output.ts";
import { MAX_OUTPUT_BYTES } from "../../tools/output/store.ts";

const MOST_FILES = 1_000;
/** Never read and never deployed: `.env` and its variants, `.git`, `.lede` and `.sst`, which hold secrets and data. */
export const PRIVATE_NAME = /^\.|\.env$|^node_modules$/i;

/** Where `path` really is, if it exists and no link or `..` takes it out of `root` or to a private file. */
export function realPathWithin(root: string, path: string): string | undefined {
  try {
    const real = realpathSync(path);
    const inner = relative(realpathSync(root), real);
    // `..` is a private name too.
    return isAbsolute(inner) || inner.split(sep).some((name) => PRIVATE_NAME.test(name)) ? undefined : real;
  } catch {
    return undefined;
  }
}

/** The first 1,000 files that may be read, shallow ones first, with `/` between names. */
export function listFiles(root: string): string[] {
  const files: string[] = [];
  const seen = new Set<string>();
  const queue = [""];
  for (const name of queue) {
    const real = realPathWithin(root, join(root, name));
    if (!real || seen.has(real)) continue;
    const stats = statSync(real);
    if (stats.isFile() && name && files.push(name) === MOST_FILES) break;
    if (!stats.isDirectory()) continue;
    seen.add(real);
    for (const child of readdirSync(real).sort()) {
      if (!PRIVATE_NAME.test(child)) queue.push(name ? `${name}/${child}` : child);
    }
  }
  return files;
}

/** Throws the same error for a file that is missing and one that is out of bounds, so it tells nothing of either. */
export async function readWithin(root: string, name: string, signal: AbortSignal): Promise<ToolOutput> {
  const real = realPathWithin(root, join(root, name.replaceAll("\\", "/")));
  const stats = real ? await stat(real) : undefined;
  if (!real || !stats?.isFile()) {
    throw new Error(`There is no file "${clip(name, 200)}". The files are: ${listFiles(root).join(", ")}`);
  }
  if (stats.size > MAX_OUTPUT_BYTES) throw new Error(`${name} is over the limit of 10 MB.`);
  // The owner's HTML may be a template, so its markup is kept.
  return fileOutput(await readFile(real), { name, html: false }, signal);
}
