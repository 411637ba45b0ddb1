import { readFile } from "node:fs/promises";

/**
 * One of Adobe's character maps, which CJK fonts refer to by name. The deployed worker has no `node_modules`, so
 * `src/build/character-maps.ts` replaces this file with one that holds the maps.
 */
export async function characterMap(filename: string): Promise<Uint8Array> {
  if (!/^[\w-]+\.bcmap$/.test(filename)) throw new Error(`There is no character map named ${filename}.`);
  return new Uint8Array(await readFile(new URL(`cmaps/${filename}`, import.meta.resolve("pdfjs-dist/package.json"))));
}
