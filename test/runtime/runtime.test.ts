import * as fc from "fast-check";
import { expect, test, vi } from "vitest";
import { queueJson } from "../../src/aws/sender.ts";
import { boundaryBefore, clip, countCharacters } from "../../src/runtime/characters.ts";
import { Failure, parseRetryAfter } from "../../src/runtime/failure.ts";
import { createLog } from "../../src/runtime/log.ts";
import { createMask } from "../../src/runtime/mask.ts";
import { retrying } from "../../src/runtime/retry.ts";

test("a cut lands on the last boundary between characters as people see them", async () => {
  const pieces = fc.constantFrom("a", "e\u0301", "👩‍👩‍👧‍👦", "🇩🇪", "🇯🇵".repeat(50), "晴", "\r\n", "👍🏽", "क्षि");
  const text = fc.array(pieces, { minLength: 1, maxLength: 60 }).map((list) => list.join(""));
  await fc.assert(
    fc.property(text, fc.nat(), (whole, at) => {
      const index = at % whole.length;
      expect(boundaryBefore(whole, index)).toBe(new Intl.Segmenter().segment(whole).containing(index).index);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("length counts code points, and a clipped text says so", () => {
  expect(countCharacters("a晴😀")).toBe(3);
  expect([clip("ab😀cd", 4), clip("abcd", 4)]).toEqual(["ab…", "abcd"]);
});

test("logs mask a secret in every field and spelling", () => {
  const lines = [];
  const log = createLog(createMask(["12345:se/cret", "short"]), (line) => lines.push(JSON.parse(line)));
  const error = new Error("fetch failed", { cause: new Error("GET /bot12345%3Ase%2Fcret/x") });
  log.with({ url: "/bot12345:se/cret/send" }).error("short", { error });
  expect(lines).toMatchObject([
    { message: "short", url: "/bot[secret]/send", error: "fetch failed (GET /bot[secret]/x)" },
  ]);
});

test.each([
  ["a passing failure is tried three times", { kind: "passing", retryAfterMs: 1 }, 3],
  ["a long wait is left to the queue", { kind: "passing", retryAfterMs: 30_000 }, 1],
  ["a permanent failure is tried once", { kind: "permanent" }, 1],
])("%s", async (_, details, tries) => {
  const work = vi.fn(() => Promise.reject(new Failure("no", { code: "x", ...details })));
  await expect(retrying(work)).rejects.toThrow("no");
  expect(work).toHaveBeenCalledTimes(tries);
});

test("Retry-After is read as seconds or a date", () => {
  expect(["30", "Wed, 21 Oct 2015 07:28:00 GMT", "soon", null].map(parseRetryAfter)).toEqual([
    30_000,
    0,
    undefined,
    undefined,
  ]);
});

test("queue bodies hold no character that SQS refuses", () => {
  const text = "\u0000\u001b\ud800\ufffe\uffff晴";
  expect(queueJson(text)).toBe('"\\u0000\\u001b\\ud800\\ufffe\\uffff晴"');
  expect(JSON.parse(queueJson(text))).toBe(text);
});

test("escaping emoji never takes a queue body past the limit of a message", () => {
  expect(Buffer.byteLength(queueJson("🌱".repeat(200_000)))).toBe(800_002);
});
