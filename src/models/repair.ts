import * as z from "zod";
import { imagesOf } from "./images.ts";
import type { AssistantItem, Image, Item, ToolCall } from "./model.ts";

const NO_RESULT = "No result was recorded for this call.";
const USABLE_ID = /^[\w.:|-]{1,256}$/;
const LONGEST_NAME = 64;

type CallResult = { text: string; images?: Image[] };

const argumentsSchema = z.record(z.string(), z.unknown());

/**
 * A transcript that every provider accepts, whatever was stored and whatever a model wrote: each call has a unique
 * id, a legal name, JSON arguments and exactly one result. An item's repair depends on no later turn, so the prefix
 * stays stable. Only `author` gets its native fields back.
 */
export function repairItems(items: readonly Item[], author: string): Item[] {
  const repaired: Item[] = [];
  const ids = new Set<string>();

  function addAssistant(item: AssistantItem, results: Map<string, CallResult[]>): void {
    const answers: Item[] = [];
    const calls = item.calls.map((call) => {
      let id = call.id;
      for (let tries = 0; ids.has(id) || !USABLE_ID.test(id); tries++) id = `call_${ids.size}_${tries}`;
      ids.add(id);
      answers.push({ role: "tool", callId: id, text: NO_RESULT, ...results.get(call.id)?.shift(), isError: false });
      return repairCall({ ...call, id });
    });
    const native = item.native?.model === author ? item.native : undefined;
    repaired.push({ role: "assistant", text: item.text.toWellFormed(), calls, native }, ...answers);
  }

  for (const [index, item] of items.entries()) {
    if (item.role === "assistant" && (item.calls.length > 0 || item.text.trim())) {
      addAssistant(item, resultsFrom(items, index + 1));
    } else if (item.role === "user") {
      const text = item.text.trim() ? item.text.toWellFormed() : "(no text)";
      // Some chat templates refuse two user messages in a row.
      const earlier = repaired.at(-1)?.role === "user" ? repaired.pop() : undefined;
      const images = [...imagesOf(earlier), ...imagesOf(item)];
      const joined = earlier ? `${earlier.text}\n\n${text}` : text;
      repaired.push({ role: "user", text: joined, ...(images.length > 0 && { images }) });
    }
  }
  return repaired;
}

/** The results that start at `index`, by call id. No API has a field for a failed call. */
function resultsFrom(items: readonly Item[], index: number): Map<string, CallResult[]> {
  const results = new Map<string, CallResult[]>();
  for (let item = items[index]; item?.role === "tool"; item = items[++index]) {
    const text = item.text.toWellFormed() || "(no output)";
    const found = results.get(item.callId) ?? [];
    found.push({ text: item.isError ? `Error: ${text}` : text, ...(item.images && { images: item.images }) });
    results.set(item.callId, found);
  }
  return results;
}

function repairCall(call: ToolCall): ToolCall {
  const name = call.name.slice(0, LONGEST_NAME).replace(/[^\w-]/g, "_") || "unnamed";
  return { id: call.id, name, arguments: isJsonObject(call.arguments) ? call.arguments.toWellFormed() : "{}" };
}

function isJsonObject(text: string): boolean {
  try {
    return argumentsSchema.safeParse(JSON.parse(text)).success;
  } catch {
    return false;
  }
}
