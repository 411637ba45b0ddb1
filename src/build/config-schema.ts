import * as z from "zod";
import { channelShapes } from "../channels/registry.ts";
import { configSchema } from "../config/config.ts";
import { DEFAULT_RESPONSE } from "../config/response-settings.ts";

type EditorSchema = z.core.JSONSchema.BaseSchema;

/** What agent.schema.json holds: agent.yaml as it is written, in the dialect that every YAML editor reads. */
export function agentJsonSchema(): EditorSchema {
  const generated = z.toJSONSchema(configSchema(channelShapes), { io: "input", target: "draft-7" });
  // Through text, so that no two keys share an object.
  const schema: EditorSchema = JSON.parse(JSON.stringify(generated));
  const channels = propertiesOf(propertiesOf(schema).channels);
  for (const [key, value] of Object.entries(DEFAULT_RESPONSE)) {
    Object.assign(propertiesOf(channels.response)[key] ?? {}, { default: value });
  }
  suitEditors(schema);
  return { title: "Lede's agent.yaml", ...schema, type: ["object", "null"] };
}

function propertiesOf(schema: EditorSchema | undefined): Record<string, EditorSchema> {
  const entries = Object.entries(schema?.properties ?? {});
  return Object.fromEntries(entries.flatMap(([key, value]) => (typeof value === "object" ? [[key, value]] : [])));
}

function suitEditors(schema: EditorSchema): void {
  // zod gives every integer these bounds, which an editor would show.
  if (schema.maximum === Number.MAX_SAFE_INTEGER) delete schema.maximum;
  if (schema.minimum === Number.MIN_SAFE_INTEGER) delete schema.minimum;
  const properties = Object.entries(propertiesOf(schema));
  const inner = [schema.items, schema.additionalProperties, schema.anyOf, properties.map(([, value]) => value)].flat();
  for (const each of inner) if (typeof each === "object") suitEditors(each);
  // The loader reads a key with nothing under it, as when its lines are commented out, as one that is left out.
  for (const [key, value] of properties) {
    if (schema.required?.includes(key)) continue;
    if (value.type) value.type = [value.type, "null" as const].flat();
    value.enum?.push(null);
    value.anyOf?.push({ type: "null" });
  }
}
