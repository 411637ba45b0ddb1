import type { ResponseSettings } from "../config/response-settings.ts";
import type { Model } from "../models/model.ts";
import type { FileStore, NewFile, StoredFile } from "../reports/file.ts";
import { countCharacters } from "../runtime/characters.ts";
import { deriveId } from "../runtime/ids.ts";
import type { Log } from "../runtime/log.ts";
import type { Steps } from "../runtime/steps.ts";
import { previewOf } from "./preview.ts";
import type { Reply, ReplyFile } from "./reply.ts";
import { summarize } from "./summary/summarize.ts";

export type ReplyContent = {
  /** Markdown, with secrets already masked. */
  text: string;
  /** Tools' files. */
  files: readonly StoredFile[];
  /** A summary that came with the answer, from a remote agent. It saves the model call. */
  summary?: string | undefined;
  /** Makes even a short text a report. */
  asReport?: boolean | undefined;
};

export type ReplyRequest = {
  question: string;
  answer: ReplyContent;
  settings: ResponseSettings;
  summarizer: Model | undefined;
  files: FileStore;
  steps: Steps;
  log: Log;
};

type Lead = NonNullable<NewFile["lead"]>;

/** A remote agent has a target of its own, so its summary need only fit one chat message. */
const LONGEST_SUPPLIED_SUMMARY = 4000;

/** Decides what the chat gets: the whole answer, or a summary or preview of it with the stored report. */
export async function planReply(request: ReplyRequest): Promise<Reply> {
  const { answer, settings, files, steps } = request;
  const offer = async (file: StoredFile, attach: boolean): Promise<ReplyFile> => {
    const link = settings.link_full_report ? await files.link(file.id, settings.link_ttl_days) : undefined;
    return { ...file, attach, ...(link && { link }) };
  };
  const toolFiles = await Promise.all(answer.files.map((file) => offer(file, true)));
  if (!isReport(answer, settings)) return { outcome: "answered", kind: "whole", text: answer.text, files: toolFiles };

  const lead = await leadOf(request);
  const report = await files.save({
    id: deriveId("rep", steps.key("report")),
    name: settings.attachment_filename,
    mediaType: "text/markdown",
    bytes: Buffer.from(answer.text),
    lead,
  });
  return { outcome: "answered", ...lead, report: await offer(report, settings.attach_full_report), files: toolFiles };
}

async function leadOf({ question, answer, settings, summarizer, steps, log }: ReplyRequest): Promise<Lead> {
  const supplied = answer.summary?.trim();
  if (supplied && countCharacters(supplied) <= LONGEST_SUPPLIED_SUMMARY) return { kind: "summary", text: supplied };

  const result = summarizer
    ? await summarize({ question, report: answer.text, settings, model: summarizer, steps: steps.within("summary") })
    : { reason: "no_summarizer" };
  if ("text" in result) return { kind: "summary", text: result.text };
  log.warn("Sending a preview in place of a summary", result);
  return { kind: "preview", text: previewOf(answer.text, settings.summary_target_chars) };
}

function isReport({ text, asReport }: ReplyContent, { inline_max_chars: limit }: ResponseSettings): boolean {
  if (text.trim() === "") return false;
  return asReport === true || (limit > 0 && countCharacters(text) > limit);
}
