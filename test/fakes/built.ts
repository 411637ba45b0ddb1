import { buildFunctions } from "../../src/build/bundle.ts";
import { oncePerRun } from "./once-per-run.ts";

/** The package's functions in `dir`, which is shared and must not be written to, and what was `built`, by name. */
export function builtFunctions() {
  return oncePerRun("build", async (dir) => {
    const built = await buildFunctions({ outDir: dir });
    return { dir, built: Object.fromEntries(built.map((each) => [each.name, each])) };
  });
}
