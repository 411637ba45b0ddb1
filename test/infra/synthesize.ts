import { execFile, execFileSync } from "node:child_process";
import { createCipheriv } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { promisify } from "node:util";
import { build } from "esbuild";
import { COMPILE_CACHE } from "../fakes/processes.ts";
import { createProject, REPOSITORY } from "./platform.ts";

/**
 * Runs sst.config.ts with SST's real components under Pulumi's mocks, and returns what a deploy would create.
 * `secrets` stands for SST's secret store. As in a deploy, each function's folder gains its encrypted links.
 */
export async function synthesize(planFile: string, { stage = "dev", secrets = {} } = {}) {
  using project = await createProject();
  const builds = {};
  await using server = createServer(async (request, response) => {
    const { method, params } = await json(request);
    if (method === "Runtime.Build") builds[params[0].functionID] = params[0];
    const answer = SST_CALLS[method] ? { result: SST_CALLS[method](params[0]) } : { error: `No ${method} here.` };
    response.end(JSON.stringify(answer));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const env = {
    ...COMPILE_CACHE,
    LEDE_DEPLOYMENT_PLAN: planFile,
    SST_SERVER: `http://127.0.0.1:${server.address().port}`,
    ...Object.fromEntries(Object.entries(secrets).map(([name, value]) => [`SST_SECRET_${name}`, value])),
  };
  const node = (...args: string[]) => promisify(execFile)(process.execPath, args, { cwd: project.root, env });
  // As SST does, `app` is run first and by itself, with no global but `$config`.
  const { stdout } = await node("--input-type=module", "-e", PRINT_APP, stage);
  await node(await bundleProgram(project, { ...JSON.parse(stdout), stage }));
  const { resources, retained, outputs } = JSON.parse(readFileSync(join(project.root, "result.json"), "utf8"));

  /** The states of the resources of one type, such as `sqs/queue`, by their logical names. */
  const all = (type: string) =>
    Object.fromEntries(
      resources.filter((each) => each.type.startsWith(`aws:${type}:`)).map((each) => [each.name, each.state]),
    );
  const functions = Object.entries(builds).map(([id, { bundle, links }]) => {
    const role = all("iam/role")[`${id}Role`];
    const statements = role.inlinePolicies.flatMap(({ policy }) => JSON.parse(policy));
    const lambda = all("lambda/function")[`${id}Function`];
    return [id.toLowerCase(), { folder: bundle, links, role, statements, lambda, env: lambda.environment.variables }];
  });
  return { resources, retained, outputs, all, functions: Object.fromEntries(functions) };
}

/** The variables that the product's own code finds in the function's folder, with the function's environment. */
export function variablesOf({ folder, env }) {
  const script = `import { linkedEnvironment } from ${JSON.stringify(join(REPOSITORY, "src/config/links.ts"))};
    console.log(JSON.stringify(linkedEnvironment()));`;
  const found = JSON.parse(execFileSync(process.execPath, ["--input-type=module", "-e", script], { cwd: folder, env }));
  return Object.fromEntries(Object.entries(found).filter(([key, value]) => value && !/^(SST_|_)/.test(key)));
}

const PRINT_APP = `globalThis.$config = (config) => config;
  const { default: config } = await import("./sst.config.ts");
  console.log(JSON.stringify(await config.app({ stage: process.argv[1] })));`;

/** What the `sst` program does for its components. */
const SST_CALLS = {
  "Provider.Aws.Bootstrap": () => ({ asset: "sst-asset", state: "sst-state" }),
  "Runtime.Build": ({ bundle, handler, links, encryptionKey }) => {
    const cipher = createCipheriv("aes-256-gcm", Buffer.from(encryptionKey, "base64"), Buffer.alloc(12));
    const sealed = [cipher.update(JSON.stringify(links)), cipher.final(), cipher.getAuthTag()];
    writeFileSync(join(bundle, "resource.enc"), Buffer.concat(sealed));
    return { out: bundle, handler, errors: [], sourcemaps: [] };
  },
};

async function bundleProgram({ root, platform }, app) {
  // SST puts these two imports at the top of each of the project's own files.
  const globals = `import * as aws from "@pulumi/aws";
    import * as sst from ${JSON.stringify(join(platform, "src/components/index.ts"))};`;
  const setup = (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) =>
      path.startsWith(platform) ? undefined : { contents: globals + readFileSync(path, "utf8"), loader: "ts" },
    );
  const paths = { root, work: join(root, ".sst"), platform };
  const outfile = join(root, "program.mjs");
  await build({
    stdin: {
      resolveDir: root,
      contents: `
        import { run } from "./.sst/platform/src/auto/run.ts";
        import { runUnderMocks } from ${JSON.stringify(join(import.meta.dirname, "mock-aws.ts"))};
        import config from "./sst.config.ts";
        await runUnderMocks(() => run(config.run), "result.json");`,
    },
    inject: [join(platform, "src/shim/run.js")],
    plugins: [{ name: "globals", setup }],
    define: {
      $app: JSON.stringify(app),
      $dev: "false",
      $cli: JSON.stringify({ command: "deploy", paths, state: { version: {} } }),
    },
    // The platform is cached inside this repository, whose tsconfig.json would keep its imports of types.
    tsconfigRaw: {},
    bundle: true,
    packages: "external",
    format: "esm",
    platform: "node",
    outfile,
    logLevel: "silent",
  });
  return outfile;
}
