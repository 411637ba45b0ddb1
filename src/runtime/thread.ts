import { once } from "node:events";
import { Worker } from "node:worker_threads";

const WATCH_MS = 50;

const THREAD = `
const { parentPort, workerData: { moduleUrl, name, input } } = process.getBuiltinModule("worker_threads");
import(moduleUrl).then((loaded) => loaded[name](...input)).then((result) => parentPort.postMessage(result));`;

export type ThreadJob = {
  /** The module's own `import.meta.url`. Import it only dynamically, so that the bundler gives it a file of its own. */
  moduleUrl: string;
  /** The exported function to call. */
  name: string;
  input: readonly unknown[];
  /** Bytes include buffers, which `resourceLimits` would not count. `error` is thrown past either limit. */
  limit?: { ms: number; bytes: number; error(): Error };
};

/** For work that does not yield: on the main thread it would stop the lease from being renewed, and nothing could end it. */
export async function inThread<Result>({ limit, ...workerData }: ThreadJob, signal: AbortSignal): Promise<Result> {
  signal.throwIfAborted();
  const thread = new Worker(THREAD, { eval: true, workerData, env: {}, execArgv: [] });
  const tooHeavy = new AbortController();
  const ended = AbortSignal.any([signal, tooHeavy.signal]);
  const started = Date.now();
  const watch =
    limit &&
    setInterval(async () => {
      if (Date.now() - started > limit.ms) return tooHeavy.abort(limit.error());
      const heap = await thread.getHeapStatistics().catch(() => undefined);
      if (heap && heap.used_heap_size + heap.external_memory > limit.bytes) tooHeavy.abort(limit.error());
    }, WATCH_MS);
  try {
    const [result] = await once(thread, "message", { signal: ended });
    return result;
  } catch (error) {
    ended.throwIfAborted();
    throw error;
  } finally {
    clearInterval(watch);
    await thread.terminate();
  }
}
