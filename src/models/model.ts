import * as z from "zod";
import { usageSchema } from "../runtime/usage.ts";

const toolCallSchema = z.object({
  id: z.string(),
  name: z.string(),
  /** As the model wrote them, which may not be valid JSON. */
  arguments: z.string(),
});
export type ToolCall = z.infer<typeof toolCallSchema>;

const assistantItemSchema = z.object({
  role: z.literal("assistant"),
  text: z.string(),
  calls: z.array(toolCallSchema),
  /** The provider's own fields, such as reasoning, which go back intact to the model that wrote them. */
  native: z.object({ model: z.string(), data: z.json() }).optional(),
});
export type AssistantItem = z.infer<typeof assistantItemSchema>;

/** An image in the bucket. Its bytes are read for each request, so they stay out of journals and history. */
export const imageSchema = z.object({ key: z.string(), mediaType: z.string() });
export type Image = z.infer<typeof imageSchema>;

/** One entry of a transcript, in a form that belongs to no provider. It is stored in journals and history. */
export const itemSchema = z.discriminatedUnion("role", [
  z.object({ role: z.literal("user"), text: z.string(), images: z.array(imageSchema).optional() }),
  assistantItemSchema,
  z.object({
    role: z.literal("tool"),
    callId: z.string(),
    text: z.string(),
    isError: z.boolean(),
    images: z.array(imageSchema).optional(),
  }),
]);
export type Item = z.infer<typeof itemSchema>;

export type ToolSpec = { name: string; description: string; parameters: Record<string, unknown> };

export type ModelRequest = {
  system: string;
  items: readonly Item[];
  tools?: readonly ToolSpec[];
  signal: AbortSignal;
  /** The `model` of an earlier completion, to try first, so that a turn does not wait on a failed model at each step. */
  prefer?: string | undefined;
  /** `false` tries each model once, for work that can wait for another turn. */
  retry?: boolean;
};

/** Keep this as a step's value, and the turn counts its tokens. */
export const completionSchema = z.object({
  item: assistantItemSchema,
  stop: z.enum(["end", "length", "filtered"]),
  /** The model that answered, which may be a fallback. */
  model: z.string(),
  usage: usageSchema,
  /** The request's images that the model did not get. `reason` is a clause, such as "it is no longer stored". */
  unshown: z.array(z.object({ key: z.string(), reason: z.string() })).optional(),
});
export type Completion = z.infer<typeof completionSchema>;

export type Model = {
  id: string;
  /** In tokens. */
  contextWindow: number;
  /** Whether it is sent images. Otherwise a note stands for them. */
  vision: boolean;
  /**
   * Has a time limit, follows fallbacks and retries short passing failures. Throws a `Failure` (code
   * `model.context_length` when the request is too large), or the signal's reason once that aborts.
   */
  complete(request: ModelRequest): Promise<Completion>;
};

/** `format` is a file extension that the transcription endpoint accepts, such as `ogg`. */
export type Audio = { bytes: Uint8Array; format: string };

/** Gives the words in a recording. Has a time limit, and throws as `Model.complete` does. */
export type Transcriber = (audio: Audio, signal: AbortSignal) => Promise<string>;

/** None is present when no key is set. */
export type Models = {
  main?: Model | undefined;
  summarizer?: Model | undefined;
  transcriber?: Transcriber | undefined;
};
