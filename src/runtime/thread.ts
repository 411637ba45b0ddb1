import { addAbortListener, once } from "node:events";
import { Worker } from "node:worker_threads";

const WATCH_MS = 50;
/** A thread that has grown past this is not used again, so that one job's garbage does not count against the next. */
const MOST_BYTES_KEPT = 100 * 1024 * 1024;

const THREAD = `
const { parentPort } = process.getBuiltinModule("worker_threads");
parentPort.on("message", async ({ moduleUrl, name, input }) => {
  parentPort.postMessage(await (await import(moduleUrl))[name](...input));
});`;

export type ThreadJob = {
  /** The module's own `import.meta.url`. Import it only dynamically, so that the bundler gives it a file of its own. */
  moduleUrl: string;
  /** The exported function to call. */
  name: string;
  input: readonly unknown[];
  /** Bytes include buffers, which `resourceLimits` would not count. `error` is thrown past either limit. */
  limit?: { ms: number; bytes: number; error(): Error };
};

/**
 * Runs jobs one after another. It starts with the first, once the process's other threads are closed, and starts afresh
 * after one that failed.
 */
export type Thread = {
  run<Result>(job: ThreadJob, signal: AbortSignal): Promise<Result>;
  close(): Promise<void>;
};

/**
 * Settles when every thread that has asked to run is closed. Only one runs at a time: each may fill nearly half of the
 * worker's memory, and a worker of the default size has less than one core to share among them.
 */
let allClosed: Promise<unknown> = Promise.resolve();

/** For work that does not yield: on the main thread it would stop the lease from being renewed, and nothing could end it. */
export function openThread(): Thread {
  let worker: Worker | undefined;
  let othersClosed: Promise<unknown> | undefined;
  const closed = Promise.withResolvers<void>();

  async function waitForOthers(signal: AbortSignal): Promise<void> {
    if (!othersClosed) {
      othersClosed = allClosed;
      allClosed = othersClosed.then(() => closed.promise);
    }
    const aborted = Promise.withResolvers<never>();
    using _listener = addAbortListener(signal, () => aborted.reject(signal.reason));
    await Promise.race([othersClosed, aborted.promise]);
  }

  async function stop(): Promise<void> {
    const ending = worker?.terminate();
    worker = undefined;
    await ending;
  }

  function start(): Worker {
    const started = new Worker(THREAD, { eval: true, env: {}, execArgv: [], stdout: true });
    // Some libraries print their complaints, which would break the log's one JSON object a line.
    started.stdout.resume();
    // An error between two jobs has nobody waiting for it, and would otherwise end the process.
    return started.on("error", () => void (worker === started && stop()));
  }

  return {
    close: () => stop().finally(closed.resolve),
    async run(job, signal) {
      signal.throwIfAborted();
      await waitForOthers(signal);
      if (worker && (await bytesUsed(worker)) > MOST_BYTES_KEPT) await stop();
      worker ??= start();
      try {
        return await runIn(worker, job, signal);
      } catch (error) {
        await stop();
        throw error;
      }
    },
  };
}

async function runIn<Result>(worker: Worker, { limit, ...call }: ThreadJob, signal: AbortSignal): Promise<Result> {
  const tooHeavy = new AbortController();
  const ended = AbortSignal.any([signal, tooHeavy.signal]);
  const started = Date.now();
  const watch =
    limit &&
    setInterval(async () => {
      if (Date.now() - started > limit.ms || (await bytesUsed(worker)) > limit.bytes) tooHeavy.abort(limit.error());
    }, WATCH_MS);
  try {
    worker.postMessage(call);
    const [result] = await once(worker, "message", { signal: ended });
    return result;
  } catch (error) {
    ended.throwIfAborted();
    throw error;
  } finally {
    clearInterval(watch);
  }
}

async function bytesUsed(worker: Worker): Promise<number> {
  const heap = await worker.getHeapStatistics().catch(() => undefined);
  return heap ? heap.used_heap_size + heap.external_memory : 0;
}
