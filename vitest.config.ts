import { globSync, readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, matchesGlob } from "node:path";
import { defineConfig } from "vitest/config";

/** The slow tier. Every other test file is in the quick tier, which `npm test` runs. */
const SLOW = [
  "test/{build,cli,deploy,infra}/**",
  "test/e2e/{crash-*,kill.test.ts}",
  "test/**/{browser,deployed,*-built}.test.ts",
  "test/local/playground/page.test.ts",
  "test/**/*.slow.test.ts",
];

export const settings = {
  // An AWS client that a test leaves without a region or keys must fail, not ask the machine it runs on.
  env: { AWS_EC2_METADATA_DISABLED: "true" },
  // These only catch a hang: no test asserts on speed.
  testTimeout: 300_000,
  hookTimeout: 300_000,
  expect: { requireAssertions: true, poll: { timeout: 60_000 } },
  setupFiles: ["test/setup.ts"],
  // Node loads a built function as it is. Vite would take many seconds to transform one.
  server: { deps: { external: [/\.mjs$/] } },
};

const root = import.meta.dirname;
const files = globSync("test/**/*.test.ts", { cwd: root, exclude: ["**/node_modules"] });
const isSlow = (file) => SLOW.some((pattern) => matchesGlob(file, pattern));
const mocksModules = (file) => /\bvi\.(mock|doMock)\(/.test(readFileSync(join(root, file), "utf8"));

/** Files share a process, which then loads the libraries once. A file that mocks a module gets a process to itself. */
function tier(name, members) {
  const { true: isolated = [], false: shared = [] } = Object.groupBy(members, mocksModules);
  return [
    { test: { ...settings, name, include: shared, isolate: false } },
    { test: { ...settings, name: `${name}-isolated`, include: isolated } },
  ];
}

const { true: slow = [], false: quick = [] } = Object.groupBy(files, isSlow);

export default defineConfig({
  test: {
    projects: [...tier("quick", quick), ...tier("slow", slow)],
    globalSetup: ["test/global-setup.ts"],
    // One more than the cores, because a test that waits for a timer or a poll leaves its core idle.
    maxWorkers: availableParallelism() + 1,
  },
});
