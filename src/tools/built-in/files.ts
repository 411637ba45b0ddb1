import { isUtf8 } from "node:buffer";
import * as z from "zod";
import { offsetInput, pageOf } from "../output/page.ts";
import { outputText } from "../output/text.ts";
import { checkFileSize } from "../workspace/limits.ts";
import { absolutePath, HOME, isInside, OUTPUTS, UPLOADS } from "../workspace/paths.ts";
import { openWorkspace } from "../workspace/store.ts";
import { attachmentOf, type FileView, noSuchFile, viewOf } from "../workspace/view.ts";
import { type BuiltIn, defineBuiltIn } from "./built-in.ts";

const pathInput = z.string().transform(absolutePath);

export const readFile: BuiltIn = ({ bucket, mask }) =>
  defineBuiltIn({
    name: "read_file",
    description: "Read a page of a file, or list a folder (/ for all).",
    input: z.object({ path: pathInput, offset: offsetInput }),
    readOnly: true,
    async run({ path, offset }, { conversation, outputs, room }) {
      const view = viewOf(openWorkspace(bucket, conversation), outputs);
      const content = (await view.read(path)) ?? (await listFolder(view, path));
      return pageOf(outputText(content, mask), { offset }, room);
    },
  });

export const writeFile: BuiltIn = ({ bucket }) =>
  defineBuiltIn({
    name: "write_file",
    description: `Create or replace a file in ${HOME}, which lasts between turns.`,
    input: z.object({ path: pathInput, content: z.string() }),
    async run({ path, content }, { conversation, steps }) {
      const bytes = Buffer.from(content);
      await openWorkspace(bucket, conversation).write(new Map([[path, bytes]]), steps.key("write"));
      return `Wrote ${path} (${bytes.length} bytes).`;
    },
  });

export const editFile: BuiltIn = ({ bucket }) =>
  defineBuiltIn({
    name: "edit_file",
    description: "Replace exact text in a file. It must be unique, unless all is set.",
    input: z.object({ path: pathInput, old_text: z.string().min(1), new_text: z.string(), all: z.boolean().nullish() }),
    async run({ path, old_text, new_text, all }, { conversation, outputs, steps }) {
      const workspace = openWorkspace(bucket, conversation);
      const bytes = await viewOf(workspace, outputs).read(path);
      if (!bytes) throw noSuchFile(path);
      if (!isUtf8(bytes)) throw new Error(`${path} is not UTF-8 text, so it cannot be edited.`);
      const { text, count } = replaceText(Buffer.from(bytes).toString(), old_text, new_text, all === true);
      await workspace.write(new Map([[path, Buffer.from(text)]]), steps.key("write"));
      return `Replaced ${count} ${count === 1 ? "occurrence" : "occurrences"} in ${path}.`;
    },
  });

export const attachFile: BuiltIn = ({ bucket }) =>
  defineBuiltIn({
    name: "attach_file",
    description: "Send a file to the user.",
    input: z.object({ path: pathInput }),
    // It only adds to the reply, and a second try saves the same file.
    readOnly: true,
    async run({ path }, { conversation, outputs, attach }) {
      const bytes = await viewOf(openWorkspace(bucket, conversation), outputs).read(path);
      if (!bytes) throw noSuchFile(path);
      attach(attachmentOf(path, bytes));
    },
  });

async function listFolder(view: FileView, folder: string): Promise<string> {
  const files = (await view.list()).filter(({ path }) => folder === "/" || isInside(folder, path));
  if (files.length === 0 && !["/", HOME, UPLOADS, OUTPUTS].includes(folder)) throw noSuchFile(folder);
  const rows = files.map(({ path, size }) => (size === undefined ? path : `${path} (${size} bytes)`));
  return rows.sort().join("\n") || "There are no files.";
}

/** Throws, for the model to read, unless `old` occurs exactly once, or at least once with `all`. */
function replaceText(text: string, old: string, next: string, all: boolean): { text: string; count: number } {
  // Models write \n whatever the file has.
  const windows = !text.includes(old) && text.includes("\r\n");
  const spell = (written: string): string => (windows ? written.replace(/\r?\n/g, "\r\n") : written);
  const [from, to] = [spell(old), spell(next)];
  const parts = text.split(from);
  const count = parts.length - 1;
  if (count === 0) throw new Error("old_text is not in the file. Read the file, and copy the text exactly.");
  if (count > 1 && !all)
    throw new Error(`old_text occurs ${count} times. Give more of the text around it, or set all.`);
  checkFileSize("The edited file", text.length + count * (to.length - from.length));
  return { text: parts.join(to), count };
}
