import { startDeployed } from "../deployed.ts";
import { inTurns } from "../measure.ts";

const ROUNDS = 31;
const CASES = [
  { name: "slack", what: "Slack function: cold import, first event and enqueue", peer: "Bolt" },
  { name: "telegram", what: "Telegram function: cold import, first update and enqueue", peer: "grammY" },
  { name: "worker", what: "Worker: cold import", peer: "`openai` and the AWS clients" },
];

export async function compare() {
  await using deployed = await startDeployed();
  const rows = [];
  for (const { name, what, peer } of CASES) {
    const start = (bundle) => async () =>
      deployed.run("cold", bundle, { events: name === "worker" ? [] : [await deployed.event(name)] });
    const sides = {
      ours: start(deployed.ours(name)),
      ordinary: start(await deployed.ordinary(name)),
      trimmed: start(deployed.trimmed(name)),
    };
    // The import puts some work off, so the time until the worker could take a message is shown too.
    if (name === "worker") {
      sides.ready = () => deployed.run("cold", deployed.ours(name), { events: [{ Records: [] }], toQueue: 0 });
    }
    const { ours, ordinary, trimmed, ready } = await inTurns(sides, { rounds: ROUNDS });
    const row = { what, value: ours.ms, unit: "ms" };
    const detail = { ...row, detail: true };
    rows.push(
      { ...row, beside: { name: peer, value: trimmed.ms } },
      { ...detail, what: `${what}, in CPU time`, value: ours.cpuMs, beside: { name: peer, value: trimmed.cpuMs } },
      { ...detail, what: `${what}, beside a plain esbuild bundle`, beside: { name: peer, value: ordinary.ms } },
    );
    if (ready) rows.push({ ...detail, what: "Worker: cold import and reading the agent folder", value: ready.ms });
  }
  return rows;
}
