import { makeFolder } from "./fakes/folders.ts";

/** `runDir` is a folder for what the processes of one run share. */
export function setup(project) {
  const { dir, remove } = makeFolder();
  project.provide("runDir", dir);
  return remove;
}
