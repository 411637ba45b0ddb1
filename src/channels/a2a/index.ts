import { listSkills } from "../../agent/skills/list.ts";
import type { Config } from "../../config/config.ts";
import { agentDir, type Environment } from "../../config/environment.ts";
import type { ChannelDefinition } from "../channel.ts";
import type { Profile } from "./card.ts";
import { openA2a } from "./outbound.ts";
import { a2aSettings } from "./settings.ts";

export const a2a: ChannelDefinition = {
  name: "a2a",
  route: "/a2a",
  otherPaths: ["/.well-known/agent-card.json"],
  secrets: [
    { name: "LEDE_A2A_TOKEN", readBy: "both", source: "callers need it too; make one with: openssl rand -hex 32" },
  ],
  settings: a2aSettings.shape,
  // A blocking send waits for its task.
  inbound: {
    module: new URL("./inbound.ts", import.meta.url),
    prefix: "tasks/",
    timeoutSeconds: 300,
    profile: profileOf,
  },
  open: openA2a,
};

/** Worked out for the function, which loads none of the agent. A skill with a warning works only on this machine. */
function profileOf(config: Config, env: Environment, where: "local" | "deployed"): Profile {
  const skills = listSkills(agentDir(env), config, env)
    .filter(({ status, warning }) => status === "available" && (where === "local" || !warning))
    .map(({ name, description }) => ({ name, description }));
  return { name: config.name, skills };
}
