import { decodeUnicode } from "../../runtime/unicode.ts";
import type { RemoteAgent } from "./agents.ts";
import { type ReceivedFile, receiveFiles } from "./files.ts";
import { piecesOf } from "./pieces.ts";
import type { Response } from "./wire.ts";

export type Result = {
  /** `asks` leaves the task open for the conversation's next message. */
  ending: "answered" | "asks" | "failed";
  /** Markdown, never blank. */
  text: string;
  /** Only what the agent itself called a summary. */
  summary?: string | undefined;
  files: ReceivedFile[];
};

type Ending = { ending: Result["ending"]; opening?: string; ifSilent?: string };

const ANSWERED: Ending = { ending: "answered", ifSilent: "finished, and gave no answer." };
const ENDINGS: Readonly<Record<string, Ending>> = {
  TASK_STATE_COMPLETED: ANSWERED,
  TASK_STATE_INPUT_REQUIRED: { ending: "asks", ifSilent: "needs to know more, and did not say what." },
  TASK_STATE_AUTH_REQUIRED: { ending: "asks", opening: "needs authorization to go on. Reply once it is given." },
  TASK_STATE_REJECTED: { ending: "failed", opening: "declined this request." },
  TASK_STATE_CANCELED: { ending: "failed", opening: "cancelled this task." },
};
const FAILED: Ending = { ending: "failed", opening: "could not finish this task." };

export function withoutAnswer(text: string): Result {
  return { ending: "failed", text, files: [] };
}

/** Reads a message, or a task that is no longer under way, and fetches its files. */
export async function resultOf(response: Response, agent: RemoteAgent, signal: AbortSignal): Promise<Result> {
  const { ending, opening, ifSilent } = "task" in response ? (ENDINGS[response.task.status.state] ?? FAILED) : ANSWERED;
  const { texts, lead, report, files: others } = piecesOf(response);
  const { files, problems } = await receiveFiles(report ? [report, ...others] : others, agent, signal);

  const [first] = files;
  const reportText = first && first.part === report && isText(first) ? decodeUnicode(first.content) : undefined;
  if (reportText !== undefined) files.shift();
  const whole = [reportText ?? "", ...texts].filter((text) => text.trim());
  const standIn = lead?.kind === "preview" ? `This is only an excerpt of the answer:\n\n${lead.text}` : lead?.text;
  const silence = files.length > 0 ? `sent ${files.map(({ name }) => name).join(", ")}.` : ifSilent;
  const said = whole.length > 0 ? whole : standIn ? [standIn] : [];
  const remark = opening ?? (said.length === 0 ? silence : undefined);

  const text = [...(remark ? [`${agent.name} ${remark}`] : []), ...said, ...problems].join("\n\n");
  // The chat may show nothing but the summary, which must not hide a failure, a question or a missing file.
  const summed = lead?.kind === "summary" && ending === "answered" && whole.length > 0;
  return { ending, text, summary: summed ? [lead.text, ...problems].join("\n\n") : undefined, files };
}

function isText({ mediaType = "" }: ReceivedFile): boolean {
  return /^text\/(markdown|plain)\b/i.test(mediaType);
}
