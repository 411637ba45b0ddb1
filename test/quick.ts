// `npm test [-- <path>…]` runs the quick tier, or the files that are named, whichever tier they are in.
import { parseCLI, startVitest } from "vitest/node";

const { filter, options } = parseCLI(["vitest", "run", ...process.argv.slice(2)]);
const project = filter.length === 0 ? ["quick*"] : undefined;

await startVitest("test", filter, { project, ...options, run: true });
