import { join } from "node:path";
import * as z from "zod";
import { readYamlFile } from "../../config/yaml-file.ts";
import type { Version } from "./rpc.ts";
import type { A2aSettings } from "./settings.ts";

/** In the deployed function's agent folder, which has no skills to read. */
const PROFILE_FILE = "a2a-profile.json";

const profileSchema = z.object({
  name: z.string().optional(),
  skills: z.array(z.object({ name: z.string(), description: z.string() })).default([]),
});
/** What the card tells of the agent folder. */
export type Profile = { name: string; skills: z.infer<typeof profileSchema>["skills"] };

/** Of a folder that was not prepared for deployment, only the agent's name is known. */
export function readProfile(dir: string, given: unknown): Profile {
  const { name, skills } = given ? profileSchema.parse(given) : readYamlFile(join(dir, PROFILE_FILE), profileSchema);
  const named = z.object({ name: z.string().default("lede") });
  return { name: name ?? readYamlFile(join(dir, "agent.yaml"), named).name, skills };
}

/** The card's JSON. The one for v0.3 also lists the interfaces, since a later client may ask without naming its version. */
export function cardOf({ name, skills }: Profile, settings: A2aSettings, url: string, version: Version): object {
  const { description } = settings;
  const common = {
    name,
    description,
    version: settings.version,
    supportedInterfaces: ["1.0", "0.3"].map((protocolVersion) => ({
      url,
      protocolBinding: "JSONRPC",
      protocolVersion,
    })),
    capabilities: { streaming: false, pushNotifications: false },
    // Images and audio are left out: whether they can be read depends on the models.
    defaultInputModes: ["text/plain", "text/markdown", "text/csv", "application/json", "application/pdf"],
    defaultOutputModes: ["text/markdown", "text/plain", "application/json"],
    skills: [
      // No skill's name has a colon.
      { id: "lede:answer", name: "answer", description, tags: ["general"] },
      ...skills.map((skill) => ({ id: skill.name, ...skill, tags: [skill.name] })),
    ],
  };
  if (version === "1.0") {
    return {
      ...common,
      securitySchemes: { bearer: { httpAuthSecurityScheme: { scheme: "Bearer" } } },
      securityRequirements: [{ schemes: { bearer: { list: [] } } }],
    };
  }
  return {
    ...common,
    protocolVersion: "0.3.0",
    url,
    preferredTransport: "JSONRPC",
    securitySchemes: { bearer: { type: "http", scheme: "Bearer" } },
    security: [{ bearer: [] }],
  };
}
