import * as z from "zod";
import { listFirst } from "../../runtime/characters.ts";
import { MOST_FILES_IN_A_CALL } from "../attachments.ts";
import { oneAtATime } from "../one-at-a-time.ts";
import { absolutePath, HOME, OUTPUTS, UPLOADS } from "../workspace/paths.ts";
import { runShell } from "../workspace/shell.ts";
import type { ShellResult } from "../workspace/shell-process.ts";
import { type Changes, openWorkspace } from "../workspace/store.ts";
import { attachmentOf, viewOf } from "../workspace/view.ts";
import { type BuiltIn, type BuiltInContext, type BuiltInSetup, defineBuiltIn } from "./built-in.ts";

/** A call waits for the scripts ahead of it. Its own has `timeout_seconds` from when it starts. */
const LONGEST_CALL_SECONDS = 840;
const MOST_CHANGES_NAMED = 20;

export const bash: BuiltIn = (setup) => {
  // Read-only calls run side by side, and a worker has the memory for only one shell.
  const inTurn = oneAtATime();
  return defineBuiltIn({
    name: "bash",
    description: `Simulated shell (grep, jq, awk, sed, sort…; no network or python) over ${UPLOADS}, ${OUTPUTS}/res_… and ${HOME}. Its writes last only for this call.`,
    input: z.object({
      command: z.string(),
      attach: z.array(z.string()).max(MOST_FILES_IN_A_CALL).nullish().describe("Files to send the user."),
    }),
    readOnly: true,
    timeoutSeconds: LONGEST_CALL_SECONDS,
    async run({ command, attach }, context) {
      const wanted = [...new Set(attach?.map(absolutePath))];
      const finished = await inTurn(context.conversation, () => runScript(command, wanted, setup, context));
      const dropped = finished.changes.size > 0 ? [`Not kept: ${named(finished.changes)}.`] : [];
      return transcript(finished, [...attachAll(wanted, finished, context), ...dropped]);
    },
  });
};

export const bashWrite: BuiltIn = (setup) =>
  defineBuiltIn({
    name: "bash_write",
    description: `Like bash, but keeps its changes to ${HOME} and ${UPLOADS} if it exits with 0.`,
    input: z.object({ command: z.string() }),
    timeoutSeconds: LONGEST_CALL_SECONDS,
    async run({ command }, context) {
      const finished = await runScript(command, [], setup, context);
      const { changes, exitCode } = finished;
      if (exitCode !== 0 || changes.size === 0) return transcript(finished, ["No file was changed."]);
      await openWorkspace(setup.bucket, context.conversation).write(changes, context.steps.key("write"));
      return transcript(finished, [`Kept: ${named(changes)}.`]);
    },
  });

async function runScript(
  script: string,
  wanted: string[],
  { bucket, settings, env }: BuiltInSetup,
  { conversation, outputs, signal }: BuiltInContext,
): Promise<ShellResult> {
  const view = viewOf(openWorkspace(bucket, conversation), outputs);
  const seconds = settings.tools.bash.timeout_seconds;
  const job = { script, wanted, seconds, home: HOME, watched: [HOME, UPLOADS], files: await view.list() };
  return runShell(job, { read: view.read, env, signal });
}

/** Gives a remark for each file that is not sent. A script that failed may have left half a file. */
function attachAll(paths: readonly string[], { wanted, exitCode }: ShellResult, { attach }: BuiltInContext): string[] {
  return paths.flatMap((path) => {
    const bytes = wanted.get(path);
    if (exitCode !== 0 || !bytes)
      return `Not attached: ${path}, as ${exitCode ? "the script failed" : "it is no file"}.`;
    attach(attachmentOf(path, bytes));
    return [];
  });
}

function named(changes: Changes): string {
  const names = [...changes].map(([path, bytes]) => (bytes ? path : `the deletion of ${path}`));
  return listFirst(names, MOST_CHANGES_NAMED);
}

function transcript({ stdout, stderr, exitCode }: ShellResult, remarks: readonly string[]): string {
  const notes = [...(exitCode === 0 ? [] : [`Exit code ${exitCode}.`]), ...remarks];
  const parts = [stdout, stderr && `[stderr]\n${stderr}`, notes.length > 0 ? `[${notes.join(" ")}]` : ""];
  return (
    parts.filter(Boolean).reduce((all, part) => (all === "" || all.endsWith("\n") ? all : `${all}\n`) + part, "") ||
    "[No output.]"
  );
}
