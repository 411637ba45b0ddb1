import * as z from "zod";
import type { Usage } from "../runtime/usage.ts";
import type { AssistantItem, Completion, Item, ToolCall, ToolSpec } from "./model.ts";
import type { Target } from "./target.ts";

export type Native = NonNullable<AssistantItem["native"]>["data"];

/** Images have become data URLs. Those of tool results are in a user message after the results. */
export type WireItem = Exclude<Item, { role: "user" }> | { role: "user"; text: string; imageUrls: string[] };

export type WireRequest = { system: string; items: readonly WireItem[]; tools: readonly ToolSpec[] };

export type WireReply = {
  text: string;
  calls: ToolCall[];
  stop: Completion["stop"];
  native: Native | undefined;
  usage: Usage | undefined;
};

/** One API's format. Items come with `native` only if this model wrote it, in this format. */
export type Wire = {
  path: string;
  write(request: WireRequest, target: Target): Record<string, unknown>;
  reply: z.ZodType<WireReply>;
};

/** Text, which some servers send as a list of parts and some leave out. */
export const textSchema = z
  .union([
    z.string(),
    z.array(z.object({ type: z.string(), text: z.string().nullish(), refusal: z.string().nullish() })),
  ])
  .nullish()
  .transform((content) => {
    if (!Array.isArray(content)) return content ?? "";
    const shown = content.filter(({ type }) => ["text", "output_text", "refusal"].includes(type));
    return shown.map((part) => part.text ?? part.refusal ?? "").join("");
  });

/** A call's arguments, which some servers send already parsed. */
export const argumentsSchema = z
  .json()
  .optional()
  .transform((value) => (typeof value === "string" ? value.trim() || "{}" : JSON.stringify(value ?? {})));
