import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { salientView } from "../../src/tools/output/salient.ts";
import { cutToLimit, MAX_OUTPUT_BYTES, openOutputStore } from "../../src/tools/output/store.ts";
import { outputText } from "../../src/tools/output/text.ts";
import { countLines, headTailView, headView, tailView } from "../../src/tools/output/views.ts";
import { emitting, idIn, logOf, SECRET, useToolbox } from "./harness.ts";

const open = useToolbox();
const emit = async (output, tool_output = {}) => {
  const opened = await open({ tools: [emitting(output)], settings: { tool_output } });
  return { ...opened, ...(await opened.call("emit")) };
};
const ROOM = { chars: 1_000, lines: Number.POSITIVE_INFINITY };

test("an output within the budget passes unchanged, counted in characters", async () => {
  expect((await emit("🌱".repeat(12_000))).text).toBe("🌱".repeat(12_000));
  expect(idIn(await emit("a".repeat(12_001)))).toBeDefined();
  expect((await emit("a\n".repeat(10), { max_lines: 10 })).text).toBe("a\n".repeat(10));
  expect(countLines((await emit("a\n".repeat(11), { max_lines: 10 })).text)).toBe(10);
});

test("a large output is stored whole and masked, and the journal holds only its view", async () => {
  const result = await emit(logOf(200_000, `key ${SECRET.slice(0, 5)}\x1b[1m${SECRET.slice(5)}`));
  const { bucket, conversation, steps, text } = result;
  expect(text).toContain("200013 characters, 5001 lines");
  expect(text.length).toBeLessThanOrEqual(4_000);
  expect(JSON.stringify([...steps.journal.values]).length).toBeLessThan(5_000);
  const { bytes } = await bucket.get(`outputs/${conversation}/${idIn(result)}`);
  expect(Buffer.from(bytes).toString()).toBe(logOf(200_000, "key [secret]"));
  await openOutputStore(bucket, conversation).clear();
  expect(await bucket.list(`outputs/${conversation}/`)).toEqual([]);
});

test("a tool's own strategy and sizes win over the default ones", async () => {
  const { text } = await emit(logOf(4_000), {
    strategy: "head",
    tools: { emit: { strategy: "tail", max_chars: 900 } },
  });
  expect(text).toContain("request 99 ");
  expect(text).not.toContain("request 0 ");
  expect(text.length).toBeLessThanOrEqual(500);
});

test("beyond 10 MB the cut is stated, and the end is kept", async () => {
  const output = `${"晴".repeat(3_600_000)}\nTotal: 7`;
  expect((await emit(output)).text).toMatch(/cut from 3600009 at the 10 MB limit.*Total: 7$/s);
  expect(MAX_OUTPUT_BYTES - Buffer.byteLength(cutToLimit(output))).toBeOneOf([0, 1, 2]);
});

test.each([
  ["\x1b[31;1mred\x1b[0m \x1b]8;;http://a\x07link\x1b]8;;\x1b\\", "red link"],
  [Buffer.from("\ufeffПогода", "utf16le"), "Погода"],
  [Buffer.from("a log with one \xff byte", "latin1"), "a log with one \ufffd byte"],
  [new Uint8Array(64), "[Binary data, 64 bytes, not shown.]"],
  ["\0\x01\x02\x03", "[Binary data, 4 bytes, not shown.]"],
  [
    { n: 1n, data: Buffer.alloc(9), tags: new Set(["a"]) },
    '{"n":"1","data":"[Binary data, 9 bytes, not shown.]","tags":["a"]}',
  ],
])("an output becomes clean text (%#)", (output, text) => expect(outputText(output, (same) => same)).toBe(text));

test.each(Object.entries({ headView, tailView, headTailView, salientView }))(
  "%s fits, is idempotent and cuts no character",
  async (_, view) => {
    const piece = fc.constantFrom(
      "👨‍👩‍👧",
      "🇫🇷",
      "e\u0301",
      "\n",
      "\r\n",
      " word ",
      "晴".repeat(90),
      "\nError: x ",
      "\n3 passed",
    );
    const text = fc.array(piece, { maxLength: 300, size: "max" }).map((pieces) => pieces.join(""));
    const room = fc.record({ chars: fc.integer({ min: 150, max: 900 }), lines: fc.constantFrom(5, 30, ROOM.lines) });
    const property = fc.property(text, room, (text, room) => {
      const shown = view(text, room);
      expect(shown.length).toBeLessThanOrEqual(room.chars);
      expect(countLines(shown)).toBeLessThanOrEqual(room.lines);
      expect(view(shown, room)).toBe(shown);
      expect(shown.replace(/👨‍👩‍👧|🇫🇷|e\u0301/gu, "")).not.toMatch(/[^ -~\r\n晴…]/);
    });
    await fc.assert(property, { seed: 5, numRuns: 200 });
  },
);

describe("salient", () => {
  test("finds a log's failure, its detail and its totals among noise", () => {
    const passes = Array.from(
      { length: 500 },
      (_, at) => ` ✓ reports error ${at.toString(36)}\nERROR retry ${at}\n`,
    ).join("");
    const shown = salientView(
      `${passes} FAIL cart.test.ts\n  expected 3, got 4\n${passes}Tests 1 failed | 1000 passed\n${logOf(4_000)}`,
      ROOM,
    );
    expect(shown).toContain(" FAIL cart.test.ts\n  expected 3, got 4");
    expect(shown).toContain("1 failed | 1000 passed");
    expect(shown).not.toContain("✓");
  });

  test("gives the shape, size and first items of JSON, with long ids exact", () => {
    const items = Array.from({ length: 5_000 }, (_, at) => `{"id":1234567890123456789,"n":${at}}`);
    expect(salientView(`{"items":[${items}],"next":null}`, ROOM)).toMatch(
      /^\{"items": \[\{"id": 1234567890123456789, "n": 0\}, .*… 5000 items in all\], "next": null\}$/,
    );
  });

  test("copes with deep JSON, and gives the start and end of prose", () => {
    expect(salientView(`${"[".repeat(100_000)}${"]".repeat(100_000)}`, ROOM)).toMatch(/^\[+… 1 items in all\]+$/);
    expect(salientView(logOf(8_000), ROOM)).toBe(headTailView(logOf(8_000), ROOM));
  });
});
