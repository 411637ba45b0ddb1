import { countRoundTrips } from "../../fakes/round-trips.ts";
import { longReport, PLATFORMS } from "../../fakes/system.ts";
import { startRig } from "../rig.ts";

async function tripsToReply(platform, answer) {
  const counter = countRoundTrips();
  await using rig = await startRig({ answer: () => answer, decide: counter.decide });
  await rig.work(await rig.enqueue(platform, "Hi"));
  return counter.toReply;
}

export async function compare() {
  const rows = [];
  for (const [name, answer] of [
    ["short answer", "Hello."],
    ["report", longReport()],
  ]) {
    const trips = [];
    for (const platform of PLATFORMS) trips.push(await tripsToReply(platform, answer));
    rows.push({ what: `Round trips to the first reply: ${name}`, value: Math.max(...trips) });
  }
  return rows;
}
