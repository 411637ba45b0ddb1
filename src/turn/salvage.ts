import { parseDocument } from "yaml";
import * as z from "zod";
import { type ChannelShapes, type Config, configSchema } from "../config/config.ts";
import { readTextFile } from "../config/text-file.ts";

const sectionsSchema = z.record(z.string(), z.unknown()).catch({});

/**
 * What a worker can still use of an agent.yaml that does not load: its retry settings and each channel's section, where
 * those are valid, over the defaults. No turn runs on it. `variables` are the names in the file, whose values must
 * still be masked.
 */
export function salvageConfig(path: string, shapes: ChannelShapes): { config: Config; variables: string[] } {
  const schema = configSchema(shapes);
  const { text, values } = readLoosely(path);
  const { worker, channels } = sectionsSchema.parse(values);
  const isValid = (part: object): boolean => schema.safeParse(part).success;
  const sections = Object.entries(sectionsSchema.parse(channels)).filter(([name, section]) =>
    isValid({ channels: { [name]: section } }),
  );
  return {
    config: schema.parse({ ...(isValid({ worker }) && { worker }), channels: Object.fromEntries(sections) }),
    variables: text.replace(/(^|\s)#.*/g, "").match(/\b[A-Z]\w*/g) ?? [],
  };
}

/** The parser goes on past a syntax error, so the sections before and after it are usually whole. */
function readLoosely(path: string): { text: string; values: unknown } {
  let text = "";
  try {
    text = readTextFile(path) ?? "";
    // A key with nothing under it means "use the defaults".
    const reviver = (_key: unknown, value: unknown): unknown => value ?? undefined;
    return { text, values: parseDocument(text, { merge: true, logLevel: "silent" }).toJS({ reviver }) };
  } catch {
    return { text, values: undefined };
  }
}
