import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { builtFunctions } from "../fakes/built.ts";
import { startByHand } from "../fakes/by-hand.ts";
import { pageSaying, pdfOf } from "../uploads/samples.ts";
import { HEIC, mailOf, msgOf, storedRtf, zipOf } from "./containers.ts";

test("the built worker reads a PDF, mail, archives and HEIC from its chunks, far from node_modules", async () => {
  const { dir, built } = await builtFunctions();
  expect(
    built.worker.sources.filter((source) => /postal-mime|msgreader|heif|iconv|documents\/archive/.test(source)),
  ).toEqual([]);
  const world = await startByHand();
  onTestFinished(world.stop);
  const bytes = zipOf({
    "a.eml": mailOf("Costs", "See the file.", { "a.pdf": pdfOf([pageSaying("Bundled.")]) }),
    "b.msg": msgOf({ 10090102: storedRtf("{\\rtf1\\ansi\\ansicpg1251\\fromhtml1 {\\*\\htmltag1 <p>\\'c4\\'e0</p>}}") }),
    "c.heic": HEIC,
  });
  const said = await world.enqueue("telegram", {
    text: "Read it.",
    file: { name: "a.zip", mediaType: "application/zip", bytes },
  });
  const invoke = `const { handler } = await import(${JSON.stringify(join(dir, "worker.mjs"))});
    await handler({ Records: [JSON.parse(process.argv[1])] });
    process.exit();`;
  await promisify(execFile)(process.execPath, ["-e", invoke, JSON.stringify(said.record)], {
    cwd: dir,
    env: world.env,
  });
  const [{ text, images }] = world.model.requests.at(-1).items;
  expect(text).toMatch(/See the file\..*\[Page 1\]\nBundled\..*Да/s);
  expect(images).toEqual([expect.stringMatching(/^data:image\/jpeg;base64,\/9j/)]);
});
