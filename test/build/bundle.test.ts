import { execFileSync } from "node:child_process";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { buildFunctions } from "../../src/build/bundle.ts";
import { FUNCTIONS } from "../../src/build/functions.ts";
import { LOCAL_AWS } from "../../src/local/emulator.ts";
import { builtFunctions } from "../fakes/built.ts";
import { filesIn, temporaryFolder } from "./folders.ts";

const WEBHOOKS = Object.keys(FUNCTIONS).filter((name) => FUNCTIONS[name].channel || name === "schedule");

const PREPARED = JSON.stringify({ channels: { telegram: { allow_from: [8] } } });
const WATCH_COMPILING = `const vm = process.getBuiltinModule("vm"), { compileFunction } = vm, compiled = [];
  vm.compileFunction = (...args) => (compiled.push(args[2].filename), compileFunction(...args));`;

function run(cwd: string, script: string) {
  return execFileSync(process.execPath, ["--input-type=module", "-e", script], {
    cwd,
    // With no region, the SDK would ask the instance metadata service for one.
    env: { AWS_EC2_METADATA_DISABLED: "true" },
    encoding: "utf8",
  }).trim();
}

function runAlone(outDir: string, name: string, expression: string) {
  using empty = temporaryFolder();
  cpSync(join(outDir, `${name}.mjs`), join(empty.path, `${name}.mjs`));
  return run(empty.path, `import { handler } from "./${name}.mjs"; console.log(${expression});`);
}

describe("the built functions", () => {
  let outDir: string;
  let built = {};

  beforeAll(async () => {
    ({ dir: outDir, built } = await builtFunctions());
  });

  test("are one file for each row of the table, and the worker's chunks", () => {
    const files = Object.keys(FUNCTIONS).map((name) => `${name}.mjs`);
    expect(readdirSync(outDir).sort()).toEqual([...files, "worker-chunks"].sort());
  });

  test.each(Object.keys(FUNCTIONS))("%s.mjs exports a handler alone in an empty folder", (name) => {
    expect(runAlone(outDir, name, "typeof handler")).toBe("function");
  });

  test.each(WEBHOOKS)("%s.mjs is small, with no agent, model client or Markdown parser", (name) => {
    const { bytes, sources } = built[name];
    // A2A's also holds the S3 client and the protocol's SDK, and has no 3-second limit.
    expect(bytes).toBeLessThanOrEqual(name === "a2a" ? 900_000 : 450_000);
    expect(sources).toContain(`functions/${name}.ts`);
    const heavy =
      /^src\/(agent|models|tools|markdown|reply)\/|node_modules\/(openai|@modelcontextprotocol)|markdown-it/;
    expect(sources.filter((source) => heavy.test(source))).toEqual([]);
  });

  test("worker.mjs holds the model client but none of the tools' heavy libraries", () => {
    const { sources } = built.worker;
    expect(sources).toContainEqual(expect.stringContaining("node_modules/openai/"));
    const heavy = /node_modules\/(linkedom|turndown|@mozilla|@modelcontextprotocol|undici|unpdf|just-bash)\//;
    expect(sources.filter((source) => heavy.test(source))).toEqual([]);
  });

  test.each([
    ["agent.yaml", { "agent.yaml": "channels: { telegram: { allow_from: [7] } }" }, [7], ["yaml"]],
    ["the prepared file", { "agent.prepared.json": PREPARED }, [8], []],
    ["agent.yaml before a prepared file", { "agent.yaml": "", "agent.prepared.json": PREPARED }, [], ["yaml"]],
    ["no file", {}, [], []],
  ])("telegram.mjs follows %s, and compiles the YAML parser only for YAML", (_, files, admitted, compiled) => {
    using agent = temporaryFolder(files);
    const env = { ...LOCAL_AWS, LEDE_AGENT_DIR: agent.path, TELEGRAM_WEBHOOK_SECRET: "s" };
    // The queue refuses every message, so whoever is admitted gets a 503, and the others a note.
    const script = `${WATCH_COMPILING}
      const queue = process.getBuiltinModule("http").createServer((_, response) => response.writeHead(400).end("{}"));
      await new Promise((resolve) => queue.listen(0, "127.0.0.1", resolve));
      const url = "http://127.0.0.1:" + queue.address().port;
      const env = { ...${JSON.stringify(env)}, AWS_ENDPOINT_URL: url, LEDE_QUEUE_URL: url + "/queue" };
      const handler = await (await import("./telegram.mjs")).createHandler({ env, sink() {} });
      const admitted = [];
      for (const id of [7, 8]) {
        const message = { message_id: 1, date: 1, text: "Hi", from: { id, first_name: "A" }, chat: { id, type: "private" } };
        const { statusCode } = await handler({
          rawPath: "/telegram/webhook",
          requestContext: { domainName: "127.0.0.1", http: { method: "POST" } },
          headers: { "x-telegram-bot-api-secret-token": "s" },
          body: JSON.stringify({ update_id: id, message }),
        });
        if (statusCode === 503) admitted.push(id);
      }
      queue.close();
      console.log(JSON.stringify({ admitted, compiled }));`;
    expect(JSON.parse(run(outDir, script))).toEqual({ admitted, compiled });
  });

  test("importing telegram.mjs does not compile the YAML parser", () => {
    expect(built.telegram.sources).toContain("library-text:yaml");
    expect(run(outDir, `${WATCH_COMPILING} await import("./telegram.mjs"); console.log(compiled);`)).toBe("[]");
  });

  test("every chunk of the worker loads", () => {
    const chunks = filesIn(outDir).filter((file) => file.startsWith("worker-chunks"));
    const imports = chunks.map((file) => `await import("./${file}");`).join("");
    expect(run(outDir, `import "./worker.mjs"; ${imports} console.log("loaded");`)).toBe("loaded");
  });
});

test("a lazy chunk shares its modules with worker.mjs, which runs without it", async () => {
  using source = temporaryFolder({
    "functions/worker.ts": `import { Shared, load } from "../shared.ts";
      export const handler = async (lazy) => lazy ? (await load()).made instanceof Shared : new Shared().separator;`,
    "shared.ts": `import { sep } from "./common.cjs";
      export class Shared { separator = sep; }
      export const load = () => import("./heavy.ts");`,
    "common.cjs": 'exports.sep = require("node:path").posix.sep;',
    "heavy.ts": 'import { Shared } from "./shared.ts"; export const made = new Shared();',
  });
  const [worker] = await buildFunctions({ sourceDir: source.path });
  const outDir = join(source.path, "dist/functions");
  expect(worker.sources).not.toContain("heavy.ts");
  expect(runAlone(outDir, "worker", "await handler(false)")).toBe("/");
  expect(run(outDir, 'import { handler } from "./worker.mjs"; console.log(await handler(true));')).toBe("true");
});

test("Node's modules give the same exports in a chunk as in the source", async () => {
  using source = temporaryFolder({
    "functions/worker.ts": `export const handler = async () => (await import("../lazy.ts")).results.join(" ");`,
    "lazy.ts": `import path, { posix } from "node:path"; import * as util from "util";
      export const results = [path.posix === posix, util.format("%d", 2)];`,
  });
  await buildFunctions({ sourceDir: source.path });
  const script = 'import { handler } from "./worker.mjs"; console.log(await handler());';
  expect(run(join(source.path, "dist/functions"), script)).toBe("true 2");
});
