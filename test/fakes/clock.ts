import { syncBuiltinESMExports } from "node:module";
import timers from "node:timers/promises";
import { onTestFinished, vi } from "vitest";

/** Moves `Date.now` ahead until the test ends, for Lede, the emulator and the simulators alike. Timers are not moved. */
export function shiftClock(ms) {
  const before = Date.now;
  Date.now = () => before() + ms;
  onTestFinished(() => {
    Date.now = before;
  });
}

/**
 * Until the test ends, each `sleep` in the source, such as a backoff, ends at once and moves the clock instead. It
 * does not suit code that polls, which would spin.
 */
export function skipSleeps() {
  const { setTimeout: wait } = timers;
  const before = Date.now;
  let skipped = 0;
  Date.now = () => before() + skipped;
  const spy = vi.spyOn(timers, "setTimeout").mockImplementation(async (ms, value, options) => {
    await wait(0, value, options);
    skipped += Math.ceil(ms);
    return value;
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    Date.now = before;
    spy.mockRestore();
    syncBuiltinESMExports();
  });
}
