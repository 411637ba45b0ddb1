import type { Env, Hono } from "hono";
import type { BlankEnv } from "hono/types";
import type { $ZodShape } from "zod/v4/core";
import type { Bucket } from "../aws/bucket.ts";
import type { Config } from "../config/config.ts";
import type { Environment } from "../config/environment.ts";
import type { ResponseSettings } from "../config/response-settings.ts";
import type { Reply } from "../reply/reply.ts";
import type { FileStore } from "../reports/file.ts";
import type { Finding } from "../runtime/finding.ts";
import type { Log } from "../runtime/log.ts";
import type { Effect, Steps } from "../runtime/steps.ts";
import type { Command } from "./commands.ts";
import type { InboundMessage, IncomingFile, Post } from "./message.ts";

/** Puts a message on the queue. If it throws, the webhook must answer 5xx so that the platform retries. */
export type Submit = (message: InboundMessage) => Promise<void>;

/** The turn that a channel is sending for. */
export type Delivery = {
  message: InboundMessage;
  /** Every send is a `steps.once`, so that none repeats when the turn resumes. */
  steps: Steps;
  files: FileStore;
  response: ResponseSettings;
  log: Log;
};

/** A post that came before the message. `download` can fetch its files. */
export type EarlierPost = Post & { files?: IncomingFile[] };

/** What a message's surroundings add to it. */
export type Surroundings = {
  senderName?: string | undefined;
  /** The sender's IANA time zone. */
  timezone?: string | undefined;
  /** Oldest first, and whole. The turn decides how much of them the model is shown at first. */
  earlier: EarlierPost[];
  /** What could not be read of the earlier posts, in words for the person. */
  unreadable?: string | undefined;
  /** The message's text and quote, if the worker can say them better than the webhook could, as with names for ids. */
  text?: string | undefined;
  quote?: Post | undefined;
};

export type AdmissionContext = {
  /** Counts the message, and says whether its sender has had this many counted in the seconds before it. */
  exceeds(messages: number, seconds: number): Promise<boolean>;
  log: Log;
};

/** The signs that a turn is at work. Each call is tried once, and may throw: the turn ignores that. */
export type Progress = {
  /** Shows a typing sign or a reaction. Safe to repeat. */
  begin(): Promise<void>;
  /** How often `begin` must be repeated for its sign to stay. */
  repeatMs?: number;
  /** Takes away what `begin` showed, if that does not fade by itself. */
  end?(): Promise<void>;
  /** Posts the status message, as plain text and without a notification. Its value is the post's id. */
  post(text: string, key: string): Effect<string>;
  edit(id: string, text: string): Promise<void>;
  /** A post that is already gone counts as removed. */
  remove(id: string): Promise<void>;
};

/** A tool call that waits for a person. The answer comes back as an `InboundMessage` with a `decision`. */
export type ApprovalRequest = {
  id: string;
  tool: string;
  /** JSON, which is shown whole and exactly. */
  arguments: string;
  expiresAt: number;
};

export type Approvals = {
  /** Shows the call with Approve and Deny, in steps of `delivery`. It gives a receipt for `close`. */
  ask(request: ApprovalRequest, delivery: Delivery): Promise<string>;
  /** Puts `verdict` (plain text) in place of the buttons. `delivery.message` is the asker's. Safe to repeat. */
  close(request: ApprovalRequest, receipt: string, verdict: string, delivery: Delivery): Promise<void>;
};

/** A channel's outbound side. Its calls throw a `Failure`, whose kind decides whether the turn tries again. */
export type Channel = {
  deliver(reply: Reply, delivery: Delivery): Promise<void>;
  /** For what the webhook cannot judge. A message that is not admitted starts no turn, and gets no reply. */
  admits?(message: InboundMessage, context: AdmissionContext): Promise<boolean>;
  /** Fetches a file that a person sent. Past `maxBytes` it throws a permanent `Failure`. */
  download?(file: IncomingFile, limits: { maxBytes: number; signal: AbortSignal }): Promise<Uint8Array>;
  /**
   * The posts before the message that the agent has not seen: those after `since` (epoch milliseconds), or all of
   * them if it is new to the conversation. Only a passing `Failure` is thrown.
   */
  surroundings?(
    message: InboundMessage,
    options: { since: number | undefined; signal: AbortSignal },
  ): Promise<Surroundings>;
  progress?(message: InboundMessage, log: Log): Progress;
  /** Without this, a call that needs approval is denied. */
  approvals?: Approvals;
  /** How a person types the command here. */
  spell?(command: Command, message: InboundMessage): string;
};

/** A chat as its owner names it in agent.yaml. Numbers arrive as text. */
export type NamedChat = { chat: string; thread?: string | undefined };

/** Where a message belongs, or what is wrong with one key of the `NamedChat`, in words that follow that key's name. */
export type Placement =
  Pick<InboundMessage, "address" | "conversation" | "group"> | { key: keyof NamedChat; problem: string };

