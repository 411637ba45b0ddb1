import { expect, test, vi } from "vitest";
import { defineTool, z } from "../../src/index.ts";
import { Failure, Interruption, SetupError } from "../../src/runtime/failure.ts";
import { RichOutput } from "../../src/tools/file-output.ts";
import { memorySteps, newJournal } from "../fakes/steps.ts";
import { emitting, idIn, logOf, SECRET, useToolbox } from "./harness.ts";

const open = useToolbox();
const never = () => new Promise(() => {});
const textOf = async (files, { id }) => Buffer.from((await files.read(id)).bytes).toString();
const full = (bucket) => ({ ...bucket, put: () => Promise.reject(new Error("S3 is down")) });

test("opening does no I/O and writes no step, and the specs are short", async () => {
  const { toolbox, steps } = await open({ wrap: () => ({}) });
  expect(steps.journal.values.size).toBe(0);
  expect(toolbox.specs.map(({ name }) => name)).toEqual([
    "web_fetch",
    "read_report",
    "read_result",
    "search_result",
    "attach_result",
    "read_file",
    "write_file",
    "edit_file",
    "attach_file",
    "bash",
    "bash_write",
  ]);
  expect(JSON.stringify(toolbox.specs).length).toBeLessThan(3_500);
});

test("a custom tool gets parsed input and only the public context, and is not read-only unless it says so", async () => {
  const input = z.object({ n: z.number().default(2) });
  const tool = defineTool({ name: "t", description: "", input, run: ({ n }, context) => [n, ...Object.keys(context)] });
  const { call, toolbox } = await open({ tools: [tool] });
  expect((await call("t", "")).text).toBe('[2,"signal","conversation","attach"]');
  expect(["t", "none", "web_fetch"].map(toolbox.isReadOnly)).toEqual([false, false, true]);
});

test.each([
  { name: "a b" },
  { name: "web_fetch" },
  { name: "mcp__a__b" },
  { input: z.string() },
  { input: z.object({ at: z.date() }) },
  { timeoutSeconds: 0 },
])("a wrongly declared tool stops start-up (%#)", (fault) =>
  expect(open({ tools: [emitting("", fault)] })).rejects.toThrow(SetupError),
);

test.each([
  ["nope", "{}", "The tools are: web_fetch"],
  ["web_fetch", '{"url":', "valid JSON"],
  ["web_fetch", '{"url":4}', "at url"],
  ["web_fetch", "[]", "expected object"],
])("the bad call %s(%s) is an error that says what to mend", async (name, written, text) => {
  expect(await (await open()).call(name, written)).toEqual({
    isError: true,
    files: [],
    text: expect.stringContaining(text),
  });
});

test("a tool's error is typed, masked and bounded, and the tool is not retried", async () => {
  const run = vi.fn(() => Promise.reject(new Failure(`${SECRET} ${logOf(50_000)}`, { kind: "passing", code: "x" })));
  const result = await (await open({ tools: [emitting("", { run })] })).call("emit");
  expect(result).toMatchObject({ isError: true, text: expect.stringContaining("[secret] INFO") });
  expect(result.text.length).toBeLessThanOrEqual(4_000);
  expect(run).toHaveBeenCalledOnce();
});

test("a tool that ignores its time limit is left behind", async () => {
  const { call } = await open({ tools: [emitting("", { run: never, timeoutSeconds: 0.05 })] });
  expect((await call("emit")).text).toMatch(/within 0.05 s. Its outcome is unknown/);
});

test.each([
  [true, 2, "done"],
  [false, 1, "outcome is unknown"],
])("cut off in flight, a tool with readOnly %s runs %s times", async (readOnly, runs, text) => {
  const [journal, leave] = [newJournal(), new AbortController()];
  const run = vi.fn(() => "done").mockImplementationOnce(() => never(leave.abort(new Interruption("hand-over"))));
  const tools = [emitting("", { run, readOnly })];
  const first = await open({ tools, steps: memorySteps({ journal, signal: leave.signal }) });
  await expect(first.call("emit")).rejects.toThrow(Interruption);
  for (const toolsLater of [tools, tools, []]) {
    const resumed = await open({ tools: toolsLater, steps: memorySteps({ journal }) });
    expect((await resumed.call("emit")).text).toContain(text);
  }
  expect(run).toHaveBeenCalledTimes(runs);
});

test("a tool keeps its outcome when nothing can be stored", async () => {
  const result = await (
    await open({ tools: [emitting(`Paid.\n${logOf(50_000)}`, { attach: true })], wrap: full })
  ).call("emit");
  expect(result).toMatchObject({ isError: false, files: [] });
  expect(result.text).toMatch(/not attached: emit.txt.*\n.*could not be stored.*\nPaid\./);
  expect(idIn(result)).toBeUndefined();
});

test("a tool marked attach sends its output as a file only above the threshold", async () => {
  const short = await open({ tools: [emitting("晴".repeat(8_000), { attach: true })] });
  expect((await short.call("emit")).files).toEqual([]);
  const long = await open({ tools: [emitting(`${"晴".repeat(8_000)}${SECRET}`, { attach: true })] });
  const { files, text } = await long.call("emit");
  expect(text).toMatch(/^\[Attached to your reply: emit.txt.\]\n晴/);
  expect(await textOf(long.files, files[0])).toBe(`${"晴".repeat(8_000)}[secret]`);
});

test("a tool marked attach sends the bytes that it returned, though the model gets them converted", async () => {
  const rtf = `{\\rtf1\\ansi ${"Paid.\\par ".repeat(2_000)}}`;
  const { call, files } = await open({ tools: [emitting(Buffer.from(rtf), { attach: true })] });
  const result = await call("emit");
  expect(result.text).not.toContain("\\par");
  expect(await textOf(files, result.files[0])).toBe(rtf);
});

test("a table that is too large for the workspace does not keep the others out", async () => {
  const files = [
    { name: "all.csv", text: "4".repeat(33 * 1024 * 1024) },
    { name: "costs.csv", text: "Oslo,4\n" },
  ];
  const { call } = await open({ tools: [emitting(new RichOutput("Two tables.", [{ name: "a.zip", files }]))] });
  const { text, losses } = await call("emit");
  expect(text).toContain('in the workspace at "/uploads/costs.csv".');
  expect(losses).toEqual([expect.stringContaining("`all.csv` in the workspace. A file there holds at most 32 MB.")]);
});

test("a tool's own files are saved with secrets masked and other bytes untouched", async () => {
  const png = Buffer.from([0x89, 0x50, 0, 0xff, 0xfe]);
  const run = (_, { attach }) => {
    attach({ name: "a.csv", content: Buffer.from(`key,${SECRET}`) });
    attach({ name: "b.png", content: png, mediaType: "image/png" });
  };
  const { call, files } = await open({ tools: [emitting("", { run })] });
  const [csv, image] = (await call("emit")).files;
  expect(await textOf(files, csv)).toBe("key,[secret]");
  expect(Buffer.from((await files.read(image.id)).bytes)).toEqual(png);
});
