import { afterAll, vi } from "vitest";

// The next file runs in the same process, and must find its clock, variables and globals as they were.
afterAll(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
});
