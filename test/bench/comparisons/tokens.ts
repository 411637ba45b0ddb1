import assert from "node:assert/strict";
import { EMIT_TOOL, emitting, toolResults } from "../inputs.ts";
import { sum } from "../measure.ts";
import { startRig } from "../rig.ts";

const STEPS = 10;
const OUTPUT_BYTES = 200_000;

/** Input tokens of every model request of the turn, and the tool outputs in its last one. */
async function turnWith(options) {
  await using rig = await startRig({ answer: emitting(STEPS, OUTPUT_BYTES), files: EMIT_TOOL, ...options });
  await rig.work(await rig.enqueue("slack", "Read the logs."));
  const outputs = toolResults(rig.model.requests.at(-1));
  assert.equal(outputs.filter(({ text }) => text.includes("served request")).length, STEPS);
  return { tokens: sum(rig.model.requests.map(({ tokens }) => tokens)), outputs };
}

export async function compare() {
  const bounded = await turnWith({});
  const whole = await turnWith({
    window: 10_000_000,
    settings: { tool_output: { max_chars: 2 * OUTPUT_BYTES }, limits: { turn_tokens: 0 } },
  });
  assert(whole.outputs.every(({ text }) => text.length >= OUTPUT_BYTES));
  return [
    {
      what: "Model tokens: ten steps with 200 KB outputs",
      value: bounded.tokens,
      beside: { name: "sent whole", value: whole.tokens },
      ratio: "percent",
    },
  ];
}
