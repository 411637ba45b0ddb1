import { clip } from "../../runtime/characters.ts";
import { logView } from "./logs.ts";
import { fits, headTailView, type Room, type View } from "./views.ts";

/** The shape and first items of JSON; the failures and totals of a log; of anything else, its start and end. */
export const salientView: View = (text, room) =>
  fits(text, room) ? text : (sketchJson(text, room) ?? logView(text, room) ?? headTailView(text, room));

type Detail = { items: number; keys: number; depth: number; chars: number };

/** Tried in order until one fits. */
const DETAILS: readonly Detail[] = [
  { items: 10, keys: 60, depth: 6, chars: 200 },
  { items: 3, keys: 40, depth: 5, chars: 120 },
  { items: 2, keys: 30, depth: 4, chars: 60 },
  { items: 1, keys: 20, depth: 3, chars: 40 },
  { items: 1, keys: 10, depth: 2, chars: 24 },
  { items: 1, keys: 5, depth: 1, chars: 16 },
];

/** The shape, sizes and first items of a JSON object or array. `undefined` if it is not one, or nothing fits. */
function sketchJson(text: string, room: Room): string | undefined {
  const value = parse(text);
  if (typeof value !== "object" || value === null) return undefined;
  for (const detail of DETAILS) {
    const sketched = sketch(value, detail);
    if (fits(sketched, room)) return sketched;
  }
  return undefined;
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text.trimStart(), /\d{16}/.test(text) ? keepLongIntegers : undefined);
  } catch {
    return undefined;
  }
}

/** A 64-bit id would otherwise be shown rounded, as another id. */
function keepLongIntegers(_key: string, value: unknown, context?: { source?: string }): unknown {
  const source = context?.source ?? "";
  return /^-?\d{16,40}$/.test(source) ? BigInt(source) : value;
}

function sketch(value: unknown, detail: Detail): string {
  if (typeof value === "string") return JSON.stringify(clip(value, detail.chars));
  if (typeof value !== "object" || value === null) return String(value);
  const inner = { ...detail, depth: detail.depth - 1 };
  if (Array.isArray(value)) {
    const items = value.slice(0, detail.depth > 0 ? detail.items : 0).map((item) => sketch(item, inner));
    return `[${listed(items, value.length, "items")}]`;
  }
  const entries = Object.entries(value);
  const pairs = entries
    .slice(0, detail.depth > 0 ? detail.keys : 0)
    .map(([key, item]) => `${JSON.stringify(clip(key, 80))}: ${sketch(item, inner)}`);
  return `{${listed(pairs, entries.length, "keys")}}`;
}

function listed(shown: readonly string[], count: number, noun: string): string {
  return [...shown, ...(count > shown.length ? [`… ${count} ${noun} in all`] : [])].join(", ");
}
