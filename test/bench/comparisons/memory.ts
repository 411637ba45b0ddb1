import assert from "node:assert/strict";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buildFunctions } from "../../../src/build/bundle.ts";
import { functionUrl } from "../../../src/local/function-url.ts";
import { storedReply } from "../../../src/turn/composition.ts";
import { readState } from "../../../src/turn/journal/state.ts";
import { startByHand } from "../../fakes/by-hand.ts";
import { makeFolder } from "../../fakes/folders.ts";
import { PLATFORMS } from "../../fakes/system.ts";
import { startLambda } from "../../infra/lambda.ts";
import { generatedReport, MB } from "../inputs.ts";
import { inTurns } from "../measure.ts";

const ROUNDS = 3;
const WHAT = "Peak memory with a 10 MB report";

const withPid = (name) => `import { handler as built } from "./${name}.mjs";
export const handler = async (...args) => ({ result: await built(...args), pid: process.pid });`;

/** Starts a built function afresh, and gives its peak after `use`. */
async function peakOf(name, folder, world, use) {
  const env = { ...world.env, LEDE_AGENT_DIR: "agent" };
  const lambda = await startLambda({ folder, env, lambda: { handler: `${name}-pid.handler`, timeout: 900 } }, env);
  try {
    let pid;
    await use(async (event) => {
      const answer = await lambda.invoke(event);
      pid = answer.pid;
      return answer.result;
    });
    // Not `maxRSS`, which a child inherits from the process that started it.
    return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
  } finally {
    await lambda.stop();
  }
}

async function peaks(folder, platform, report) {
  const world = await startByHand({ answer: () => report });
  try {
    cpSync(world.dir, join(folder, "agent"), { recursive: true });
    const said = await world.enqueue(platform, "Compare the vendors.");
    const worker = await peakOf("worker", folder, world, (invoke) => invoke({ Records: [said.record] }));
    const reply = storedReply(await readState(world.stores.bucket, said.turn));
    assert(reply.kind === "summary" && world.posts(said).some(({ file }) => file));
    const page = await peakOf("reports", folder, world, async (invoke) => {
      for (const number of [1, 2, 3]) {
        const response = await functionUrl(invoke)(new Request(`${reply.report.link.url}?page=${number}`));
        assert.match(await response.text(), /was compared on/);
      }
    });
    return { worker, page };
  } finally {
    await world.stop();
  }
}

export async function compare() {
  if (process.platform !== "linux") return [{ what: WHAT, skipped: "needs Linux" }];
  const { dir, remove } = makeFolder({ "worker-pid.mjs": withPid("worker"), "reports-pid.mjs": withPid("reports") });
  try {
    await buildFunctions({ outDir: dir });
    const report = generatedReport(10 * MB);
    const sides = Object.fromEntries(PLATFORMS.map((platform) => [platform, () => peaks(dir, platform, report)]));
    const medians = Object.values(await inTurns(sides, { rounds: ROUNDS, warmUps: 0 }));
    return Object.entries({ worker: "worker", page: "reports function" }).map(([key, name]) => ({
      what: `${WHAT}: ${name}`,
      value: Math.max(...medians.map((each) => each[key])),
      unit: "MB",
      detail: key !== "worker",
    }));
  } finally {
    remove();
  }
}
