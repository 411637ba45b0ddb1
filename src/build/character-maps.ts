import { readdir, readFile } from "node:fs/promises";
import type { Plugin } from "esbuild";

/** Puts the CJK character maps of pdfjs-dist into a chunk, which is loaded only for a PDF that names one. */
export const CHARACTER_MAPS: Plugin = {
  name: "character-maps",
  setup(bundler): void {
    bundler.onLoad({ filter: /[\\/]documents[\\/]pdf-character-maps\.ts$/ }, async () => {
      const folder = new URL("cmaps/", import.meta.resolve("pdfjs-dist/package.json"));
      const names = (await readdir(folder)).filter((name) => name.endsWith(".bcmap")).sort();
      const maps = await Promise.all(
        names.map(async (name) => [name, await readFile(new URL(name, folder), "base64")]),
      );
      const contents = `const maps = new Map(${JSON.stringify(maps)});
        export async function characterMap(filename) {
          if (!maps.has(filename)) throw new Error("There is no character map named " + filename + ".");
          return new Uint8Array(Buffer.from(maps.get(filename), "base64"));
        }`;
      return { contents };
    });
  },
};
