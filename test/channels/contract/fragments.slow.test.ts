import * as fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { sentence } from "../../markdown/fragments.ts";
import { a2a } from "./adapters/a2a.ts";
import { slack, telegram } from "./adapters/chats.ts";
import { webhook } from "./adapters/webhook.ts";
import { startRig } from "./rig.ts";

const runs = { seed: Number(process.env.LEDE_TEST_SEED ?? 1), numRuns: 8 };

// People get the text as it reads, and programs get the Markdown itself.
test.each([
  { adapter: slack, form: "shown" },
  { adapter: telegram, form: "shown" },
  { adapter: a2a, form: "written" },
  { adapter: webhook, form: "written" },
])("an answer with fragments planted in it arrives on $adapter.name as $form", async ({ adapter, form }) => {
  let answer;
  const rig = await startRig(adapter, { answer: () => answer });
  onTestFinished(rig.stop);
  const property = fc.asyncProperty(fc.array(sentence, { minLength: 8, maxLength: 8 }), async (sentences) => {
    answer = sentences.map(({ written }) => written).join("\n\n");
    const [{ text }] = await rig.ask("Go on");
    expect(text.split(/\n+/)).toEqual(sentences.map((each) => each[form]));
  });
  await fc.assert(property, { ...runs, endOnFailure: true });
});
