// `npm run check:package [-- --git]`. It needs the npm registry and some minutes, so it is in neither tier of tests.
import { parseArgs } from "node:util";
import { startVitest } from "vitest/node";
import { settings } from "../../vitest.config.ts";

const { values } = parseArgs({ options: { git: { type: "boolean", default: false } } });

await startVitest("test", [], {
  ...settings,
  config: false,
  include: ["test/package/installed.ts"],
  provide: { fromGit: values.git },
  reporters: ["verbose"],
  watch: false,
  // Each test works on the project that those before it left.
  bail: 1,
});
