import { relative } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";

/**
 * Puts the YAML parser into the bundle as text, which is compiled when one of its exports is first read. A deployed
 * webhook function reads its settings as JSON, so it never pays for the parser, and it stays a single file.
 */
export function yamlOnFirstUse(options: BuildOptions): Plugin {
  return {
    name: "on-first-use",
    setup(bundler): void {
      const namespace = "library-text";
      // Another library may want another version.
      bundler.onResolve({ filter: /^yaml$/ }, ({ path, importer }) =>
        relative(bundler.initialOptions.absWorkingDir ?? ".", importer).includes("node_modules")
          ? undefined
          : { path, namespace },
      );
      bundler.onLoad({ filter: /./, namespace }, async () => {
        const names = Object.keys(await import("yaml")).filter((name) => name !== "module.exports");
        const stdin = { contents: `export { ${names} } from "yaml";`, resolveDir: import.meta.dirname };
        const { outputFiles } = await build({ ...options, stdin, format: "cjs", write: false });
        return { contents: behindGetters(names, outputFiles.map((file) => file.text).join("")) };
      });
    },
  };
}

function behindGetters(names: readonly string[], code: string): string {
  return `const loaded = {};
    function load() {
      const run = require("node:vm").compileFunction(${JSON.stringify(code)}, ["module", "require"], { filename: "yaml" });
      run(loaded, require);
      return loaded.exports;
    }
    for (const name of ${JSON.stringify(names)}) {
      Object.defineProperty(exports, name, { enumerable: true, get: () => (loaded.exports ?? load())[name] });
    }`;
}
