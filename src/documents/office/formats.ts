import { type FileFormat, type FileLabel, Unreadable } from "../document.ts";
import { COMPOUND_SIGNATURE, compoundStreams } from "./compound.ts";
import { DAMAGED, LIMITS, LOCKED } from "./limits.ts";
import { zipDirectory } from "./zip-directory.ts";

type Reader = FileFormat["load"];
type OfficeKind = keyof typeof READERS;

const TOO_HEAVY = "it takes too much time or memory to read. Send only the part that matters.";
const OFFICE_NAME = /\.(do[ct][xm]?|xl[st][xmb]?|p(pt|ps|ot)[xm]?|o[dt][tspg]|epub)$/i;

const refusing = (cause: string): Reader => {
  return async () => ({ read: () => Promise.reject(new Unreadable(cause)) });
};

const READERS = {
  docx: () => import("./docx.ts"),
  xlsx: () => import("./xlsx.ts"),
  pptx: () => import("./pptx.ts"),
  odf: () => import("./odf.ts"),
  epub: () => import("./epub.ts"),
  rtf: () => import("./rtf.ts"),
  doc: () => import("./doc.ts"),
  xls: () => import("./xls.ts"),
  ppt: refusing("it is a presentation in PowerPoint's old format. Save it as .pptx or PDF and send that."),
  iwork: refusing("it is a Pages, Numbers or Keynote file. Export it as Word, Excel, PowerPoint or PDF and send that."),
  locked: refusing(LOCKED),
  restricted: refusing("it is protected by rights management. Remove its sensitivity label and send it again."),
  damaged: refusing(DAMAGED),
} satisfies Record<string, Reader>;

/** A member that only this kind of zip has at its top. */
const ZIP_SIGNS: readonly (readonly [OfficeKind, RegExp])[] = [
  ["docx", /^word\/document\d*\.xml$/m],
  ["xlsx", /^xl\/workbook\d*\.xml$/m],
  ["xls", /^xl\/workbook\.bin$/m],
  ["pptx", /^ppt\/presentation\.xml$/m],
  ["epub", /^meta-inf\/container\.xml$/m],
  ["odf", /^content\.xml$/m],
  ["iwork", /^index\/document\.iwa$/m],
];
const COMPOUND_SIGNS: readonly (readonly [OfficeKind, string])[] = [
  ["locked", "encryptioninfo"],
  ["restricted", "encryptedpackage"],
  ["restricted", "\tdrmcontent"],
  ["doc", "worddocument"],
  ["xls", "workbook"],
  ["xls", "book"],
  ["ppt", "powerpoint document"],
];

/** These go before the rows for zip archives and Outlook mail, which use the same two containers. */
export const OFFICE_FORMATS: readonly FileFormat[] = [
  {
    matches: (_head, label, bytes) => kindOf(bytes, label) !== undefined,
    load: async () => ({
      async read(bytes, label) {
        const reader = await READERS[kindOf(bytes, label) ?? "damaged"]();
        return reader.read(bytes, label);
      },
    }),
    suffix: ".md",
    limit: { ms: LIMITS.ms, bytes: LIMITS.memoryBytes, error: () => new Unreadable(TOO_HEAVY) },
  },
];

/** Content decides. The name counts only when a container is too damaged to say what it holds. */
function kindOf(bytes: Uint8Array, { name }: FileLabel): OfficeKind | undefined {
  const start = Buffer.from(bytes.subarray(0, 64)).toString("latin1");
  const ifDamaged = OFFICE_NAME.test(name) ? "damaged" : undefined;
  if (/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*\{\\rtf(?![a-zA-Z])/.test(start.replaceAll("\0", ""))) return "rtf";
  if (start.startsWith("PK\x03\x04")) {
    const names = zipDirectory(bytes, LIMITS.members)?.map((entry) => entry.name.toLowerCase());
    return names ? kindOfZip(names) : ifDamaged;
  }
  if (!start.startsWith(COMPOUND_SIGNATURE)) return undefined;
  try {
    const streams = compoundStreams(bytes);
    return COMPOUND_SIGNS.find(([, stream]) => streams.has(stream))?.[0];
  } catch (error) {
    if (error instanceof RangeError) return ifDamaged;
    throw error;
  }
}

function kindOfZip(names: readonly string[]): OfficeKind | undefined {
  const listing = names.join("\n");
  const kind = ZIP_SIGNS.find(([, sign]) => sign.test(listing))?.[0];
  // Any archive may hold a content.xml.
  return kind === "odf" && !names.includes("mimetype") && !names.includes("meta-inf/manifest.xml") ? undefined : kind;
}
