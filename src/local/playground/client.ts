// The page bundles this file too, so it can use nothing of Node's.
import type * as z from "zod";
import { SetupError } from "../../runtime/failure.ts";
import {
  API_PATH,
  type ChatTranscript,
  type ClickRequest,
  chatSchema,
  type PlaygroundChat,
  type PlaygroundStatus,
  progressSchema,
  type Replay,
  replayedSchema,
  type SayRequest,
  type StartedTurn,
  saidSchema,
  statusSchema,
  type TurnProgress,
} from "./api.ts";

export type PlaygroundClient = {
  status(): Promise<PlaygroundStatus>;
  say(saying: SayRequest): Promise<StartedTurn>;
  click(click: ClickRequest): Promise<StartedTurn>;
  replay(replay: Replay): Promise<z.infer<typeof replayedSchema>>;
  progress(turn: string): Promise<TurnProgress>;
  chat(place: PlaygroundChat): Promise<ChatTranscript>;
  download(path: string): Promise<Uint8Array<ArrayBuffer>>;
};

const TIME_LIMIT_MS = 60_000;

export function playgroundClient(url: string): PlaygroundClient {
  async function request(path: string, body?: unknown): Promise<Response> {
    const post = body !== undefined && { method: "POST", body: JSON.stringify(body) };
    const response = await fetch(url + path, { ...post, signal: AbortSignal.timeout(TIME_LIMIT_MS) }).catch(() => {
      throw new SetupError(`Lede is not answering at ${url}. Start it again with "npx lede start".`);
    });
    if (!response.ok) throw new SetupError(await response.text());
    return response;
  }
  const json = async <T>(schema: z.ZodType<T>, path: string, body?: unknown): Promise<T> =>
    schema.parse(await (await request(API_PATH + path, body)).json());

  return {
    status: () => json(statusSchema, "/status"),
    say: (saying) => json(saidSchema, "/say", saying),
    click: (click) => json(saidSchema, "/click", click),
    replay: (replay) => json(replayedSchema, "/replay", replay),
    progress: (turn) => json(progressSchema, `/turns/${turn}`),
    chat: ({ platform, chat }) => json(chatSchema, `/chat?${new URLSearchParams({ platform, chat })}`),
    download: async (path) => new Uint8Array(await (await request(path)).arrayBuffer()),
  };
}

/** Where the page shows a chat. */
export function pageAddress(url: string, { platform, chat }: PlaygroundChat): string {
  return `${url}/?${new URLSearchParams({ as: platform, chat })}`;
}
