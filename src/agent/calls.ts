import pMap from "p-map";
import { codeName } from "../documents/losses.ts";
import type { ImageRoom } from "../models/images.ts";
import type { ToolCall } from "../models/model.ts";
import { deriveId } from "../runtime/ids.ts";
import type { Steps } from "../runtime/steps.ts";
import type { Toolbox, ToolResult } from "../tools/toolbox.ts";

const MOST_AT_ONCE = 8;
/** A stored output gets a new id each time, even when it is the same output. */
const OUTPUT_ID = /res_\w+/g;

export type FinishedCall = { call: ToolCall; result: ToolResult };

/** Neighbouring read-only calls run together. Any other runs alone, after those before it and before the rest. */
export async function runCalls(calls: readonly ToolCall[], toolbox: Toolbox, steps: Steps): Promise<FinishedCall[]> {
  const outcomes: FinishedCall[] = [];
  for (const batch of batches(calls, toolbox)) {
    // Named by position, since a model's ids may be missing or repeated.
    const first = outcomes.length + 1;
    const errors: unknown[] = [];
    const run = async (call: ToolCall, index: number): Promise<FinishedCall[]> => {
      try {
        return errors.length > 0 ? [] : [{ call, result: await toolbox.call(call, steps.within(`${first + index}`)) }];
      } catch (error) {
        // Held back until the others end, so that nothing is still running when the turn leaves this worker.
        errors.push(error);
        return [];
      }
    };
    outcomes.push(...(await pMap(batch, run, { concurrency: MOST_AT_ONCE })).flat());
    if (errors.length > 0) throw errors[0];
  }
  return outcomes;
}

function batches(calls: readonly ToolCall[], toolbox: Toolbox): ToolCall[][] {
  const all: ToolCall[][] = [];
  let open: ToolCall[] | undefined;
  for (const call of calls) {
    const readOnly = toolbox.isReadOnly(call.name);
    const batch = (readOnly && open) || [];
    if (batch !== open) all.push(batch);
    batch.push(call);
    open = readOnly ? batch : undefined;
  }
  return all;
}

/** Each call keeps within the room by itself, but the results of one step reach the model together. */
export function withinImageRoom(outcomes: readonly FinishedCall[], room: ImageRoom | undefined): FinishedCall[] {
  let { count, bytes } = room ?? { count: 0, bytes: 0 };
  return outcomes.map(({ call, result }) => {
    const images = result.images?.filter(({ size }) => {
      [count, bytes] = [count - 1, bytes - size];
      return count >= 0 && bytes >= 0;
    });
    const cut = (result.images?.length ?? 0) - (images?.length ?? 0);
    if (cut === 0) return { call, result };
    const which = cut === 1 ? "the last image" : `the last ${cut} images`;
    const loss = `I did not see ${which} from a call of ${codeName(call.name)}: my model has no room for more images at once.`;
    const losses = [...(result.losses ?? []), loss];
    return { call, result: { ...result, images, losses, text: `${result.text}\n[${loss}]` } };
  });
}

/** Returns a function that takes each step's outcomes, and tells how many steps in a row brought nothing new. */
export function watchRepeats(): (outcomes: readonly FinishedCall[]) => number {
  const seen = new Set<string>();
  let stale = 0;
  return (outcomes) => {
    const known = seen.size;
    for (const { call, result } of outcomes) {
      seen.add(deriveId("call", call.name, call.arguments, result.text.replace(OUTPUT_ID, "")));
    }
    stale = seen.size === known ? stale + 1 : 0;
    return stale;
  };
}
