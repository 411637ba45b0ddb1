import { expect, test } from "vitest";
import { tabbedCode } from "../../../src/channels/chat/tabbed-code.ts";
import { parseMarkdown } from "../../../src/markdown/parse.ts";
import { openChannel } from "../harness.ts";

const MAKEFILE = "all: café.o\n\tcc -o app café.o\n";
const fenced = (language, code) => `\`\`\`${language}\n${code}\`\`\`\n\n`;

test.each([
  ["make", MAKEFILE, ["Makefile"]],
  ["", MAKEFILE, ["Makefile"]],
  ["diff", "-\ta\n+\tb\n", ["changes.patch"]],
  ["", "a\tb\n1\t2\n", ["table.tsv"]],
  ["sh", "cat <<-END\n\ta\n\tEND\n", ["script.sh"]],
  ["go", "func f() {\n\treturn\n}\n", []],
  ["", "if a:\n\tb\nelse:\n\tc\n", []],
  ["make", "CC = gcc\n", []],
])("%j code %j needs the files %j", (language, code, names) => {
  expect(tabbedCode(parseMarkdown(fenced(language, code))).map(({ name }) => name)).toEqual(names);
});

test("on Telegram a Makefile keeps its indentation, and also comes once as a file with its tabs", async () => {
  const turn = await (await openChannel("telegram")).turn();
  const reply = { text: fenced("make", MAKEFILE) };
  await turn.deliver(reply);
  await turn.deliver(reply);
  expect(turn.seen()).toEqual(["all: café.o\n    cc -o app café.o", "[Makefile]"]);
  expect(Buffer.from(turn.entries()[1].file.bytes).toString()).toBe(MAKEFILE);
});

test("Slack keeps tabs, so it gets no file", async () => {
  const turn = await (await openChannel("slack")).turn();
  await turn.deliver({ text: fenced("make", MAKEFILE) });
  expect(turn.seen()).toEqual([expect.stringContaining("\n\tcc")]);
});

test("code that is refused as a file, or is past the fifth, is named", async () => {
  const chat = await openChannel("telegram");
  const turn = await chat.turn();
  chat.fail("sendDocument", { error: "Bad Request: not enough rights to send documents to the chat" });
  await turn.deliver({ text: fenced("make", MAKEFILE).repeat(6) });
  expect(turn.seen().slice(1)).toEqual([
    ...[2, 3, 4, 5].map((number) => `[Makefile-${number}]`),
    expect.stringMatching(/tabs into spaces, and I could not attach Makefile, Makefile-6\./),
  ]);
});
