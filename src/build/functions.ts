import type { ChannelDefinition, ChannelSide, ChannelVariable } from "../channels/channel.ts";
import { channelDefinitions } from "../channels/registry.ts";
import type { Access } from "./plan.ts";

export type FunctionRow = {
  /** It is deployed only with this channel, and gets only this channel's section of agent.yaml. */
  channel?: string;
  route?: string;
  /** Every path that it answers, as Hono patterns. */
  paths?: readonly string[];
  access: readonly Access[];
  secrets?: readonly string[];
  /** Plain variables, passed on when they are set. */
  variables?: readonly string[];
  /** What the worker needs to reply on this channel. */
  worker?: { secrets: readonly string[]; variables: readonly string[] };
  /** Its dynamic imports become files of their own, which a cold start does not parse. */
  chunks?: boolean;
  timeoutSeconds: number;
};

/** One row for each function. The build and the deployment follow it. */
export const FUNCTIONS: Readonly<Record<string, FunctionRow>> = {
  ...Object.fromEntries(channelDefinitions.map((channel) => [channel.name, rowOf(channel)])),
  schedule: { access: [{ kind: "send" }], timeoutSeconds: 10 },
  reports: {
    route: "/r/",
    paths: ["/r/*", "/healthz"],
    access: [{ kind: "read", prefix: "reports/" }],
    timeoutSeconds: 60,
  },
  worker: {
    access: [{ kind: "send" }, { kind: "work" }],
    variables: ["LEDE_PUBLIC_URL"],
    chunks: true,
    timeoutSeconds: 900,
  },
};

function rowOf({ name, route, otherPaths = [], secrets, variables = [], inbound }: ChannelDefinition): FunctionRow {
  const { prefix } = inbound;
  const needsOf = (side: ChannelSide): { secrets: string[]; variables: string[] } => {
    const names = (all: readonly ChannelVariable[]): string[] =>
      all.filter(({ readBy }) => readBy === side || readBy === "both").map((each) => each.name);
    return { secrets: names(secrets), variables: names(variables) };
  };
  return {
    channel: name,
    route,
    paths: [route, ...otherPaths],
    access: prefix ? [{ kind: "send" }, { kind: "read", prefix }, { kind: "write", prefix }] : [{ kind: "send" }],
    ...needsOf("inbound"),
    worker: needsOf("outbound"),
    timeoutSeconds: inbound.timeoutSeconds ?? 10,
  };
}

/** Not plain `name`: Lambda tries that path, with no extension, before `name.mjs`. */
export function chunkFolder(name: string): string {
  return `${name}-chunks`;
}
