import { expect, test } from "vitest";
import { readInParts } from "../../src/models/read-in-parts.ts";
import { summarizerReader } from "../../src/reply/summary/call.ts";
import { memorySteps } from "../fakes/steps.ts";
import { summarizerOf } from "./fixtures.ts";

const PARTS = [..."abcdefg"].map((letter) => ({ step: letter, prompt: { system: "", user: letter } }));

test.each([
  ["stop", ["A", "model.error", "C"]],
  ["continue", ["A", "model.error", "C", "D", "E", "F", "G"]],
])("with the policy %s, a failed part gives %j, and a resumed turn calls nothing", async (policy, expected) => {
  let calls = 0;
  const model = summarizerOf(() => {
    const letter = "ABCDEFG"[calls++];
    if (letter === "B") throw new Error("The model is down.");
    return letter;
  });
  const reader = summarizerReader(model, memorySteps(), () => new AbortController().signal);
  for (const _run of ["first", "resumed"]) {
    expect((await readInParts(PARTS, reader, policy)).map(({ text, reason }) => text ?? reason)).toEqual(expected);
    expect(calls).toBe(expected.length);
  }
});
