import { posix } from "node:path";
import { checkKeepable, refusal } from "./paths.ts";

export type Sized = { path: string; size: number };

const MB = 1024 * 1024;
/** An upload of 10 MB in a legacy encoding takes up to three times that as UTF-8. */
export const MOST_MB_IN_A_FILE = 32;
const MOST_MB = 128;
const MOST_FILES = 500;
const MAKE_ROOM = "Ask the agent to delete files that are no longer needed.";

/** Throws unless a workspace can hold exactly these files. */
export function checkFits(files: readonly Sized[]): void {
  if (files.length > MOST_FILES) throw refusal("full", `A workspace holds at most ${MOST_FILES} files. ${MAKE_ROOM}`);
  const paths = new Set(files.map(({ path }) => path));
  for (const { path, size } of files) {
    checkKeepable(path);
    checkFileSize(path, size);
    for (let folder = posix.dirname(path); folder !== "/"; folder = posix.dirname(folder)) {
      if (paths.has(folder)) throw refusal("path", `${folder} cannot be both a file and a folder. Use another name.`);
    }
  }
  if (files.reduce((total, { size }) => total + size, 0) > MOST_MB * MB) {
    throw refusal("full", `A workspace holds at most ${MOST_MB} MB. ${MAKE_ROOM}`);
  }
}

export function checkFileSize(name: string, size: number): void {
  if (size <= MOST_MB_IN_A_FILE * MB) return;
  throw refusal("too_large", `${name} is over the limit of ${MOST_MB_IN_A_FILE} MB for a file.`);
}
