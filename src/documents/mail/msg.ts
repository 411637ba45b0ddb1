import { decompressRTF } from "@kenjiuno/decompressrtf";
import * as library from "@kenjiuno/msgreader/lib/MsgReader.js";
import iconv from "iconv-lite";
import PostalMime, { decodeWords } from "postal-mime";
import { deEncapsulateSync } from "rtf-stream-parser";
import { decodeText } from "../decode.ts";
import { type DocumentText, type InnerFile, Unreadable } from "../document.ts";
import { bodyOf, letterOf, type MailField, personOf } from "./letter.ts";

type MsgFields = library.FieldsData;
type MsgFile = InstanceType<typeof MsgReader>;

/** Node and the bundler both give a CommonJS module whole as its default export. */
const MsgReader = library.default.default;

/** Text in these code pages is stored in the Windows one of the same language. */
const STORED_AS: Record<number, number> = {
  50220: 932,
  50221: 932,
  50222: 932,
  51932: 932,
  20866: 1251,
  28591: 1252,
  28592: 1250,
  28595: 1251,
  51949: 949,
  52936: 936,
};
const PERIODS: Record<number, string> = { 8202: "daily", 8203: "weekly", 8204: "monthly", 8205: "yearly" };

/** An Outlook item: a mail, an appointment or a contact. */
export async function read(bytes: Uint8Array): Promise<DocumentText> {
  const { file, item } = open(bytes);
  const rtf = rtfOf(item);
  const html = item.bodyHtml ?? (await htmlOf(item)) ?? (rtf && wrappedIn(rtf, "html"));
  const body = bodyOf(html, item.body?.trim() ? item.body : rtf && wrappedIn(rtf, "text"));
  const members = (item.attachments ?? []).map((attachment, index) => memberOf(file, attachment, index));
  if (!body && !item.body && item.compressedRtf && html === undefined) {
    members.unshift(rtf ? { name: "body.rtf", bytes: rtf } : { name: "body.rtf", problem: "it is damaged." });
  }
  const travelled = item.headers
    ? (await PostalMime.parse(`${item.headers.replace(/^Microsoft Mail.*\s+/, "").trim()}\n\n`)).headers
    : [];
  const headers = travelled.map(({ originalKey, value }): MailField => [originalKey, decodeWords(value)]);
  const losses = item.apptRecur ? ["Of the days on which the appointment repeats, only the first was read."] : [];
  return { text: letterOf(fieldsOf(item), body, headers), members, losses };
}

/** An older item keeps its text in a code page, which is known only once the item has been read. */
function open(bytes: Uint8Array): { file: MsgFile; item: MsgFields } {
  function parse(ansiEncoding?: string): { file: MsgFile; item: MsgFields } {
    const file = new MsgReader(new DataView(bytes.buffer, bytes.byteOffset, bytes.length));
    file.parserConfig = { ansiEncoding };
    return { file, item: file.getFileData() };
  }
  const first = parse();
  const { error, messageClass, subject, body, messageCodepage, internetCodepage = 1252 } = first.item;
  if (error || (messageClass ?? subject ?? body) === undefined) {
    throw new Unreadable("it is damaged, or not an Outlook item. Save it again as .msg or .eml.");
  }
  const page = messageCodepage ?? STORED_AS[internetCodepage] ?? internetCodepage;
  return parse(
    page < 1259 && iconv.encodingExists(`cp${page}`)
      ? `cp${page}`
      : page === messageCodepage && page === 65001
        ? "utf8"
        : "cp1252",
  );
}

function fieldsOf(item: MsgFields): MailField[] {
  // Inside Exchange, an address is a directory path that means nothing to a reader.
  const address = (...all: (string | undefined)[]): string | undefined => all.find((one) => one?.includes("@"));
  const recipients = (type: string): string =>
    (item.recipients ?? [])
      .filter(({ recipType = "to" }) => recipType === type)
      .map(({ name, smtpAddress, email }) => personOf(name, address(smtpAddress, email)))
      .join(", ");
  const repeats = item.apptRecur?.recurrencePattern.recurFrequency;
  return [
    [
      "From",
      personOf(item.senderName, address(item.senderSmtpAddress, item.senderEmail, item.sentRepresentingSmtpAddress)),
    ],
    ["To", recipients("to")],
    ["Cc", recipients("cc")],
    ["Bcc", recipients("bcc")],
    ["Date", item.clientSubmitTime ?? item.messageDeliveryTime],
    ["Subject", item.subject],
    ["Starts", item.apptStartWhole],
    ["Ends", item.apptEndWhole],
    ["Time zone", item.timeZoneDesc ?? item.apptTZDefStartDisplay?.keyName],
    ["Repeats", repeats && PERIODS[repeats]],
    ["Location", item.apptLocation],
    ["Voting options", item.votingOptions],
    ["Vote", item.votingResponse],
    ["Name", item.name],
    ["Company", item.companyName],
    ["Department", item.departmentName],
    ["Job title", item.title],
    ["Email", item.email1EmailAddress],
    ["Work phone", item.businessTelephoneNumber],
    ["Home phone", item.homeTelephoneNumber],
    ["Mobile", item.mobileTelephoneNumber],
    ["Fax", item.businessFaxNumber],
    ["Address", item.postalAddress ?? item.workAddress],
    ["Web page", item.businessHomePage],
  ];
}

async function htmlOf({ html, internetCodepage }: MsgFields): Promise<string | undefined> {
  if (!html) return undefined;
  const page = `cp${internetCodepage}`;
  if (internetCodepage !== 20127 && iconv.encodingExists(page)) return iconv.decode(Buffer.from(html), page);
  return (await decodeText(html, { name: "body.html" }).catch(() => undefined))?.text;
}

function rtfOf({ compressedRtf }: MsgFields): Buffer | undefined {
  try {
    return compressedRtf && Buffer.from(decompressRTF([...compressedRtf]));
  } catch {
    return undefined;
  }
}

/** Outlook keeps the HTML or plain text of a mail inside RTF. The library throws if it is of the other kind, or real RTF. */
function wrappedIn(rtf: Buffer, mode: "html" | "text"): string | undefined {
  try {
    return deEncapsulateSync(rtf, { decode: iconv.decode, mode, warn() {} }).text.toString();
  } catch {
    return undefined;
  }
}

function memberOf(file: MsgFile, attachment: MsgFields, index: number): InnerFile {
  const written = attachment.fileName || attachment.name || attachment.fileNameShort || `attachment-${index + 1}`;
  const name = attachment.innerMsgContent ? `${written}.msg` : written;
  try {
    return { name, mediaType: attachment.attachMimeTag, bytes: file.getAttachment(attachment).content };
  } catch {
    return { name, problem: "the mail holds only a link to it, or it is damaged." };
  }
}
