import type { ChannelDefinition } from "../../../src/channels/channel.ts";

/** All that the contract suite knows of a channel. */
export type Adapter = {
  name: string;
  /** Only for a channel that is not in the registry. */
  definition?: ChannelDefinition;
  /** The variable that requests are checked against, and the header that proves that their sender has it. */
  credential: { variable: string; header: string };
  start(): Promise<Peer> | Peer;
};

/** The other end of the channel. `system` has what `startWorld` gives, and the `url` where the function is served. */
export type Peer = {
  env?: Record<string, string>;
  /** The channel's section of agent.yaml. */
  settings?: object;
  /** A new message, not yet sent. Its response must not wait for the turn. The suite hands the result to `received`. */
  write(system, saying: { chat: string; text: string }): { request: Request };
  /** A request with the right credentials and exactly this body. */
  authentic(system, body: string): Request;
  /** All that the sender has got in that message's conversation, oldest first. */
  received(system, said): Promise<Received[]> | Received[];
  stop?(): Promise<unknown>;
};

export type Received = {
  text: string;
  /** Whether the sender is told that `text` is only a preview. */
  preview: boolean;
  /** Files that came as bytes, or as a URL that gives the bytes. */
  files: ({ name: string; bytes: Uint8Array } | { name: string; url: string })[];
};