/** Which of a channel's two sides gets a secret or a variable: its own function, the worker, or both. */
export type ChannelSide = "inbound" | "outbound" | "both";

export type ChannelSecret = {
  name: string;
  readBy: ChannelSide;
  /** Where the owner gets it, as in "from @BotFather". */
  source: string;
  /** Only Lede and the platform need its value, so `lede deploy` and `lede start --poll` each make their own. */
  generated?: boolean;
  /** The account that a value belongs to. Without this, any new value is taken to cut off the channel's users. */
  identity?(value: string): string | undefined;
  /**
   * The platform issues it with an app, which cannot be made without the function's URL. So a channel that has none of
   * its secrets is deployed all the same, and the next deploy asks for this one.
   */
  awaitsApp?: boolean;
};

/** A plain variable, which is deployed when it is set or `derive` gives it a value. */
export type ChannelVariable = { name: string; readBy: ChannelSide; derive?(env: Environment): string | undefined };

export type InboundContext = {
  env: Environment;
  submit: Submit;
  log: Log;
  /** What the definition's `profile` gave. Deployed, it is in the agent folder's `<channel>-profile.json` instead. */
  profile?: unknown;
};

/** A channel's inbound side, which verifies a request, makes an `InboundMessage` of it and submits that. */
export type Inbound<E extends Env = BlankEnv> = (context: InboundContext) => Promise<Hono<E>>;

/** `settings` is the channel's checked section of agent.yaml. */
export type OutboundContext = { env: Environment; settings: unknown; bucket: Bucket };

/** One stage of a deployment. `url` is that of the channel's function there. */
type ChannelStage = { env: Environment; url: string; say(line: string): void };

/** What a channel does on the owner's machine, for `lede validate`, `doctor`, `deploy`, `remove` and `start`. */
export type ChannelSetup = {
  /** Warnings about its settings, found with no network. */
  review?(context: { env: Environment; settings: unknown }): string[];
  /** Calls the platform, and changes nothing. `stage` is the deployed stage that is being checked, if any. */
  probe?(context: { env: Environment; stage: string | undefined; signal: AbortSignal }): Promise<Finding[]>;
  /**
   * Runs before anything of the stage changes, so `url` is that of the last deploy. `confirm` throws unless the owner
   * agrees. The variables that it returns are deployed, and worked out afresh each time.
   */
  beforeDeploy?(context: {
    env: Environment;
    url: string | undefined;
    confirm(consequence: string): Promise<void>;
  }): Promise<Environment>;
  /** Points the platform at the stage, after every deploy. */
  connect?(stage: ChannelStage): Promise<void>;
  /** Undoes `connect`, with the stage's old secrets, when the channel is dropped, changes account or is removed. */
  disconnect?(stage: ChannelStage): Promise<void>;
  /** What the owner is told at the end of a deploy. */
  afterDeploy?(context: { env: Environment; url: string; config: Config }): string;
  /** What the owner is told once the stage is removed. */
  afterRemove?: string;
  /** For `lede start --poll`. `start` hands the platform's messages to the local `url`, and returns what stops that. */
  polling?: {
    /** How to get the secrets that it needs. */
    hint: string;
    start(env: Environment, url: string, log: Log): Promise<() => Promise<void>>;
  };
};

/** All of a channel. The worker loads this object, so what only its function or its set-up needs is loaded apart. */
export type ChannelDefinition = {
  /** Its key under `channels` in agent.yaml, the name of its function, and `InboundMessage.channel`. */
  name: string;
  /** The path that the platform calls. */
  route: string;
  /** Any other paths that its function answers, as Hono patterns. */
  otherPaths?: readonly string[];
  /** In the order in which the owner is asked for them. */
  secrets: readonly ChannelSecret[];
  variables?: readonly ChannelVariable[];
  /** Its own keys in agent.yaml, each with a default. `response` is added for it. */
  settings: $ZodShape;
  /** Keys without which the worker would not start, so that a deploy refuses their absence. */
  requiredSettings?: readonly string[];
  inbound: {
    /** A file that exports an `Inbound` as `inbound`. It is bundled as a function of its own. */
    module: URL;
    /** The prefix of the bucket that the function may read and write. Otherwise it can only send to the queue. */
    prefix?: string;
    /** 10 by default. */
    timeoutSeconds?: number;
    /** JSON that tells the function about the agent, none of which it loads. */
    profile?(config: Config, env: Environment, where: "local" | "deployed"): unknown;
  };
  /** The outbound side, or `undefined` when its secrets are not set. */
  open(context: OutboundContext): Channel | undefined;
  /**
   * What a person's message in that chat would carry, so that a schedule can post there and be asked about it. It does
   * no I/O, and runs at start-up and on the deployer's machine. Without it, the channel takes no schedules.
   */
  destination?(to: NamedChat, context: { env: Environment }): Placement;
  setup?(): Promise<{ setup: ChannelSetup }>;
};
