import { isDeepStrictEqual, stripVTControlCharacters } from "node:util";
import * as z from "zod";
import { SetupError } from "../runtime/failure.ts";
import { parseJson } from "../runtime/json.ts";
import type { Sst } from "./sst.ts";

/** Holds the record. It is no secret, but SST's store is what every machine that deploys a stage can read. */
export const RECORD_NAME = "LEDE_DEPLOYMENT";

const textsSchema = z.record(z.string(), z.string());
const recordSchema = z.object({
  v: z.literal(1),
  channels: z.array(z.string()),
  variables: textsSchema,
  outputs: textsSchema,
  workerConcurrency: z.int().optional(),
  /** Each channel's `allow_from` in agent.yaml. */
  allowFrom: z.record(z.string(), z.array(z.string())).optional(),
});
/** What the last deploy that succeeded was given, and what it made. */
export type StageRecord = z.infer<typeof recordSchema>;

export type Store = {
  /** The stage's own secrets, over the app's fallback values. */
  secrets: Readonly<Record<string, string>>;
  /** The names of the stage's own. */
  own: readonly string[];
  record: StageRecord | undefined;
};

/** SST lists values as they are, line breaks included. The padded last line of a key in base64 starts no secret. */
const ASSIGNMENT = /^([A-Z]\w*)=(.*)$/;
const PADDED_BASE64 = /^[A-Za-z0-9]+={1,2}$/;

export async function readStore(sst: Sst, app: string, stage: string): Promise<Store> {
  const listing = (await sst.run(["secret", "list"], { capture: true, unless: /No secrets found/ })) ?? "";
  const sections = parseListing(listing, ["# fallback", `# ${app}/${stage}`]);
  const [fallback, { [RECORD_NAME]: record, ...own } = {}] = sections;
  // Taken for an empty store, it would lose channels and replace generated secrets.
  if (listing.trim() && sections.every((section) => Object.keys(section).length === 0)) {
    throw new SetupError('The output of "sst secret list" could not be read. Use the SST that Lede installs.');
  }
  sst.hide([...Object.values(fallback ?? {}), ...Object.values(own)]);
  return { secrets: { ...fallback, ...own }, own: Object.keys(own), record: record ? parseRecord(record) : undefined };
}

function parseListing(listing: string, headings: readonly string[]): Record<string, string>[] {
  const sections = headings.map(() => new Map<string, string[]>());
  let section: Map<string, string[]> | undefined;
  let lines: string[] = [];
  for (const line of stripVTControlCharacters(listing).split("\n")) {
    const [, name, value = ""] = (!PADDED_BASE64.test(line) && ASSIGNMENT.exec(line)) || [];
    if (headings.includes(line)) [section, lines] = [sections[headings.indexOf(line)], []];
    else if (name) {
      lines = [value];
      section?.set(name, lines);
    } else lines.push(line);
  }
  return sections.map((each) => Object.fromEntries([...each].map(([name, parts]) => [name, parts.join("\n").trim()])));
}

function parseRecord(text: string): StageRecord {
  const record = recordSchema.safeParse(parseJson(Buffer.from(text))).data;
  if (record) return record;
  throw new SetupError(
    `${RECORD_NAME} in SST's store was written by a later release of Lede, or by hand. Upgrade Lede.`,
  );
}

/** The value goes over standard input: a command line can be seen by others, and a file could be left behind. */
export async function storeSecret(sst: Sst, name: string, value: string): Promise<void> {
  await sst.run(["secret", "set", name], { input: value, capture: true });
}

export async function removeSecret(sst: Sst, name: string): Promise<void> {
  await sst.run(["secret", "remove", name], { capture: true });
}

export async function storeRecord(sst: Sst, { record: before }: Store, record: StageRecord): Promise<void> {
  if (!isDeepStrictEqual(before, record)) await storeSecret(sst, RECORD_NAME, JSON.stringify(record));
}
