import { statSync } from "node:fs";
import { join } from "node:path";
import * as z from "zod";
import type { $ZodShape } from "zod/v4/core";
import { SetupError } from "../runtime/failure.ts";
import { deploySettings } from "./deploy-settings.ts";
import { modelSettings } from "./model-settings.ts";
import { remoteAgentSettings } from "./remote-agent-settings.ts";
import {
  mergeResponse,
  type ResponseOverrides,
  type ResponseSettings,
  responseOverrides,
} from "./response-settings.ts";
import { scheduleSettings } from "./schedule-settings.ts";
import { ianaZone } from "./time-zone.ts";
import { toolSettings } from "./tool-settings.ts";
import { readYamlFile } from "./yaml-file.ts";

/** The top-level keys of agent.yaml that shape the agent's loop. */
const agentSettings = {
  name: z.string().min(1).default("lede").describe("What the agent calls itself."),
  timezone: z
    .string()
    .refine(ianaZone, "must be an IANA time zone: UTC, or an area and a city, such as Europe/Berlin.")
    .default("UTC")
    .describe("The sender's time zone, where the platform does not give it."),
  max_steps: z.int().min(1).default(25).describe("The most model calls with tools in one turn."),
  safety: z
    .enum(["safe", "standard", "full"])
    .default("standard")
    .describe("For tools that change things: `safe` offers none, `standard` asks first, `full` runs them."),
  skills: z
    .strictObject({ allow: z.array(z.string()).default(["*"]).describe("The skills to use. * stands for any text.") })
    .prefault({})
    .describe("Which skills of the agent folder are used."),
  secrets: z
    .array(z.string().regex(/^[A-Z][A-Z0-9_]*$/, "must be a variable's name, such as CRM_TOKEN, and not its value."))
    .default([])
    .describe("Variables that skills, tools and hooks need. They are deployed with the worker, and masked."),
  context_budget_tokens: z
    .int()
    .refine((tokens) => tokens === 0 || tokens >= 500, "must be 0 (off) or at least 500.")
    .default(0)
    .describe("Trims old history from a turn's second step on. 0 is off."),
};

/** The top-level keys of agent.yaml that bound a turn. */
const workerSettings = {
  worker: z
    .strictObject({
      lease_seconds: z.int().min(1).max(900).default(60).describe("A dead worker's turn resumes after this long."),
      max_attempts: z.int().min(1).max(20).default(5).describe("Failures in a row before a turn gives up."),
      retry_seconds: z.number().min(0).default(5).describe("The wait after a first failure. It doubles each time."),
      max_turn_seconds: z.int().min(1).max(43_200).default(3600).describe("A turn's working time in all invocations."),
    })
    .prefault({})
    .describe("A turn's lease, retries and time limit."),
  progress: z
    .strictObject({
      enabled: z.boolean().default(true).describe("Show a typing sign or reaction, and a status message."),
      status_after_seconds: z.number().min(0).default(10).describe("How long a turn works before its status message."),
    })
    .prefault({})
    .describe("What a chat shows while a turn works."),
  approvals: z
    .strictObject({
      approvers: z
        .array(z.union([z.string(), z.int().transform(String)]))
        .default([])
        .describe("User ids that may answer any request, besides its asker."),
      expire_minutes: z.number().positive().max(10_080).default(60).describe("How long a request can be answered."),
    })
    .prefault({})
    .describe("Who may approve a tool call, and for how long."),
  limits: z
    .strictObject({
      sender_messages: z.int().min(0).default(300).describe("Messages from one sender in a window. 0 is off."),
      sender_window_seconds: z.int().min(1).max(86_400).default(3600).describe("The length of that window."),
      turn_tokens: z.int().min(0).default(1_000_000).describe("Model tokens that a turn may spend. 0 is off."),
    })
    .prefault({})
    .describe("Caps on a sender's messages and a turn's tokens."),
};

/** Every key of agent.yaml but `channels`. */
export const settingsSchema = z.strictObject({
  ...agentSettings,
  ...modelSettings,
  ...toolSettings,
  ...remoteAgentSettings,
  ...workerSettings,
  ...scheduleSettings,
  ...deploySettings,
});
export type Settings = z.infer<typeof settingsSchema>;

/** Each channel's own keys, by the channel's name. */
export type ChannelShapes = Readonly<Record<string, $ZodShape>>;

type ChannelSection = ResponseOverrides & { response?: ResponseOverrides };

/** The checked agent.yaml. `channels` holds `response` and one section for each channel. */
export type Config = Settings & { channels: Readonly<Record<string, ChannelSection>> };

export function configSchema(channels: ChannelShapes): z.ZodType<Config> {
  const sections: Record<string, z.ZodType<ChannelSection>> = {
    response: responseOverrides.describe("How a long answer is sent, on every channel."),
  };
  const response = responseOverrides.describe("Overrides `channels.response` for this channel, key by key.");
  for (const [name, shape] of Object.entries(channels)) {
    sections[name] = z
      .strictObject({ ...shape, response })
      .prefault({})
      .describe(`Settings of the ${name} channel.`);
  }
  return settingsSchema.extend({
    channels: z.strictObject(sections).prefault({}).describe("Who may use each channel, and how replies are sent."),
  });
}

export function loadConfig(dir: string, channels: ChannelShapes): Config {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) {
    throw new SetupError(`There is no agent folder at ${dir}. Run "npx lede init", or set LEDE_AGENT_DIR to yours.`);
  }
  return readYamlFile(join(dir, "agent.yaml"), configSchema(channels));
}

export function responseSettings(config: Config, channel: string): ResponseSettings {
  return mergeResponse(config.channels.response, config.channels[channel]?.response);
}

/** The variables that agent.yaml names, under `secrets`, as a `…_env` key or as `${NAME}` in a value. All count as secrets. */
export function referencedVariables(config: Config): string[] {
  const references = JSON.stringify(config).matchAll(/_env":"(\w+)"|\$\{(\w+)\}/g);
  return [...new Set([...config.secrets, ...[...references].flatMap(([, named, inline]) => named ?? inline ?? [])])];
}
