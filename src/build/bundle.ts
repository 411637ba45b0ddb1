import { existsSync } from "node:fs";
import { mkdir, readdir, rm, writeFile } from "node:fs/promises";
import { isBuiltin } from "node:module";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type BuildOptions, build, type Metafile, type Plugin } from "esbuild";
import { channelsNamed } from "../channels/registry.ts";
import { CHARACTER_MAPS } from "./character-maps.ts";
import { joinEagerChunks } from "./eager-chunks.ts";
import { chunkFolder, FUNCTIONS } from "./functions.ts";
import { yamlOnFirstUse } from "./on-first-use.ts";

export type BuiltFunction = {
  name: string;
  /** The size of `<name>.mjs`, which is all that a cold start parses. */
  bytes: number;
  /** The source files that have code in it, relative to the source folder. */
  sources: string[];
  /** The size of the chunks that it loads on first use. */
  chunkBytes: number;
};

export type BuildPlaces = { sourceDir?: string; outDir?: string };

export const PACKAGE_DIR = resolve(import.meta.dirname, "../..");

/** CommonJS libraries `require` Node's own modules, and an ES module has no `require`. */
export const PRELUDE = 'const require=process.getBuiltinModule("module").createRequire(import.meta.url);\n';

/** What any function would be bundled with. The benchmark gives these to its peers. */
export const ORDINARY_OPTIONS = {
  bundle: true,
  minify: true,
  format: "esm",
  platform: "node",
  target: "node24",
  // Unused code can be dropped only from a library's ES modules, and Node's default is its CommonJS build.
  mainFields: ["module", "main"],
  outExtension: { ".js": ".mjs" },
  metafile: true,
  write: false,
  logLevel: "silent",
} as const satisfies BuildOptions;

/**
 * An agent's own code gets all of zod. Shared with the worker, none of it could be dropped, and every cold start would
 * parse 350 KB more. So it gets the CommonJS build, as a second copy in its chunk; zod's copies work together.
 */
const SEPARATE_ZOD: Plugin = {
  name: "separate-zod",
  setup(bundler): void {
    bundler.onResolve({ filter: /^zod$/ }, ({ path, importer, resolveDir }) =>
      importer.endsWith(join("agent", "own", "api.ts"))
        ? bundler.resolve(path, { resolveDir, kind: "require-call" })
        : undefined,
    );
  },
};

function onlySends(name: string): boolean {
  return FUNCTIONS[name]?.access.every(({ kind }) => kind === "send") === true;
}

/** Parts of the AWS SDK that this function would parse at every cold start and never run, with what replaces each. */
function unusedSdk(name: string): Record<string, string> {
  if (FUNCTIONS[name]?.chunks) return {};
  return {
    "@aws-sdk/credential-provider-node": join(import.meta.dirname, "no-credentials.ts"),
    ...(onlySends(name) && { "@smithy/core/event-streams": join(import.meta.dirname, "no-event-streams.ts") }),
  };
}

/**
 * Importing one of Node's modules reads every export, and so loads all that Node had put off: `node:http` brings in
 * undici, `node:fs` its streams. Required, it loads only what is used.
 */
const REQUIRE_BUILT_INS: Plugin = {
  name: "require-built-ins",
  setup(bundler): void {
    const namespace = "built-in";
    bundler.onResolve({ filter: /^(node:)?[a-z_/\d]+$/ }, ({ path, kind }) =>
      isBuiltin(path) && kind !== "require-call" ? { path, namespace, sideEffects: false } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace }, ({ path }) => ({ contents: `module.exports = require("${path}");` }));
  },
};

/** A channel needs no file in functions/: its entry point is made from its `inbound.module`. */
const CHANNEL_ENTRIES: Plugin = {
  name: "channel-entries",
  setup(bundler): void {
    bundler.onResolve({ filter: /^\.\/functions\// }, ({ path, resolveDir, kind }) =>
      kind === "entry-point" ? { path: join(resolveDir, path) } : undefined,
    );
    bundler.onLoad({ filter: /[\\/]functions[\\/][^\\/]+\.ts$/ }, ({ path }) => {
      const [channel] = existsSync(path) ? [] : channelsNamed([basename(path, ".ts")]);
      if (!channel) return undefined;
      const contents = `import { channelFunction } from "../src/build/channel-function.ts";
        import { inbound } from ${JSON.stringify(fileURLToPath(channel.inbound.module))};
        export const { createHandler, handler } = channelFunction(inbound);`;
      return { contents };
    });
  },
};

/** Writes each `functions/<name>.ts` to `<outDir>/<name>.mjs`. These are the files that get deployed. */
export async function buildFunctions({
  sourceDir = PACKAGE_DIR,
  outDir = join(sourceDir, "dist/functions"),
}: BuildPlaces = {}): Promise<BuiltFunction[]> {
  const files = (await readdir(join(sourceDir, "functions"))).filter((file) => file.endsWith(".ts"));
  const listed = resolve(sourceDir) === PACKAGE_DIR ? Object.keys(FUNCTIONS) : [];
  const names = [...new Set([...files.map((file) => basename(file, ".ts")), ...listed])].sort();
  return Promise.all(names.map((name) => buildFunction(name, resolve(sourceDir), resolve(outDir))));
}

async function buildFunction(name: string, sourceDir: string, outDir: string): Promise<BuiltFunction> {
  const entry = `${name}.mjs`;
  const { outputFiles, metafile } = await build({
    ...ORDINARY_OPTIONS,
    absWorkingDir: sourceDir,
    entryPoints: [`./functions/${name}.ts`],
    // Nothing is written here. It makes the metafile's paths the same as those below `outDir`.
    outdir: sourceDir,
    splitting: FUNCTIONS[name]?.chunks ?? false,
    alias: unusedSdk(name),
    // libheif-js reads this when it loads, and an ES module has none.
    define: { __dirname: "import.meta.dirname" },
    // Putting off the YAML parser shortens the first request only in the small functions.
    plugins: [
      CHANNEL_ENTRIES,
      CHARACTER_MAPS,
      SEPARATE_ZOD,
      REQUIRE_BUILT_INS,
      ...(onlySends(name) ? [yamlOnFirstUse(ORDINARY_OPTIONS)] : []),
    ],
    chunkNames: `${chunkFolder(name)}/[name]-[hash]`,
  });
  const paths = new Map(Object.keys(metafile.outputs).map((path) => [join(sourceDir, path), path]));
  const split = new Map(outputFiles.map((file) => [paths.get(file.path) ?? file.path, file.text]));
  const { files, eager } = await joinEagerChunks(entry, split, metafile, ORDINARY_OPTIONS);

  await rm(join(outDir, chunkFolder(name)), { recursive: true, force: true });
  const built = { name, bytes: 0, chunkBytes: 0, sources: sourcesOf(eager, metafile) };
  for (const [path, code] of files) {
    await mkdir(dirname(join(outDir, path)), { recursive: true });
    await writeFile(join(outDir, path), PRELUDE + code);
    built[path === entry ? "bytes" : "chunkBytes"] += Buffer.byteLength(PRELUDE + code);
  }
  return built;
}

function sourcesOf(paths: readonly string[], { outputs }: Metafile): string[] {
  const inputs = paths.flatMap((path) => Object.entries(outputs[path]?.inputs ?? {}));
  return inputs.filter(([, { bytesInOutput }]) => bytesInOutput > 0).map(([source]) => source);
}
