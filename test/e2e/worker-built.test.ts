import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { prepareDeployment } from "../../src/build/prepare.ts";
import { callsThenEchoes, folderOf } from "../agent/whole-agent.ts";
import { builtFunctions } from "../fakes/built.ts";
import { silent, startByHand } from "../fakes/by-hand.ts";
import { startAgent } from "../tools/remote/server.ts";
import { HOOKS, toolNamed } from "./own-code.ts";

test("the built worker runs own code, plain or bundled, and a cold start parses none of its loader", async () => {
  const files = { "tools/customer.ts": toolNamed("customer"), "hooks.ts": HOOKS };
  const world = await startByHand({ files, answer: callsThenEchoes("customer", { id: 7 }) });
  onTestFinished(world.stop);
  const [{ dir: functionsDir, built }, outDir] = [await builtFunctions(), folderOf({})];
  expect(built.worker.sources.filter((source) => /esbuild|own\/importer|locales\/fr/.test(source))).toEqual([]);
  prepareDeployment(world.env, { functionsDir, outDir });

  const invoke = `const { handler } = await import("./worker.mjs");
    await handler({ Records: [JSON.parse(process.argv[1])] });
    process.exit();`;
  for (const LEDE_AGENT_DIR of [world.dir, "agent"]) {
    const said = await world.enqueue("slack", "Who?");
    const options = { cwd: join(outDir, "worker"), env: { ...world.env, LEDE_AGENT_DIR } };
    await promisify(execFile)(process.execPath, ["-e", invoke, JSON.stringify(said.record)], options);
    expect(JSON.stringify(world.posts(said))).toMatch(/7 is Ana.*checked/);
    expect(JSON.stringify(world.model.requests.at(-1).body.tools)).toContain("Its number.");
  }
});

test("the built worker loads a remote agent's client from its own chunks", async () => {
  const { createHandler } = await import(join((await builtFunctions()).dir, "worker.mjs"));
  const { entry, env } = await startAgent({ version: "0.3" });
  const world = await startByHand({ env, settings: { agents: [{ ...entry, role: "main" }], safety: "full" } });
  onTestFinished(world.stop);
  const said = await world.enqueue("telegram", "Dig");
  await (await createHandler({ env: world.env, sink: silent }))({ Records: [said.record] });
  expect(world.posts(said).map(({ text }) => text.trim())).toEqual(["Done."]);
});
