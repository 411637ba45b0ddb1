import { buildFunctions } from "../../../src/build/bundle.ts";
import { temporaryFolder } from "../../build/folders.ts";

const WEBHOOKS = ["slack", "telegram", "webhook", "schedule", "a2a"];

export async function compare() {
  using folder = temporaryFolder();
  const built = await buildFunctions({ outDir: folder.path });
  return WEBHOOKS.map((name) => ({
    what: `Bundle: \`${name}.mjs\``,
    value: built.find((each) => each.name === name).bytes / 1000,
    unit: "KB",
    detail: true,
  }));
}
