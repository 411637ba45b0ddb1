import * as z from "zod";

// What Lede reads of A2A's objects, in their v1.0 JSON. The SDK translates v0.3 into it.

const metadata = z.record(z.string(), z.unknown()).optional();

const partSchema = z.object({
  text: z.string().optional(),
  /** Base64. */
  raw: z.string().optional(),
  url: z.string().optional(),
  data: z.unknown().optional(),
  filename: z.string().optional(),
  mediaType: z.string().optional(),
  metadata,
});
export type RemotePart = z.infer<typeof partSchema>;

const parts = z.array(partSchema).default([]);

export const remoteMessageSchema = z.object({
  messageId: z.string().optional(),
  contextId: z.string().optional(),
  role: z.string().optional(),
  parts,
  metadata,
});
export type RemoteMessage = z.infer<typeof remoteMessageSchema>;

export const remoteTaskSchema = z.object({
  id: z.string().min(1),
  contextId: z.string().optional(),
  status: z.object({
    state: z.string().default("TASK_STATE_UNSPECIFIED"),
    message: remoteMessageSchema.optional(),
    timestamp: z.string().optional(),
  }),
  artifacts: z.array(z.object({ name: z.string().optional(), parts, metadata })).default([]),
  history: z.array(remoteMessageSchema).default([]),
  metadata,
});
export type RemoteTask = z.infer<typeof remoteTaskSchema>;

export type Response = { task: RemoteTask } | { message: RemoteMessage };

/** Where a message goes. Without a context, the agent makes one. */
export type Address = { contextId?: string | undefined; taskId?: string | undefined };

export type Client = {
  send(message: Address & { messageId: string; text: string }, signal: AbortSignal): Promise<Response>;
  get(taskId: string, signal: AbortSignal): Promise<RemoteTask>;
  cancel(taskId: string, signal: AbortSignal): Promise<void>;
  /** The first page of a context's tasks, or of all. v0.3 has no such call, and throws. */
  list(contextId: string | undefined, signal: AbortSignal): Promise<{ tasks: RemoteTask[]; more: boolean }>;
};

/** The codes of the failures that callers tell apart. After the first three, the request is known not to have been taken. */
export const REFUSED = "remote.refused";
export const BAD_ADDRESS = "remote.bad_address";
export const BUSY = "remote.busy";
export const NO_ANSWER = "remote.no_answer";
export const TOO_SLOW = "remote.timeout";
