import type { Bash, BashOptions, InMemoryFs } from "just-bash/browser";
import type { Changes } from "./store.ts";

/** This file is the shell's whole program, in the source tree and as a chunk of the built worker. */
export const PROGRAM = import.meta.filename;

export type ShellJob = {
  script: string;
  home: string;
  /** Their contents are asked for on first use. */
  files: { path: string; savedAt: number }[];
  /** The folders whose changes are reported. */
  watched: string[];
  /** Files to hand back as the script left them. */
  wanted: string[];
  seconds: number;
};
export type ShellResult = {
  stdout: string;
  stderr: string;
  exitCode: number;
  changes: Changes;
  /** Of the wanted files, those that exist. */
  wanted: Map<string, Uint8Array>;
};
export type ToShell = { kind: "job"; job: ShellJob } | { kind: "file"; path: string; bytes: Uint8Array | undefined };
export type FromShell =
  { kind: "read"; path: string } | { kind: "finished"; finished: ShellResult } | { kind: "failed"; reason: string };

type Fetch = (path: string) => Promise<Uint8Array>;

const MB = 1024 * 1024;
const MOST_FILE_BYTES = 192 * MB;
/** The defaults refuse honest work on a file of 10 MB. The clock and the heap's size are the limits that count. */
const MANY = 100_000_000;
const LIMITS = {
  maxLoopIterations: 1_000_000,
  maxCommandCount: 2_000_000,
  maxAwkIterations: MANY,
  maxSedIterations: MANY,
  maxJqIterations: MANY,
  maxQueryElements: MANY,
  maxArrayElements: MANY,
  maxWorkUnits: MANY,
  maxOutputSize: 128 * MB,
} satisfies BashOptions["executionLimits"];
/** Stands for the content of a file that the script never opened. */
const UNOPENED = new Uint8Array();

async function run(job: ShellJob, fetchFile: Fetch): Promise<ShellResult> {
  // The browser build has no code for disks, sockets, Python, JavaScript or SQLite.
  const library = await import("just-bash/browser");
  const fs = new library.InMemoryFs({}, { maxTotalBytes: MOST_FILE_BYTES });
  const opened = new Map<string, Uint8Array>();
  let inspected: string | undefined;
  for (const folder of [...job.watched, "/tmp"]) fs.mkdirSync(folder, { recursive: true });
  for (const { path, savedAt } of job.files) {
    const load = async (): Promise<Uint8Array> => {
      const bytes = opened.get(path) ?? (inspected === path ? UNOPENED : await fetchFile(path));
      if (bytes !== UNOPENED) opened.set(path, bytes);
      return bytes;
    };
    fs.writeFileLazy(path, load, { mtime: new Date(savedAt) });
  }
  const shell: Bash = new library.Bash({
    fs,
    cwd: job.home,
    env: { HOME: job.home },
    executionLimits: { ...LIMITS, maxExecutionTimeMs: job.seconds * 1000 },
  });
  const { stdout, stderr, exitCode } = await shell.exec(job.script, { rawScript: true });

  const wanted = new Map<string, Uint8Array>();
  for (const path of job.wanted) {
    if ((await fs.exists(path)) && (await fs.stat(path)).isFile) wanted.set(path, await fs.readFileBuffer(path));
  }
  const isWatched = (path: string): boolean => job.watched.some((folder) => path.startsWith(`${folder}/`));
  const changes = new Map<string, Uint8Array | null>();
  for (const { path } of job.files) if (isWatched(path)) changes.set(path, null);
  for (const path of fs.getAllPaths().filter(isWatched)) {
    inspected = path;
    const bytes = await plainFile(fs, path);
    const before = opened.get(path);
    if (bytes === UNOPENED || (bytes && before && Buffer.compare(bytes, before) === 0)) changes.delete(path);
    else if (bytes) changes.set(path, bytes);
  }
  return { stdout, stderr, exitCode, changes, wanted };
}

async function plainFile(fs: InMemoryFs, path: string): Promise<Uint8Array | undefined> {
  return (await fs.lstat(path)).isFile ? fs.readFileBuffer(path) : undefined;
}

function serve(): void {
  const send = (message: FromShell): void => void process.send?.(message);
  const asked = new Map<string, PromiseWithResolvers<Uint8Array>>();
  const fetchFile: Fetch = (path) => {
    const answer = asked.get(path) ?? Promise.withResolvers<Uint8Array>();
    if (!asked.has(path)) send({ kind: "read", path });
    asked.set(path, answer);
    return answer.promise;
  };
  process.on("disconnect", () => process.exit(1));
  process.on("message", (message: ToShell) => {
    if (message.kind === "job") {
      run(message.job, fetchFile).then(
        (finished) => send({ kind: "finished", finished }),
        (error) => send({ kind: "failed", reason: error instanceof Error ? error.message : String(error) }),
      );
    } else if (message.bytes) asked.get(message.path)?.resolve(message.bytes);
    else asked.get(message.path)?.reject(new Error(`ENOENT: ${message.path} has expired`));
  });
}

if (import.meta.main) serve();
