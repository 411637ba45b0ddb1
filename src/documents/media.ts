// biome-ignore-all lint/suspicious/noControlCharactersInRegex: signatures are made of them.
import { type FileLabel, Unreadable } from "./document.ts";

/** `bytes` stand for the file's own if it had to be converted or unpacked. */
export type Media = { bytes?: Uint8Array } & (
  | { kind: "image"; mediaType: string }
  /** `spoken` marks a voice note, as against a recording that was passed on. */
  | { kind: "audio"; format: string; spoken: boolean }
);

const SIGNATURE_LENGTH = 1024;

// Each signature takes in a byte that text does not have, where it can: a CSV may well begin with "ID3" or "BM".
const IMAGES = {
  "image/png": /^\x89PNG\r\n/,
  "image/jpeg": /^\xff\xd8\xff/,
  "image/gif": /^GIF8[79]a.{0,7}[^\t\n\r -~]/s,
  "image/webp": /^RIFF.{4}WEBP/s,
};
const AUDIO = {
  ogg: /^OggS\0(?!.*theora)/s,
  wav: /^RIFF.{4}WAVE/s,
  flac: /^fLaC[\0\x80]/,
  mp3: /^(ID3.\0|\xff[\xe2\xe3\xf2\xf3\xfa\xfb].*\0)/s,
  m4a: /^\0.{3}ftypM4[AB]/s,
};
/** These hold sound alone or video too, and only the sender's label tells which. */
const CONTAINERS = { m4a: /^\0.{3}ftyp/s, webm: /^\x1a\x45\xdf\xa3/s };

const OTHER_IMAGE = "it is an image in a format that models do not take. Send it as PNG, JPEG, GIF or WebP.";
const VIDEO = "it is a video. Send a screenshot, or its sound as MP3 or M4A.";
const SPREADSHEET = "it is a spreadsheet that I cannot open. Save it as CSV or XLSX and send that.";
export const OTHER_DOCUMENT =
  "it is an office document that I cannot open. Export it as PDF or plain text and send that.";
const ARCHIVE = "it is an archive of a kind that I cannot open. Send it as a zip.";

const OFFICE_OR_ZIP = /^(PK(\x03\x04|\x05\x06)|\xd0\xcf\x11\xe0)/;
const REFUSED: readonly (readonly [RegExp, string])[] = [
  [/^(\0.{3}ftyp(hei|hev|mif1|msf1|avi[fs])|II\*\0|MM\0\*|BM.{4}\0{4})/s, OTHER_IMAGE],
  [/^(OggS\0.*theora|RIFF.{4}AVI )/s, VIDEO],
  [
    /^(#!AMR\n|\xff[\xf1\xf9].*\0|FORM\0.{3}AIF|caff\0)/s,
    "its audio format cannot be transcribed. Send it as MP3, M4A, WAV or Ogg.",
  ],
  [/^(7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|BZh\d1AY&SY|\(\xb5\/\xfd)/, ARCHIVE],
];

/**
 * The image or recording that begins with these bytes, if it is one. Goes by content, and by name and media type where
 * that leaves a doubt. Throws `Unreadable` for a known format that nothing reads.
 */
export function mediaOf(start: string, { name, mediaType = "", voice }: FileLabel): Media | undefined {
  const head = start.slice(0, SIGNATURE_LENGTH);
  const matchIn = (table: Record<string, RegExp>): string | undefined =>
    Object.entries(table).find(([, signature]) => signature.test(head))?.[0];

  const image = matchIn(IMAGES);
  if (image) return { kind: "image", mediaType: image };
  const refusal = OFFICE_OR_ZIP.test(head) ? officeOrZip(head, name) : REFUSED.find(([sign]) => sign.test(head))?.[1];
  if (refusal) throw new Unreadable(refusal);

  const spoken = voice === true;
  const isSound = spoken || mediaType.startsWith("audio/") || /\.(m4a|weba)$/i.test(name);
  const format = matchIn(AUDIO) ?? (isSound ? matchIn(CONTAINERS) : undefined);
  if (format) return { kind: "audio", format, spoken };
  if (matchIn(CONTAINERS)) throw new Unreadable(VIDEO);
  return undefined;
}

/** Why bytes that have no known signature, and are not text, cannot be read. */
export function notText({ name, mediaType = "" }: FileLabel): Unreadable {
  if (mediaType.startsWith("video/")) return new Unreadable(VIDEO);
  if (/^(image|audio)\/|\/pdf$/.test(mediaType) || /\.(pdf|png|jpe?g|gif|webp)$/i.test(name)) {
    return new Unreadable(
      "it is damaged, or in a format that I do not know. Export it again as PDF, PNG, JPEG or MP3.",
    );
  }
  return new Unreadable("it is a binary file. Send text, CSV, JSON, HTML, PDF, an image or a voice note.");
}

function officeOrZip(head: string, name: string): string {
  if (/\.(xls[xmb]?|ods|numbers)$/i.test(name) || /xl\/(workbook|_rels)|\.spreadsheet/.test(head)) return SPREADSHEET;
  const isOffice =
    /\.(doc[xm]?|ppt[xm]?|od[tp]|pages|key|epub)$/i.test(name) || /\[Content_Types|opendocument/.test(head);
  return isOffice || !head.startsWith("PK") ? OTHER_DOCUMENT : ARCHIVE;
}
