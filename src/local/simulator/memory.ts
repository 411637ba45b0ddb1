/** Told of each thing that a simulator keeps, with its size and the way to let go of it. */
export type Keeper = (bytes: number, forget: () => void) => void;

export const KEEP_EVERYTHING: Keeper = () => {};

/** Forgets the oldest things once there are too many, or they are too large together. */
export function boundedMemory(most: { things: number; bytes: number }): Keeper {
  const kept = new Set<{ bytes: number; forget: () => void }>();
  let total = 0;
  return (bytes, forget) => {
    kept.add({ bytes, forget });
    total += bytes;
    for (const oldest of kept) {
      if (kept.size <= most.things && total <= most.bytes) return;
      kept.delete(oldest);
      total -= oldest.bytes;
      oldest.forget();
    }
  };
}

/** Roughly what a value holds. */
export function sizeOf(value: unknown): number {
  if (typeof value === "string") return value.length;
  if (value instanceof Uint8Array) return value.length;
  if (value instanceof Blob) return value.size;
  return value instanceof Object ? Object.values(value).reduce((sum: number, part) => sum + sizeOf(part), 0) : 0;
}

export function put<T>(memory: Keeper, map: Map<string, T>, key: string, value: T, bytes = sizeOf(value)): void {
  map.set(key, value);
  memory(bytes, () => map.delete(key));
}

/** The item is forgotten by identity, so an edit must change it in place. */
export function append<T>(memory: Keeper, lists: Map<string, T[]>, key: string, item: T): void {
  const list = lists.get(key) ?? [];
  list.push(item);
  lists.set(key, list);
  memory(sizeOf(item), () => {
    const rest = lists.get(key)?.filter((other) => other !== item) ?? [];
    if (rest.length > 0) lists.set(key, rest);
    else lists.delete(key);
  });
}
