// What the playground's routes take and give. `lede ask` and the page are its two clients.
import * as z from "zod";
import { usageSchema } from "../../runtime/usage.ts";

export const API_PATH = "/playground/api";
export const SAMPLE_PATH = "/playground/sample-report.md";

export const platformSchema = z.enum(["slack", "telegram"]);
export type Platform = z.infer<typeof platformSchema>;

export const placeSchema = z.object({
  platform: platformSchema,
  /** Any label. The same one continues a conversation. */
  chat: z.string().min(1, "A chat needs a name.").max(200, "A chat's name can have at most 200 characters."),
});
export type PlaygroundChat = z.infer<typeof placeSchema>;

export const sayingSchema = placeSchema
  .extend({
    text: z.string(),
    file: z.object({ name: z.string().min(1), mediaType: z.string(), base64: z.string() }).optional(),
  })
  .refine(({ text, file }) => text.trim() !== "" || file, "Give a message, a file or both.");
export type SayRequest = z.infer<typeof sayingSchema>;

export const clickSchema = placeSchema.extend({ post: z.string(), label: z.string() });
export type ClickRequest = z.infer<typeof clickSchema>;

const modeSchema = z.enum(["resume", "redeliver", "again"]);
export const replaySchema = placeSchema.extend({ turn: z.string(), mode: modeSchema });
export type Replay = z.infer<typeof replaySchema>;
export const replayedSchema = z.object({ action: z.string(), newTurn: z.string().optional() });

/** The turn that a message or a click began. Whatever follows it in the chat has a later `at`. */
export const saidSchema = z.object({ turn: z.string(), at: z.number() });
export type StartedTurn = z.infer<typeof saidSchema>;

export const statusSchema = z.object({ name: z.string(), model: z.string().optional(), mostFileBytes: z.number() });
export type PlaygroundStatus = z.infer<typeof statusSchema>;

export const progressSchema = z.object({
  status: z.string(),
  error: z.object({ code: z.string(), message: z.string() }).optional(),
  attempts: z.number().default(0),
  workedMs: z.number().default(0),
  usage: usageSchema.optional(),
  steps: z
    .array(
      z.object({ name: z.string(), startedAt: z.string(), ms: z.number().optional(), usage: usageSchema.optional() }),
    )
    .default([]),
});
export type TurnProgress = z.infer<typeof progressSchema>;

const placed = z.object({ id: z.string(), at: z.number() });
const fileSchema = z.object({ name: z.string(), size: z.number() });

const itemSchema = z.discriminatedUnion("kind", [
  placed.extend({
    kind: z.literal("message"),
    turn: z.string(),
    text: z.string(),
    file: fileSchema.optional(),
    reactions: z.array(z.string()),
  }),
  placed.extend({ kind: z.literal("replay"), turn: z.string(), mode: modeSchema }),
  placed.extend({
    kind: z.literal("post"),
    text: z.string(),
    links: z.array(z.string()),
    buttons: z.array(z.string()),
    /** Its bytes are at `path`. */
    file: fileSchema.extend({ path: z.string() }).optional(),
    /** What the platform was sent. */
    payload: z.record(z.string(), z.unknown()),
  }),
]);
/** The person's message, a replay, or the bot's post. */
export type ChatItem = z.infer<typeof itemSchema>;
export type BotPost = Extract<ChatItem, { kind: "post" }>;

export const chatSchema = z.object({ items: z.array(itemSchema), signs: z.array(z.string()) });
export type ChatTranscript = z.infer<typeof chatSchema>;
