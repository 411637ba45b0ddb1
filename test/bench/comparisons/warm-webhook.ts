import { startDeployed } from "../deployed.ts";
import { inTurns, median, percentile } from "../measure.ts";

const LOAD = { perSecond: 200, warmUps: 300 };
const TIMED_REQUESTS = 1_000;
const ROUNDS = 5;

export async function compare() {
  await using deployed = await startDeployed();
  const load = (bundle, platform) => async () => {
    const events = await Array.fromAsync({ length: LOAD.warmUps + TIMED_REQUESTS }, () => deployed.event(platform));
    const times = await deployed.run("warm", bundle, { events, ...LOAD });
    return { p99: percentile(times, 0.99), median: median(times) };
  };
  const { bare, ...ours } = await inTurns(
    {
      Slack: load(deployed.ours("slack"), "slack"),
      Telegram: load(deployed.ours("telegram"), "telegram"),
      bare: load(await deployed.ordinary("send-message"), "slack"),
    },
    { rounds: ROUNDS, warmUps: 0 },
  );
  const beside = (value) => ({ unit: "ms", beside: { name: "bare `SendMessage`", value } });
  return Object.entries(ours).flatMap(([name, { p99, median }]) => [
    { what: `Warm ${name} webhook: p99 at ${LOAD.perSecond} a second`, value: p99, ...beside(bare.p99), detail: true },
    { what: `Warm ${name} webhook: median`, value: median, ...beside(bare.median) },
  ]);
}
