import * as z from "zod";
import type { ImageRoom } from "../models/images.ts";
import { imageSchema, type ToolCall, type ToolSpec } from "../models/model.ts";
import { type FileStore, type StoredFile, storedFileSchema } from "../reports/file.ts";
import type { Log } from "../runtime/log.ts";
import type { Steps } from "../runtime/steps.ts";
import type { Oversight } from "./oversight.ts";

export const toolResultSchema = z.object({
  /** What the model sees. Always within the output budget. */
  text: z.string(),
  isError: z.boolean(),
  /** What people get. */
  files: z.array(storedFileSchema),
  /** The model sees these beside the text. */
  images: z.array(imageSchema.extend({ size: z.number() })).optional(),
  /** What the tool could not read, as Markdown for the person. The text says it too. */
  losses: z.array(z.string()).optional(),
});
export type ToolResult = z.infer<typeof toolResultSchema>;

/** The turn that a toolbox works for. */
export type ToolScope = {
  conversation: string;
  files: FileStore;
  log: Log;
  /** The most tokens in one page of a long text. */
  pageTokens?: number;
  /** Absent when the model cannot see. */
  imageRoom?: ImageRoom | undefined;
};

/** The tools of one turn. */
export type Toolbox = {
  /** In a stable order, for providers' prompt caches. */
  specs: readonly ToolSpec[];
  isReadOnly(name: string): boolean;
  /**
   * Checks the arguments, puts the call to its oversight, runs the tool as a step of `steps` (a scope of this call's
   * own) and applies the output budget. An unknown tool, bad arguments, a denial and a tool that throws all give an
   * error result. A tool that is not read-only never runs twice: if it was cut off, its outcome is said to be unknown.
   */
  call(call: ToolCall, steps: Steps): Promise<ToolResult>;
};

/** What `delegate` starts. `run` gets the tools that the sub-agent may use, and a scope of its own. */
export type SubAgent = {
  oversight: Oversight;
  run(
    task: string,
    toolbox: Toolbox,
    steps: Steps,
  ): Promise<{ text: string; files: readonly StoredFile[]; losses?: readonly string[] }>;
};

/** `steps` is for what must stay the same when the turn resumes, such as the tools that MCP servers offer. */
export type OpenToolbox = (
  scope: ToolScope & { oversight: Oversight; subAgent?: SubAgent },
  steps: Steps,
) => Promise<Toolbox>;
