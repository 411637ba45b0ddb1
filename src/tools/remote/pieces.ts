import type { RemotePart, RemoteTask, Response } from "./wire.ts";

type Metadata = RemotePart["metadata"];
type Holder = { parts: readonly RemotePart[]; metadata?: Metadata };

/** What a response holds, before any file is fetched. */
export type Pieces = {
  /** The answer's texts, in order. */
  texts: string[];
  /** What stands for a longer answer. */
  lead: { kind: "summary" | "preview"; text: string } | undefined;
  /** The file that is the answer. */
  report: RemotePart | undefined;
  files: RemotePart[];
};

export function piecesOf(response: Response): Pieces {
  const { message, artifacts, metadata } = "task" in response ? ofTask(response.task) : { ...response, ...NO_TASK };
  const kind = message?.metadata?.kind ?? metadata?.kind;
  const said = message?.parts.map(textOf).filter(Boolean).join("\n\n") ?? "";
  const lead = leadOf(kind, said, [message?.metadata, metadata, ...artifacts.map((one) => one.metadata)]);
  // An artifact that was streamed has a part for each chunk, which may end in the middle of a word.
  const made = artifacts.map(({ parts }) => parts.map(textOf).join(""));
  const remark = [lead?.text, ...made].some((text) => text?.trim() === said.trim()) ? "" : said;

  const filesOf = ({ parts }: Holder): RemotePart[] => parts.filter(isFile);
  const files = [...artifacts, ...(message ? [message] : [])].flatMap(filesOf);
  const [report] = artifacts.filter((one) => one.metadata?.kind === "report").flatMap(filesOf);
  const texts = [...made, remark].filter((text) => text.trim());
  return { texts, lead, report, files: files.filter((file) => file !== report) };
}

const NO_TASK = { artifacts: [], metadata: undefined };

function ofTask({ status, artifacts, history, metadata }: RemoteTask): {
  message: Holder | undefined;
  artifacts: Holder[];
  metadata: Metadata;
} {
  const last = history.at(-1);
  // Some agents leave their answer only in the history.
  const message = status.message ?? (artifacts.length === 0 && last?.role === "ROLE_AGENT" ? last : undefined);
  const named = artifacts.map(({ name, parts, metadata }) => ({
    parts: parts.map((part) => (isFile(part) ? { ...part, filename: part.filename || name } : part)),
    metadata,
  }));
  return { message, artifacts: named, metadata };
}

function leadOf(kind: unknown, said: string, places: readonly Metadata[]): Pieces["lead"] {
  if ((kind === "summary" || kind === "preview") && said.trim()) return { kind, text: said };
  const summaries = places.flatMap((place) => (typeof place?.summary === "string" ? place.summary.trim() || [] : []));
  return summaries[0] === undefined || kind === "preview" ? undefined : { kind: "summary", text: summaries[0] };
}

function isFile({ text, data, raw, url, filename }: RemotePart): boolean {
  return text === undefined && data === undefined && (raw ?? url ?? filename) !== undefined;
}

/** JSON has no line that starts with a backtick, so nothing in it can close the fence. */
function textOf({ text = "", data }: RemotePart): string {
  return data === undefined ? text : `\n\`\`\`json\n${JSON.stringify(data)}\n\`\`\`\n`;
}
